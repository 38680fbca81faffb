#include "client/cli/commands/verbs.h"
#include "client/cli/output/pairs_format.h"

bool verb_take(struct connection *connection, struct error *error)
{
    const struct options *options = connection->options;
    const struct matchd_reserved *taken =
        matchd_take(connection->client, options->count, options->wait_ms, &connection->failure);

    if (taken == NULL)
        return connection_fail(connection, error);

    struct matchd_listing all = {
        .position = taken->position, .vertices = taken->vertices, .count = 2 * taken->count};
    pairs_format_print(output_standard(), options->pairs_format, options->json, &all, true);
    return true;
}
