/* The graph as the exact search reads it: each vertex's arcs side by side, with whole weights. */
#ifndef DAEMON_MATCHER_EXACT_NETWORK_H
#define DAEMON_MATCHER_EXACT_NETWORK_H

#include <stdint.h>

/* A weight, a dual or a time of the search. */
__extension__ typedef __int128 amount;

/* Weights are scaled to at most 2^WEIGHT_BITS units, and a unit is 2^UNIT_BITS: with weights that
 * are multiples of four, the search halves only even numbers. The other bits hold its sums. */
#define WEIGHT_BITS 120
#define UNIT_BITS 2

/* One direction of an edge. */
struct arc {
    uint64_t mantissa;
    uint32_t to;
    int32_t exponent;
};

struct network {
    uint32_t *first; /* by vertex; its arcs end where those of the next begin */
    struct arc *arcs;
};

/* Only once the arc is scaled, which leaves no exponent negative. */
static inline amount arc_weight(const struct arc *arc)
{
    return (amount)arc->mantissa << arc->exponent;
}

static inline uint32_t network_degree(const struct network *network, uint32_t vertex)
{
    return network->first[vertex + 1] - network->first[vertex];
}

#endif
