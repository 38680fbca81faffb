/* Swaps that gain weight, for a long block. A vertex's arm is its edge that would gain most if the
 * vertex were free. One sweep finds all the arms, and a swap follows them from mate to mate. */
#ifndef DAEMON_MATCHER_WEIGHTED_ARMS_H
#define DAEMON_MATCHER_WEIGHTED_ARMS_H

#include "daemon/matcher/weighted/pairs.h"

/* The bytes of memory that arms_run needs. */
size_t arms_size(size_t vertex_limit, size_t log_capacity);

/* One round. With `keeps_ties`, no edge replaces a pair of its own weight. Leaves vertices
 * unsettled, and returns the weight that it has gained. */
double arms_run(struct pairs *pairs, size_t vertex_limit, bool keeps_ties, void *memory);

#endif
