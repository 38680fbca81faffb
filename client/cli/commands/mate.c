#include "client/cli/commands/verbs.h"
#include "client/cli/connection/requests.h"

bool verb_mate(struct connection *connection, struct error *error)
{
    return request_answers(connection, false, error);
}
