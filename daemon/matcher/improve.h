/* Spends a bounded amount of work on a larger matching. Every update earns a fixed credit of
 * edge visits. Once enough has changed and the credit covers it, a phase searches the whole
 * graph for augmenting paths; other phases only look close to their own updates.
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
};

/* Books a block, whether or not its phase improves. `edges` bounds the graph during it. */
void improve_earn(struct improver *improver, size_t updates, size_t edges);

/* So many updates cost a matching of that size at most one pair in 200. At least 1. */
size_t improve_longest_phase(size_t pairs);

/* Decides for a block that is booked but has not run, from the state before it. */
bool improve_search_is_due(const struct improver *improver, size_t updates, size_t edges,
                           size_t vertices, size_t pairs);

/* Rough bounds on the visits of a phase that searches, and of one that does not. */
size_t improve_search_estimate(const struct graph *graph, struct extent extent);
size_t improve_nearby_estimate(size_t updates);

/* Grows the matching of the last moment, in a phase in which a search is due. Needs forest_size
 * bytes of memory. */
void improve_search(struct improver *improver, struct phase *phase, struct extent extent,
                    void *memory);

/* Tries short augmenting paths from the vertices that the phase freed or gave a new
 * edge. It looks further if the block is `asked` about. Needs the adjacency reserved. */
void improve_nearby(struct phase *phase, bool asked);

#endif
