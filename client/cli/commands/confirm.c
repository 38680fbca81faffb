#include "client/cli/commands/verbs.h"
#include "client/cli/connection/endings.h"

bool verb_confirm(struct connection *connection, struct error *error)
{
    return endings_request(connection, MATCHD_ENDING_CONFIRMED, error);
}
