#include "tests/unit/weighted/scales.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "tests/support/check.h"

double scales_draw_weight(struct random *random, enum spread spread)
{
    double share = (double)(random_below(random, 1000000) + 1) / 1000000;
    double few = (double)random_below(random, 4);
    const double weights[] = {[SPREAD_EQUAL] = 0.1,
                              [SPREAD_TIES] = 1 + few,
                              [SPREAD_UNIFORM] = share,
                              [SPREAD_NEAR] =
                                  share < 0.3 ? few * 0x1p-54 + 0x1p-54 : 1 + few * 0x1p-52,
                              [SPREAD_WIDE] = pow(10, 600 * share - 300),
                              [SPREAD_HUGE] = DBL_MAX * share};

    return weights[spread];
}

struct model_update scales_draw_update(struct random *random, uint32_t vertices)
{
    uint64_t roll = random_below(random, 100);
    uint32_t u = (uint32_t)random_below(random, vertices);
    uint32_t v = (uint32_t)random_below(random, vertices);

    return (struct model_update){roll < 60   ? MODEL_INSERT
                                 : roll < 97 ? MODEL_DELETE
                                             : MODEL_REMOVE,
                                 u, v};
}

static void set_weight(struct scales *scales, uint32_t u, uint32_t v, double weight)
{
    scales->weights[u][v] = scales->weights[v][u] = weight;
    if (weight == 0 && scales->reserved[u] == v + 1)
        scales->reserved[u] = scales->reserved[v] = 0;
}

void scales_apply(struct scales *scales, struct model_update update, double weight)
{
    if (update.action == MODEL_REMOVE) {
        for (uint32_t v = 0; v < SCALES_VERTICES; v++)
            set_weight(scales, update.u, v, 0);
        return;
    }

    double old = scales->weights[update.u][update.v];
    if (update.action == MODEL_DELETE)
        set_weight(scales, update.u, update.v, 0);
    else if (old != 0 && (weight == 0 || weight == old))
        scales->ignored_present++;
    else if (update.u != update.v)
        set_weight(scales, update.u, update.v, weight != 0 ? weight : 1);
}

void scales_check_maximal(const struct scales *scales, const uint32_t *mates)
{
    for (uint32_t u = 0; u < SCALES_VERTICES; u++) {
        if (mates[u] != MODEL_FREE && (mates[mates[u]] != u || scales->weights[u][mates[u]] == 0))
            check_fail("%u and its mate %u are no pair, or have no edge", u, mates[u]);
        for (uint32_t v = 0; mates[u] == MODEL_FREE && v < u; v++)
            if (mates[v] == MODEL_FREE && scales->weights[u][v] != 0)
                check_fail("%u and %u have an edge but are both free", u, v);
    }
}

void scales_check(const struct scales *scales, const uint32_t *mates, double total)
{
    double held[SCALES_VERTICES];
    long double sum = 0;

    scales_check_maximal(scales, mates);
    for (uint32_t u = 0; u < SCALES_VERTICES; u++) {
        held[u] = mates[u] != MODEL_FREE ? scales->weights[u][mates[u]] : 0;
        sum += (long double)held[u] / 2;
        if (scales->reserved[u] != 0 && mates[u] + 1 != scales->reserved[u])
            check_fail("%u has lost its reserved mate", u);
        for (uint32_t v = 0; v < u && scales->reserved[u] == 0; v++)
            if (scales->reserved[v] == 0 && scales->weights[u][v] > held[u] + held[v])
                check_fail("the edge of %u and %u outweighs their pairs", u, v);
    }
    if (total != (double)sum && !(fabsl(total - sum) <= sum * DBL_EPSILON))
        check_fail("the total is %.17g, not %.17Lg", total, sum);
}

double scales_optimum(const struct scales *scales, uint32_t vertices)
{
    size_t sets = (size_t)1 << vertices;
    double *best = check_allocated(calloc(sets, sizeof *best));

    for (size_t set = 1; set < sets; set++) {
        uint32_t u = (uint32_t)__builtin_ctzll(set);
        size_t rest = set & (set - 1);

        best[set] = best[rest];
        for (uint32_t v = u + 1; v < vertices; v++)
            if ((rest >> v & 1) != 0 &&
                (scales->reserved[u] == v + 1 || (scales->reserved[u] | scales->reserved[v]) == 0))
                best[set] = fmax(best[set], scales->weights[u][v] + best[rest ^ (size_t)1 << v]);
    }

    double optimum = best[sets - 1];
    free(best);
    return optimum;
}
