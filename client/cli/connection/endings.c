#include "client/cli/connection/endings.h"

#include <inttypes.h>
#include <stdlib.h>

#include "client/cli/options/values.h"
#include "client/cli/output/message.h"
#include "client/cli/output/print.h"

static void print_array(const uint64_t *ids, const enum matchd_ending *endings, size_t count)
{
    static const char *const names[] = {
        [MATCHD_ENDING_UNKNOWN] = "unknown",   [MATCHD_ENDING_CONFIRMED] = "confirmed",
        [MATCHD_ENDING_RELEASED] = "released", [MATCHD_ENDING_DECLINED] = "declined",
        [MATCHD_ENDING_LAPSED] = "lapsed",     [MATCHD_ENDING_BROKEN] = "broken",
    };
    struct sequence sequence = {.output = output_standard(), .json = true};

    for (size_t i = 0; i < count && endings[i] != MATCHD_ENDING_UNANSWERED; i++) {
        print_next_element(&sequence);
        output_format(sequence.output, "{\"id\":%" PRIu64 ",\"ending\":\"%s\"}", ids[i],
                      endings[i] <= MATCHD_ENDING_BROKEN ? names[endings[i]] : "other");
    }
    print_sequence_end(&sequence);
}

/* The caller shows the last message, so each is held back until there is another. */
static bool explain(const struct connection *connection, enum matchd_ending wanted,
                    const uint64_t *ids, const enum matchd_ending *endings, struct error *error)
{
    bool all_as_wanted = true;

    for (size_t i = 0; i < connection->options->argument_count; i++) {
        if (endings[i] == wanted)
            continue;
        if (!all_as_wanted)
            message_line("matchctl: %s", error->message);
        if (endings[i] == MATCHD_ENDING_UNANSWERED)
            return connection_fail(connection, error);
        all_as_wanted = error_set(error, ERROR_INVALID, "reservation %" PRIu64 " %s", ids[i],
                                  matchd_ending_text(endings[i]));
    }
    return all_as_wanted;
}

static bool request(struct connection *connection, enum matchd_ending wanted, uint64_t *ids,
                    enum matchd_ending *endings, struct error *error)
{
    size_t count = connection->options->argument_count;

    for (size_t i = 0; i < count; i++)
        if (!values_id(&ids[i], connection->options->arguments[i], error))
            return false;
    if (wanted == MATCHD_ENDING_CONFIRMED)
        matchd_confirm(connection->client, ids, count, endings, &connection->failure);
    else
        matchd_release(connection->client, ids, count, wanted == MATCHD_ENDING_DECLINED, endings,
                       &connection->failure);
    if (connection->options->json && endings[0] != MATCHD_ENDING_UNANSWERED)
        print_array(ids, endings, count);
    return explain(connection, wanted, ids, endings, error);
}

bool endings_request(struct connection *connection, enum matchd_ending wanted, struct error *error)
{
    uint64_t *ids = calloc(connection->options->argument_count, sizeof *ids);
    enum matchd_ending *endings = calloc(connection->options->argument_count, sizeof *endings);
    bool done = ids != NULL && endings != NULL ? request(connection, wanted, ids, endings, error)
                                               : error_no_memory(error);

    free(ids);
    free(endings);
    return done;
}
