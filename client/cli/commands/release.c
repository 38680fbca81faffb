#include "client/cli/commands/verbs.h"
#include "client/cli/connection/endings.h"

bool verb_release(struct connection *connection, struct error *error)
{
    bool decline = connection->options->decline;

    return endings_request(connection, decline ? MATCHD_ENDING_DECLINED : MATCHD_ENDING_RELEASED,
                           error);
}
