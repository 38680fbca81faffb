/* The requests that concern the connection alone. */
#ifndef DAEMON_API_GREETING_H
#define DAEMON_API_GREETING_H

#include "daemon/api/caller.h"

bool handle_hello(struct caller *caller, const wire_request *request, struct error *error);
bool handle_ping(struct caller *caller, const wire_request *request, struct error *error);

#endif
