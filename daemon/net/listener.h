/* Accepts clients on listening sockets, and rests when the system has no room for more. */
#ifndef DAEMON_NET_LISTENER_H
#define DAEMON_NET_LISTENER_H

#include "daemon/base/clock.h"
#include "daemon/net/endpoint.h"
#include "daemon/net/network.h"

/* A socket whose client cannot be accepted stays readable, so trying at once would spin. */
#define LISTENER_REST (100 * CLOCK_MILLISECOND)

struct listener;

/* Borrows the endpoints' sockets. NULL when memory runs out. */
struct listener *listener_create(struct network *network, const struct endpoints *endpoints);

/* Takes NULL too. */
void listener_destroy(struct listener *listener);

#endif
