/* This node's place among the others: its beat and lease, and the burial of peers that fall silent.
 *
 * A node may answer from memory for one lease after it sent a beat that was stored. A peer that has
 * watched that beat stand still for longer than the lease marks it dead, and only then can its
 * sessions be claimed. So the two rely on the rates of their clocks, and never on the time that
 * these show. */
#ifndef DAEMON_CLUSTER_MEMBERSHIP_H
#define DAEMON_CLUSTER_MEMBERSHIP_H

#include "daemon/cluster/desk.h"
#include "daemon/net/network.h"

/* What a beat has brought. */
struct news {
    uint64_t sent; /* on the monotonic clock; the list of nodes is no older */
    bool changed;  /* a node has come, or gone, or begun to stop */
    bool was_dead; /* others had given this node up. It goes on under a new id, owning nothing. */
};

struct membership_options {
    struct network *network;
    const struct postgres_options *database;
    const char *address;
    uint64_t lease;
    /* Called after each attempt to beat, even one that failed. */
    void (*on_beat)(void *context, const struct news *news);
    void *context;
};

struct membership;

/* Borrows the options' pointers, and starts to beat. NULL when memory runs out. */
struct membership *membership_create(const struct membership_options *options);

/* Has the others place no more sessions here. */
void membership_retire(struct membership *membership);

/* Stops beating, marks the node dead and frees it, running the loop meanwhile. The node must answer
 * for no session any more. Takes NULL. */
void membership_destroy(struct membership *membership);

const struct node *membership_self(const struct membership *membership);

/* How long ago the lease ran out, or 0 while it holds. */
uint64_t membership_isolation(const struct membership *membership);

/* Why the last beat failed. The message is empty if it did not. */
const struct error *membership_failure(const struct membership *membership);

/* The live nodes as of the last good beat, this one included. */
size_t membership_count(const struct membership *membership);
bool membership_has(const struct membership *membership, uint64_t node);

#endif
