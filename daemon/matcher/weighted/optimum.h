/* The search for the heaviest matching that keeps the reserved pairs. From its beginning to its end
 * the matching stays as it was, and the matcher may be viewed but not otherwise used. */
#ifndef DAEMON_MATCHER_WEIGHTED_OPTIMUM_H
#define DAEMON_MATCHER_WEIGHTED_OPTIMUM_H

#include "daemon/matcher/weighted/weighted.h"

struct optimum;

/* The bytes that optimum_create takes. */
size_t optimum_size(const struct weighted *weighted);

/* NULL when memory runs out. */
struct optimum *optimum_create(struct weighted *weighted);
void optimum_destroy(struct optimum *optimum); /* accepts NULL */

/* Goes on until it is interrupted, and returns whether it has finished. */
bool optimum_search(struct optimum *optimum, struct interruption interruption);

struct optimum_result {
    double gain;
    bool proven;
};

/* Takes what it has found, finished or not. The weight never falls, and the certificate holds. */
struct optimum_result optimum_end(struct optimum *optimum, struct tally *tally);

#endif
