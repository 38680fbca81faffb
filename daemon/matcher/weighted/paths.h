/* Swaps that gain weight, found by walking: a search for an alternating path or cycle through one
 * edge or vertex, which tries the most promising way first and gives up after so many steps. */
#ifndef DAEMON_MATCHER_WEIGHTED_PATHS_H
#define DAEMON_MATCHER_WEIGHTED_PATHS_H

#include <float.h>

#include "daemon/matcher/weighted/pairs.h"

/* What one search may do. */
struct effort {
    size_t vertices; /* whose edges it reads */
    size_t steps;
    double hope;     /* the share of its pair's weight that a freed vertex may hope to get back */
    bool keeps_ties; /* no edge replaces a pair of its own weight */
};

struct paths {
    struct pairs *pairs;
    struct adjacency *adjacency; /* caught up */
    struct effort effort;
    void *memory; /* of paths_size */
    /* How many deleted edges the walks may still pass. These are no steps, since no result may
     * depend on which of them are still linked. */
    uint64_t patience;
    bool is_put_off; /* the last search needed more, and has changed nothing */
};

size_t paths_size(struct effort effort);

/* These make the best swap that they find, which leaves vertices unsettled, and return their steps.
 * The place may be a gap's. */
size_t paths_try_edge(struct paths *paths, uint32_t place);
size_t paths_try_vertex(struct paths *paths, uint32_t vertex);

/* Whether the gain of a swap is more than rounding or overflow could have made up, given its
 * heaviest new edge. */
static inline bool paths_is_gain(double gain, double heaviest)
{
    return gain > heaviest * 0x1p-40 && gain <= DBL_MAX;
}

#endif
