/* The requests that choose, describe and delete sessions. */
#ifndef DAEMON_API_SESSIONS_H
#define DAEMON_API_SESSIONS_H

#include "daemon/api/caller.h"

bool handle_open(struct caller *caller, const wire_request *request, struct error *error);
bool handle_drop(struct caller *caller, const wire_request *request, struct error *error);
bool handle_stats(struct caller *caller, const wire_request *request, struct error *error);
bool handle_sessions(struct caller *caller, const wire_request *request, struct error *error);

#endif
