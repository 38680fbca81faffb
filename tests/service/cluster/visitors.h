/* A crowd whose connections go to the nodes of a fleet, and are made anew when they end. It runs
 * on the test's thread, and only inside these calls. A client never gives up on a connection, so a
 * request without a reply is no longer under way. */
#ifndef TESTS_SERVICE_CLUSTER_VISITORS_H
#define TESTS_SERVICE_CLUSTER_VISITORS_H

#include "tests/service/cluster/fleet.h"
#include "tests/service/live/crowd.h"

#define VISITORS_NODES 3
#define VISITOR_COUNT 8

struct visitor {
    struct client client; /* its peer is NULL between connections */
    struct fleet_node *node;
    uint64_t opening; /* the id of its Open, until that is answered */
    uint64_t turn;    /* the visitors' when its request left */
};

struct visitors {
    struct fleet *fleet;
    wire_settings *settings;          /* of LOBBY */
    const struct fleet_node *avoided; /* no new connection goes there; may be NULL */

    struct crowd crowd;
    struct visitor all[VISITOR_COUNT];
    uint64_t turn;
    size_t allowance; /* requests that may still be sent */
    size_t writes;    /* batches that were both sent and acknowledged in this turn */
    uint64_t replies;
    uint64_t failures; /* requests that were lost or put off */
    uint64_t redirects;
};

/* Connects everyone afresh, and returns once all have LOBBY open. Two front ends
 * are forwarded by different nodes, so one of them goes on whichever node fails. */
void visitors_gather(struct visitors *visitors);

/* Starts a turn, in which the visitors send that many requests, and more only as long as no
 * batch of the turn has been acknowledged. */
void visitors_begin_turn(struct visitors *visitors, size_t requests);
bool visitors_have_ended_turn(const struct visitors *visitors);

/* Sends what may be sent, and takes what comes within a few milliseconds. */
void visitors_step(struct visitors *visitors);

/* Waits for all that is in flight, and checks the history. With `thorough`, it also ends every
 * reservation and waits for all brief lifetimes to end. */
void visitors_audit(struct visitors *visitors, bool thorough);

void visitors_leave(struct visitors *visitors);

#endif
