#include "client/cli/commands/verbs.h"
#include "client/cli/connection/requests.h"

bool verb_join(struct connection *connection, struct error *error)
{
    const struct options *options = connection->options;

    for (size_t i = 0; i < options->argument_count; i++)
        if (!matchd_join(connection->client, matchd_text(options->arguments[i]),
                         options->lifetime_ms, &connection->failure))
            return connection_fail(connection, error);
    return request_sync(connection, error);
}
