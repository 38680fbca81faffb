/* Two clients that stay with a node while it loses its sessions: one reads after the next owner has
 * acknowledged a write, and one writes while the node still believes in its lease. Each has a
 * session to itself. In a busy one, a read would wait behind the node's hopeless commits, and a
 * late commit would find its place in the log taken, so neither guard would be put to the test. */
#ifndef TESTS_SERVICE_CLUSTER_STRAGGLERS_H
#define TESTS_SERVICE_CLUSTER_STRAGGLERS_H

#include "tests/service/cluster/fleet.h"

struct stragglers {
    char others[128]; /* the list of the other nodes */
    const char *read_session;
    const char *written_session;
    struct peer *reader; /* either is NULL if the node would not have its session */
    struct peer *writer;
    uint64_t rounds;
    uint64_t present; /* those in which both were there */
};

/* The calls come in this order: before the fault, right after it, once the node has been given up,
 * and once it is back. */
void stragglers_arrive(struct stragglers *stragglers, struct fleet *fleet,
                       const struct fleet_node *node);
void stragglers_write(struct stragglers *stragglers);
void stragglers_read(struct stragglers *stragglers);
void stragglers_check(struct stragglers *stragglers);

#endif
