/* The weighted matcher. It works on the graph and the matching of a matcher, in place of that one's
 * own phases and search. At the end of each phase its certificate holds: no edge between unreserved
 * vertices outweighs the pairs at its two ends together.
 *
 * A function here that returns false ran out of memory and changed neither the graph nor the
 * matching, unless it says otherwise. */
#ifndef DAEMON_MATCHER_WEIGHTED_WEIGHTED_H
#define DAEMON_MATCHER_WEIGHTED_WEIGHTED_H

#include "daemon/matcher/matcher.h"

struct weighted;

/* Borrows an empty lookahead matcher. NULL when memory runs out. */
struct weighted *weighted_create(struct heap *heap, struct matcher *matcher);
void weighted_destroy(struct weighted *weighted); /* accepts NULL */

/* The weight of all pairs: the nearest double to their exact sum, or infinity. */
double weighted_total(const struct weighted *weighted);

/* The weight of the vertex's pair, or 0, and that of the edge at a place. */
double weighted_of_pair(const struct weighted *weighted, uint32_t vertex);
double weighted_of_edge(const struct weighted *weighted, size_t place);

/* Whether the vertex of that entry of the view's changes holds another weight than it did. */
bool weighted_has_changed(const struct weighted *weighted, size_t entry);

/* As matcher_run. Queries in mid-block end phases, unless those would be very short.
 *
 * No estimate can foresee how far one swap leads to the next. So a block of one phase pauses rather
 * than make more than `patience` edge visits of that kind, if that is not 0. */
bool weighted_run(struct weighted *weighted, const struct block *block, size_t patience,
                  struct tally *tally);

/* While a block is paused, the matcher may not be used or viewed. Resuming ends the block, whose
 * arrays must have lasted, and returns it. */
bool weighted_is_paused(const struct weighted *weighted);
struct block weighted_resume(struct weighted *weighted, struct tally *tally);

/* As matcher_estimate, for the visits that `patience` does not bound. */
size_t weighted_estimate(const struct weighted *weighted, const struct block *block);

/* For a block's on_applied, when a reservation has ended and its pair stays. */
void weighted_give_back(struct weighted *weighted, struct edge pair);

/* As matcher_compact. */
bool weighted_compact(struct weighted *weighted, uint32_t *new_ids);

/* After recovery, which works on the matcher alone: takes the weights of its pairs. */
bool weighted_recover(struct weighted *weighted);

#endif
