#include "client/cli/commands/verbs.h"
#include "client/cli/connection/requests.h"

bool verb_status(struct connection *connection, struct error *error)
{
    return request_answers(connection, true, error);
}
