/* Accepts clients on listening sockets, and rests when the system has no room for more. */
#ifndef DAEMON_SERVER_LISTENER_H
#define DAEMON_SERVER_LISTENER_H

#include "daemon/base/clock.h"
#include "daemon/server/endpoint.h"
#include "daemon/server/service.h"

/* A socket whose client cannot be accepted stays readable, so trying at once would spin. */
#define LISTENER_REST (100 * CLOCK_MILLISECOND)

struct listener;

/* Borrows the endpoints' sockets. NULL when memory runs out. */
struct listener *listener_create(struct service *service, const struct endpoints *endpoints);

/* Takes NULL too. */
void listener_destroy(struct listener *listener);

#endif
