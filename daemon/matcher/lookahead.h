/* The default matcher: Gelle and Iván's recursion, changed to keep the standing pairs and to
 * repair a short block locally. docs/architecture.md explains the steps. */
#ifndef DAEMON_MATCHER_LOOKAHEAD_H
#define DAEMON_MATCHER_LOOKAHEAD_H

#include "daemon/matcher/phase.h"

/* Whether a block is so short that the phase may walk the adjacency instead of sweeping. */
bool lookahead_is_short(size_t updates, size_t edges);

/* The bytes of memory that lookahead_run needs. */
size_t lookahead_size(const struct forecast *forecast, const struct block *block);

/* Takes the matching from the phase's first moment to its last, answering the queries between
 * the two, and uses up the timeline's intervals. A short block that may delete edges needs
 * the adjacency reserved. */
void lookahead_run(struct phase *phase, void *memory);

#endif
