/* Step 4 of the lookahead matcher: the recursion that answers queries inside a block. */
#ifndef DAEMON_MATCHER_DESCENT_H
#define DAEMON_MATCHER_DESCENT_H

#include "daemon/matcher/phase.h"

/* The bytes of memory that descent_run needs. */
size_t descent_size(size_t intervals, size_t updates);

/* Given a maximal matching of the edges that the block leaves alone, answers the queries before
 * the last moment. Leaves the matching as it was, and uses up the timeline's intervals. */
void descent_run(struct phase *phase, void *memory);

#endif
