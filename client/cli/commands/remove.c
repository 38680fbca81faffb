#include "client/cli/commands/verbs.h"
#include "client/cli/connection/requests.h"

bool verb_remove(struct connection *connection, struct error *error)
{
    return request_update_arguments(connection, MATCHD_REMOVE, error);
}
