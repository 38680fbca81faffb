/* A client of a node, and the request of its that is on the way to its session's owner. */
#ifndef DAEMON_CLUSTER_ROUTE_H
#define DAEMON_CLUSTER_ROUTE_H

#include "daemon/cluster/census.h"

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

/* How far the request that the caller holds has got. */
enum route_stage {
    ROUTE_NEW,
    ROUTE_READY,
    ROUTE_PAUSED,
    ROUTE_SEEKING,
    ROUTE_COUNTING,
    ROUTE_ASKING, /* another node, through `trial` or else `current` */
    ROUTE_ANSWERED,
};

/* A question that shows when `current` has answered all that came before it. */
enum barrier {
    BARRIER_NONE,
    BARRIER_SENT,
    BARRIER_PASSED,
};

struct route {
    struct routing *routing;
    struct conversation *conversation;
    struct caller *caller;
    ProtobufCBinaryData token;
    bool follows_redirects;
    bool is_forwarded;

    /* To the owner of the open session. It gets every request, and hands back those that are for
     * another session, in their turn. */
    struct hop *current;
    enum barrier barrier;
    bool finishing;

    enum route_stage stage;
    uint64_t since; /* when the request began to wait */
    struct event *timer;
    struct seeker seeker; /* whose error is the latest reason for waiting */
    struct census *census;
    struct hop *trial;
    bool unanswered; /* a node that may have acted on it has gone without a word */
};

struct heap *route_heap(const struct route *route);
void route_wake(void *context);

/* Gives up all that is under way for the request, but leaves it with the caller. */
void route_clear(struct route *route);

/* Whether another node has the request now. */
bool route_is_with_owner(const struct route *route);

/* Whether the request may have taken effect somewhere. */
bool route_is_in_doubt(const struct route *route);

/* ---- These end the request and return true, as a responder's `run` then does. ---- */

/* The caller must be ready. */
bool route_run_here(struct route *route);
bool route_respond(struct route *route, wire_response response);

/* An error promises that nothing changed, so one that is in doubt is abandoned instead. */
bool route_refuse(struct route *route, const struct error *error);

/* An empty address sends a forwarded request back to the node that it came through. */
bool route_redirect(struct route *route, const char *address);

/* For one that another node answers. */
bool route_discard(struct route *route);

/* For one that may have taken effect. The client learns as much from the close. */
bool route_abandon(struct route *route);

/* ---- These have it wait and return false, unless its time is up. ---- */

bool route_await(struct route *route, enum route_stage stage);
bool route_await_lease(struct route *route);

#endif
