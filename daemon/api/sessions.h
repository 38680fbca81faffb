/* The requests that choose, describe and delete sessions. */
#ifndef DAEMON_API_SESSIONS_H
#define DAEMON_API_SESSIONS_H

#include "daemon/api/caller.h"

/* The name in a Drop, or in an Open that has one. Fails as their handlers would for that name or
 * for the token, whether or not the session exists. */
bool sessions_read_name(const struct caller *caller, const wire_request *request,
                        char name[NAME_MAX_LABEL + 1], struct error *error);

bool handle_open(struct caller *caller, const wire_request *request, struct error *error);
bool handle_drop(struct caller *caller, const wire_request *request, struct error *error);
bool handle_stats(struct caller *caller, const wire_request *request, struct error *error);
bool handle_sessions(struct caller *caller, const wire_request *request, struct error *error);

/* Refuses. In a cluster the request does not get this far. */
bool handle_nodes(struct caller *caller, const wire_request *request, struct error *error);

#endif
