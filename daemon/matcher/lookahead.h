/* The default matcher: Gelle and Iván's recursion, changed to keep the standing pairs and to
 * repair a short block locally. docs/algorithms.md explains the steps. */
#ifndef DAEMON_MATCHER_LOOKAHEAD_H
#define DAEMON_MATCHER_LOOKAHEAD_H

#include "daemon/matcher/phase.h"

/* Whether a block is so short that the phase may walk the adjacency instead of sweeping. */
bool lookahead_is_short(size_t updates, size_t edges);

/* Whether such a phase does walk, when the vertices that it frees have that many edges. */
bool lookahead_prefers_walks(size_t steps, size_t edges);

/* Step 2: parts the pairs whose edge the block deletes, and lists them in the phase. */
void lookahead_part_doomed(struct phase *phase);

/* Step 3: leaves a maximal matching of the edges that live through the whole block, taking
 * the oldest first. A short block that may delete edges needs the adjacency reserved, and
 * lookahead_size bytes of memory, which also do for a shorter block or fewer edges. */
void lookahead_match_freed(struct phase *phase, void *memory);
size_t lookahead_size(size_t updates, size_t edges);

/* Step 5: extends that matching to a maximal one for the last moment. */
void lookahead_match_new(struct phase *phase);

#endif
