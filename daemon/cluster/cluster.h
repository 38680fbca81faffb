/* Makes the daemon a node of a cluster. docs/cluster.md gives the promises. It all runs on the
 * loop. */
#ifndef DAEMON_CLUSTER_CLUSTER_H
#define DAEMON_CLUSTER_CLUSTER_H

#include "daemon/cluster/ownership.h"

struct cluster_options {
    struct network *network; /* whose responder it replaces */
    struct service *service;
    const struct postgres_options *database;
    atomic_bool *abandon; /* the one that `database` points to */
    const char *address;  /* where others reach this node */
    uint64_t lease;
    uint64_t unload_after;
};

struct cluster_figures {
    struct ownership_figures ownership;
    uint64_t nodes;
    uint64_t forwarded_requests;
    uint64_t redirects;
    bool isolated;
};

struct cluster;

/* Borrows the options' pointers. The service's registry is to be made next, with the keeper. NULL
 * when memory runs out. */
struct cluster *cluster_create(const struct cluster_options *options);
const struct keeper *cluster_keeper(const struct cluster *cluster);

/* Runs the loop until the node has a lease, or has failed to get one. */
bool cluster_join(struct cluster *cluster, struct error *error);

/* The three steps of a stop, each of which takes NULL. The first starts to hand the sessions over.
 * The second, once every connection is closed, runs the loop until that is done, the database is
 * lost or the patience is spent. The third comes after the registry is destroyed. */
void cluster_retire(struct cluster *cluster);
void cluster_drain(struct cluster *cluster);
void cluster_destroy(struct cluster *cluster);

struct cluster_figures cluster_figures(const struct cluster *cluster);

#endif
