#include <signal.h>
#include <unistd.h>

#include "client/cli/commands/verbs.h"
#include "client/cli/output/pairs_format.h"
#include "client/cli/output/print.h"

/* The pairs have left the session, so if they cannot be written they go to standard error. */
static bool hand_over(const struct matchd_listing *taken, struct error *error)
{
    static struct output rescue;
    bool written = output_flush(output_standard(), error);

    if (!written && taken->count > 0) {
        rescue.descriptor = STDERR_FILENO;
        output_text(&rescue, "matchctl: these pairs were taken, but could not be written:\n");
        print_rows(&rescue, "", taken->vertices, taken->weights, taken->count, 2);
        output_drain(&rescue);
    }
    return written;
}

bool verb_take(struct connection *connection, struct error *error)
{
    const struct options *options = connection->options;
    const struct matchd_reserved *taken =
        matchd_take(connection->client, options->count, options->wait_ms, &connection->failure);

    if (taken == NULL)
        return connection_fail(connection, error);

    struct matchd_listing all = {.position = taken->position,
                                 .vertices = taken->vertices,
                                 .count = 2 * taken->count,
                                 .weights = options->weights ? taken->weights : NULL};
    void (*on_broken_pipe)(int) = signal(SIGPIPE, SIG_IGN);
    pairs_format_print(output_standard(), options->pairs_format, options->json, &all, true);

    bool written = hand_over(&all, error);
    signal(SIGPIPE, on_broken_pipe);
    return written;
}
