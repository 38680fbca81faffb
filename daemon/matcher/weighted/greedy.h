/* Matches afresh, the heaviest edge first. It takes O(m log m) whatever the weights are, and so
 * bounds a repair that does not come to an end. */
#ifndef DAEMON_MATCHER_WEIGHTED_GREEDY_H
#define DAEMON_MATCHER_WEIGHTED_GREEDY_H

#include "daemon/matcher/weighted/bids.h"
#include "daemon/matcher/weighted/pairs.h"

/* Works on the edges before the place `end`, which must include all pairs, and leaves no vertex
 * unsettled. If it can get no memory, it makes the same pairs more slowly in that of the empty
 * `spare`. Returns its edge visits. */
uint64_t greedy_run(struct pairs *pairs, size_t end, struct bids spare);

#endif
