#include "client/cli/commands/verbs.h"
#include "client/cli/output/record.h"

bool verb_drop(struct connection *connection, struct error *error)
{
    const struct options *options = connection->options;
    const char *name =
        options->argument_count > 0 ? options->arguments[0] : connection_session(connection);

    if (!matchd_drop(connection->client, name, &connection->failure))
        return connection_fail(connection, error);
    if (options->json)
        record_print(output_standard(), json_pack("{s:s}", "dropped", name), true);
    return true;
}
