#include <string.h>

#include "client/cli/commands/verbs.h"
#include "client/cli/connection/requests.h"

bool verb_join(struct connection *connection, struct error *error)
{
    const struct options *options = connection->options;

    /* The native stream's way to give a lifetime would join one more vertex, and both for ever. */
    for (size_t i = 1; i < options->argument_count; i++)
        if (strncmp(options->arguments[i], "for=", strlen("for=")) == 0)
            return error_set(error, ERROR_INVALID,
                             "give a lifetime as --for TIME; a vertex whose name starts with for= "
                             "must come first");
    for (size_t i = 0; i < options->argument_count; i++)
        if (!matchd_join(connection->client, matchd_text(options->arguments[i]),
                         options->lifetime_ms, &connection->failure))
            return connection_fail(connection, error);
    return request_sync(connection, error);
}
