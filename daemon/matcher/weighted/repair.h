/* Restores the certificate: while an edge outweighs the pairs at its ends, it takes their place.
 * The edge with the most to gain goes first, and of two such the older. */
#ifndef DAEMON_MATCHER_WEIGHTED_REPAIR_H
#define DAEMON_MATCHER_WEIGHTED_REPAIR_H

#include "daemon/matcher/weighted/bids.h"
#include "daemon/matcher/weighted/pairs.h"

struct repair {
    struct pairs *pairs;
    struct adjacency *adjacency; /* caught up; NULL if the repair is to sweep */
    struct bids bids;
    size_t end;     /* edges from this place on are left out; no pair is among them */
    size_t steps;   /* that walks have taken */
    uint32_t *read; /* the first vertices whose edges were walked, as many as there can be bids */
    size_t read_count;
    uint64_t *work;
};

/* Notes an edge that is new or heavier. A repair that walks must have room for a bid. */
void repair_consider(struct repair *repair, uint32_t place);

/* Returns false if it pauses, rather than take the work past `limit`. It may then be run again. */
bool repair_run(struct repair *repair, uint64_t limit);

#endif
