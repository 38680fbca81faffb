/* Takes a client's requests to another node. The first two return as a responder's `run` does. */
#ifndef DAEMON_CLUSTER_FORWARDING_H
#define DAEMON_CLUSTER_FORWARDING_H

#include "daemon/cluster/route.h"

/* For an Open or Drop whose owner the seeker has found: redirects, or tries that node. */
bool forwarding_begin(struct route *route);

/* For any request, while the route has a current hop. */
bool forwarding_pass_on(struct route *route);

/* Through the current hop, unless one has been sent. */
void forwarding_send_barrier(struct route *route);

/* Closes any current hop. The context is the route. */
void forwarding_close(void *context);

#endif
