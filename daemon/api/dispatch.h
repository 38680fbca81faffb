/* Reads requests, checks what they need of the token, and gives each to its handler. */
#ifndef DAEMON_API_DISPATCH_H
#define DAEMON_API_DISPATCH_H

#include "daemon/api/caller.h"

/* Carries out or refuses the request that a caller holds, once caller_is_ready. */
void dispatch_run(struct caller *caller);

/* Its context is a struct service. */
extern const struct responder dispatch_responder;

#endif
