/* Stands between a connection and the handlers, and takes each request to the node that owns its
 * session: this one, once that is certain, or another by a redirect or a hop. */
#ifndef DAEMON_CLUSTER_ROUTER_H
#define DAEMON_CLUSTER_ROUTER_H

#include "daemon/cluster/ownership.h"

/* What the connections of a node share. Its owner sets the first group and zeroes the rest. */
struct routing {
    struct service *service;
    const struct membership *membership;
    struct ownership *ownership;
    struct desk *desk;
    uint64_t patience; /* how long a request may wait for the database or an owner */

    struct hops hops;
    uint64_t forwarded_requests;
    uint64_t redirects;
};

/* Its context is a struct routing. */
extern const struct responder router_responder;

#endif
