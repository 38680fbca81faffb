/* A matching with its weights, and the one move that changes it. */
#ifndef DAEMON_MATCHER_WEIGHTED_PAIRS_H
#define DAEMON_MATCHER_WEIGHTED_PAIRS_H

#include "daemon/matcher/phase.h"
#include "daemon/matcher/weighted/total.h"

/* A vertex is unsettled from when its pair gets lighter, parts or is given back, until its edges
 * have been read again. */
struct pairs {
    const struct graph *graph;
    struct matching *matching;
    /* By vertex: the weight of its pair, or 0. Infinite for VERTEX_NONE, so no gap outweighs it. */
    double *held;
    double *held_before; /* by entry of the matching's changes */
    struct total total;
    uint32_t *unsettled;
    size_t unsettled_count;
    uint64_t *is_unsettled; /* a bit for each vertex */
    uint64_t *marks;        /* the same, for a step to use as it likes */
    size_t vertex_capacity;
};

/* Makes room for the graph's vertices. False when memory runs out. */
bool pairs_reserve(struct pairs *pairs);
void pairs_free(struct pairs *pairs);

/* Renames vertex v to new_ids[v], as graph_compact does. */
void pairs_rename(struct pairs *pairs, const uint32_t *new_ids, size_t vertex_limit);

/* Parts the vertex's pair, if it has one, and unsettles both. */
void pairs_part(struct pairs *pairs, uint32_t vertex);

/* Makes a pair of an edge with its present weight, and parts those in its way. */
void pairs_take_edge(struct pairs *pairs, struct edge edge, double weight);

void pairs_unsettle(struct pairs *pairs, uint32_t vertex);

/* The vertex that was unsettled last, which no longer is. There must be one. */
uint32_t pairs_next_unsettled(struct pairs *pairs);

/* Leaves none unsettled, and marks just those that were. */
void pairs_mark_unsettled(struct pairs *pairs);

static inline double pairs_edge_weight(const struct pairs *pairs, size_t place)
{
    return attribute_weight(pairs->graph->attributes->of[EDGE_WEIGHT].values[place]);
}

static inline void pairs_take(struct pairs *pairs, uint32_t place)
{
    pairs_take_edge(pairs, pairs->graph->log[place], pairs_edge_weight(pairs, place));
}

static inline bool pairs_may_take(const struct pairs *pairs, struct edge edge)
{
    return !graph_is_reserved(pairs->graph, edge.u) && !graph_is_reserved(pairs->graph, edge.v);
}

/* What an edge of that weight has over the pairs at its ends. It breaks the certificate exactly if
 * this is positive and it may be taken. */
static inline double pairs_excess(const struct pairs *pairs, struct edge edge, double weight)
{
    return weight - (pairs->held[edge.u] + pairs->held[edge.v]);
}

#endif
