/* Prints the pairs of the open session and then their changes, until something fails. */
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/cli/commands/verbs.h"
#include "client/cli/output/print.h"
#include "client/cli/output/terminal.h"

/* How far the JSON object of an update has come. */
enum stage {
    BETWEEN_UPDATES,
    IN_PARTED,
    IN_JOINED,
};

struct watcher {
    struct output *output;
    bool json;
    bool weights;
    enum stage stage;
    bool array_has_pairs;
};

static void print_object(struct watcher *watcher, const struct matchd_changes *changes,
                         const double *weights)
{
    struct output *output = watcher->output;

    if (watcher->stage == BETWEEN_UPDATES) {
        output_format(output, "{\"position\":%" PRIu64 ",\"parted\":[", changes->position);
        watcher->stage = IN_PARTED;
        watcher->array_has_pairs = false;
    }
    if (watcher->stage == IN_PARTED && changes->joined && changes->count > 0) {
        output_text(output, "],\"joined\":[");
        watcher->stage = IN_JOINED;
        watcher->array_has_pairs = false;
    }
    print_json_rows(output, watcher->array_has_pairs, changes->vertices, weights, changes->count,
                    2);
    watcher->array_has_pairs |= changes->count > 0;
    if (!changes->more) {
        output_text(output, watcher->stage == IN_PARTED ? "],\"joined\":[]}\n" : "]}\n");
        watcher->stage = BETWEEN_UPDATES;
    }
}

static bool print_changes(void *context, const struct matchd_changes *changes)
{
    struct watcher *watcher = context;
    const double *weights = watcher->weights ? changes->weights : NULL;

    if (watcher->json)
        print_object(watcher, changes, weights);
    else
        print_rows(watcher->output, changes->joined ? "+\t" : "-\t", changes->vertices, weights,
                   changes->count, 2);
    if (!changes->more)
        output_drain(watcher->output);
    return watcher->output->failure == 0;
}

/* The writing end of a pipe has an event only when its reader has gone. Waiting on it ends
 * "watch | head" at once, where a write would find out only at the next change. */
static int pipe_to_follow(void)
{
    struct stat status;
    bool is_pipe = fstat(STDOUT_FILENO, &status) == 0 && S_ISFIFO(status.st_mode);

    return is_pipe && (fcntl(STDOUT_FILENO, F_GETFL) & O_ACCMODE) == O_WRONLY ? STDOUT_FILENO : -1;
}

bool verb_watch(struct connection *connection, struct error *error)
{
    struct watcher watcher = {.output = output_standard(),
                              .json = connection->options->json,
                              .weights = connection->options->weights};
    int followed = pipe_to_follow();
    enum matchd_event event;

    if (!matchd_follow(connection->client, print_changes, &watcher, &connection->failure))
        return connection_fail(connection, error);
    do {
        event = matchd_wait(connection->client, followed, MATCHD_OFF, &connection->failure);
        if (event == MATCHD_EVENT_READABLE)
            terminal_die(SIGPIPE);
    } while (event != MATCHD_EVENT_FAILED);
    return connection_fail(connection, error);
}
