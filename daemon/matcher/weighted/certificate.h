/* A check of a weighted matching from scratch, which trusts nothing but the graph and the mates. */
#ifndef DAEMON_MATCHER_WEIGHTED_CERTIFICATE_H
#define DAEMON_MATCHER_WEIGHTED_CERTIFICATE_H

#include "daemon/matcher/matcher.h"
#include "daemon/matcher/verify.h"

/* Looks for an edge between unreserved vertices that outweighs the pairs at its ends, and sums the
 * pairs' weights. False when memory runs out. */
bool certificate_check(const struct matcher *matcher, struct heap *heap, struct flaw *flaw,
                       double *weight);

#endif
