/* Reads requests, checks what they need of the token, and gives each to its handler. */
#ifndef DAEMON_API_DISPATCH_H
#define DAEMON_API_DISPATCH_H

#include "daemon/api/caller.h"

/* Its context is a struct service. */
extern const struct responder dispatch_responder;

#endif
