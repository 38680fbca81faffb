/* An upper bound on the size of any matching, which is kept up in O(1) for each update.
 *
 * It is a fractional vertex cover. Each vertex holds 0, 1 or 2 halves, and the ends of each edge
 * hold two between them, so there are at most half as many pairs as halves. A search that proves a
 * matching maximum gives a cover of just that size, in which the halves of a blossom belong to no
 * one vertex. A new edge that it fails to cover raises the bound, and a vertex that loses its last
 * edge lowers it. */
#ifndef DAEMON_MATCHER_CEILING_H
#define DAEMON_MATCHER_CEILING_H

#include "daemon/matcher/forest.h"
#include "daemon/matcher/timeline.h"

/* Zero-initialized, it holds no memory and follows no updates. */
struct ceiling {
    uint8_t *halves; /* by vertex */
    size_t vertex_capacity;
    size_t sum;
};

/* Makes room for the graph's vertices, and starts to follow it. False when memory runs out. */
bool ceiling_reserve(struct ceiling *ceiling, const struct graph *graph);
void ceiling_free(struct ceiling *ceiling, struct heap *heap);

/* Renames vertex v to new_ids[v], as graph_compact does. */
void ceiling_rename(struct ceiling *ceiling, const uint32_t *new_ids, size_t vertex_limit);

/* For every block, once it has been applied to the graph. */
void ceiling_follow(struct ceiling *ceiling, const struct graph *graph,
                    const struct timeline *timeline);

/* Starts anew from a search that has proven its matching maximum. */
void ceiling_lower(struct ceiling *ceiling, const struct graph *graph, const struct forest *forest,
                   size_t vertex_limit);

/* The most pairs that the matching may lack. Those that the end of a reservation makes possible are
 * not counted until the next search. */
size_t ceiling_gap(const struct ceiling *ceiling, const struct graph *graph, size_t pairs);

#endif
