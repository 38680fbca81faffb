/* An independent model of a small weighted graph, and a checker of its matchings. It shares no code
 * with the product. */
#ifndef TESTS_UNIT_WEIGHTED_SCALES_H
#define TESTS_UNIT_WEIGHTED_SCALES_H

#include "tests/support/model.h"
#include "tests/support/random.h"

#define SCALES_VERTICES 96

/* Zero-initialized, it is empty. */
struct scales {
    double weights[SCALES_VERTICES][SCALES_VERTICES]; /* 0 where there is no edge */
    uint32_t reserved[SCALES_VERTICES];               /* 1 more than the reserved mate, or 0 */
    size_t ignored_present;
};

enum spread {
    SPREAD_EQUAL,
    SPREAD_TIES,
    SPREAD_UNIFORM,
    SPREAD_NEAR, /* a few units in the last place apart */
    SPREAD_WIDE, /* from 1e-300 to 1e300 */
    SPREAD_HUGE, /* so that sums overflow */
    SPREADS,
};

double scales_draw_weight(struct random *random, enum spread spread);
struct model_update scales_draw_update(struct random *random, uint32_t vertices);

/* A weight of 0 is none given. Deleting a reserved edge ends its reservation. */
void scales_apply(struct scales *scales, struct model_update update, double weight);

/* These take every vertex's mate or MODEL_FREE, and fail the test on a flaw. The second also checks
 * the reservations and the certificate, and that `total` is the pairs' weight. */
void scales_check_maximal(const struct scales *scales, const uint32_t *mates);
void scales_check(const struct scales *scales, const uint32_t *mates, double total);

/* The greatest weight of a matching that keeps the reserved pairs, by trying all. Only the first
 * `vertices` may have edges, and those are at most 16. */
double scales_optimum(const struct scales *scales, uint32_t vertices);

#endif
