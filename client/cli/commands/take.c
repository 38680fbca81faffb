#include <inttypes.h>

#include "client/cli/commands/verbs.h"
#include "client/cli/output/print.h"

bool verb_take(struct connection *connection, struct error *error)
{
    const struct options *options = connection->options;
    struct output *output = output_standard();
    const struct matchd_reserved *taken =
        matchd_take(connection->client, options->count, options->wait_ms, &connection->failure);

    if (taken == NULL)
        return connection_fail(connection, error);
    if (options->json) {
        output_format(output, "{\"position\":%" PRIu64 ",\"pairs\":[", taken->position);
        print_json_rows(output, false, taken->vertices, 2 * taken->count, 2);
        output_text(output, "]}\n");
    } else {
        print_rows(output, "", taken->vertices, 2 * taken->count, 2);
    }
    return true;
}
