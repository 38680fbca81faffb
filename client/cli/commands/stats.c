#include "client/cli/commands/verbs.h"
#include "client/cli/output/record.h"

bool verb_stats(struct connection *connection, struct error *error)
{
    const struct matchd_statistics *statistics =
        matchd_stats(connection->client, &connection->failure);

    if (statistics == NULL)
        return connection_fail(connection, error);
    record_print(output_standard(), record_statistics(statistics), connection->options->json);
    return true;
}
