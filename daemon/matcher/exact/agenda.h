/* A priority queue with at most one event for each vertex. */
#ifndef DAEMON_MATCHER_EXACT_AGENDA_H
#define DAEMON_MATCHER_EXACT_AGENDA_H

#include "daemon/matcher/exact/network.h"

struct turn {
    amount rank; /* the lowest comes first */
    uint32_t vertex;
    uint32_t neighbor; /* over an edge that becomes tight, or 0 if a dual reaches zero */
    uint32_t arc;      /* of that edge, in either direction */
};

/* Both arrays start as zeros, with an element for each vertex. */
struct agenda {
    struct turn *turns; /* a binary heap from index 1 */
    uint32_t *places;   /* by vertex, or 0 */
    uint32_t count;
};

/* Replaces the vertex's event. */
void agenda_set(struct agenda *agenda, const struct turn *turn);

/* Replaces it only with an earlier one. */
void agenda_offer(struct agenda *agenda, const struct turn *turn);

/* The agenda must not be empty. */
struct turn agenda_take(struct agenda *agenda);

void agenda_clear(struct agenda *agenda);

#endif
