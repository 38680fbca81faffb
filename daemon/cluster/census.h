/* Answers Sessions and Nodes for the whole cluster. The database says which sessions there are and
 * has the figures of those that are not loaded; the nodes are asked for the rest. */
#ifndef DAEMON_CLUSTER_CENSUS_H
#define DAEMON_CLUSTER_CENSUS_H

#include "daemon/cluster/ownership.h"

struct census_options {
    const struct caller *caller; /* whose request it answers; borrowed until census_close */
    ProtobufCBinaryData token;   /* likewise */
    struct desk *desk;
    struct hops *hops;
    const struct ownership *ownership;
    uint64_t self; /* this node's id */
};

enum census_state {
    CENSUS_BUSY,  /* it wakes the caller's conversation when that ends */
    CENSUS_SHORT, /* another round may find what is lacking */
    CENSUS_FAILED,
    CENSUS_DONE,
};

struct census;

/* It starts as short. NULL when memory runs out. */
struct census *census_create(const struct census_options *options);

/* At any time. Takes NULL. */
void census_close(struct census *census);

/* For one that is short. */
void census_start_round(struct census *census);

/* Fills the error if it is short or has failed, and hands the responses over if it is done. */
enum census_state census_poll(struct census *census, struct messages *responses,
                              struct error *error);

#endif
