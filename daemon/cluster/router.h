/* Stands between a connection and the handlers, and takes each request to the node that owns its
 * session: this one, once that is certain, or another by a redirect or a hop. */
#ifndef DAEMON_CLUSTER_ROUTER_H
#define DAEMON_CLUSTER_ROUTER_H

#include "daemon/cluster/route.h"

/* Its context is a struct routing. */
extern const struct responder router_responder;

#endif
