/* Spends a bounded amount of work on a larger matching. A short phase looks for augmenting paths
 * close to its own updates (trails.h). A long one searches the whole graph, and so does a short one
 * that leaves the matching too far below its ceiling (ceiling.h). Every update earns a fixed credit
 * of edge visits, from which those searches are paid.
 *
 * Augmenting leaves every matched vertex matched, so the matching stays maximal. */
#ifndef DAEMON_MATCHER_IMPROVE_H
#define DAEMON_MATCHER_IMPROVE_H

#include "daemon/matcher/packed.h"
#include "daemon/matcher/phase.h"

/* Starts zero-initialized. It counts only what no hash, id or gap in the log can influence. */
struct improver {
    uint64_t credit;
    uint64_t unsearched; /* updates since the last search */
    size_t distrust;     /* how much the ceiling overstated what recent searches gained */
};

/* How a phase enlarges the matching, if its block asks for that. */
enum growth {
    GROWTH_NONE,
    GROWTH_NEARBY,
    GROWTH_BOTH, /* nearby, and then by a search if that is still needed */
    GROWTH_SEARCH,
};

/* Books a block, whether or not its phase improves. `edges` bounds the graph during it. */
void improve_earn(struct improver *improver, size_t updates, size_t edges);

/* So many updates cost a matching of that size at most one pair in 400. At least 1. */
size_t improve_longest_phase(size_t pairs);

/* Decides for a block that is booked but has not run, from the pairs and the ceiling's gap before
 * it. */
enum growth improve_choose(const struct improver *improver, size_t updates, size_t edges,
                           size_t pairs, size_t gap);

/* A rough bound on the visits of a search of the whole graph. */
size_t improve_search_estimate(const struct graph *graph, struct extent extent);

/* Grows the matching of the last moment. Looking nearby needs the adjacency reserved, and a search
 * forest_size bytes of memory. */
void improve_run(struct improver *improver, struct phase *phase, enum growth growth,
                 struct extent extent, void *memory);

static inline bool growth_looks_nearby(enum growth growth)
{
    return growth == GROWTH_NEARBY || growth == GROWTH_BOTH;
}

static inline bool growth_may_search(enum growth growth)
{
    return growth == GROWTH_BOTH || growth == GROWTH_SEARCH;
}

#endif
