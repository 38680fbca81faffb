#include "client/cli/commands/verbs.h"
#include "client/cli/connection/requests.h"

bool verb_flush(struct connection *connection, struct error *error)
{
    uint64_t position;

    if (!matchd_flush(connection->client, &position, &connection->failure))
        return connection_fail(connection, error);
    request_report_position(connection, position);
    return true;
}
