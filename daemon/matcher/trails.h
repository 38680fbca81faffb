/* Short searches for augmenting paths, which build on what earlier ones found.
 *
 * A search notes, at each matched vertex that it reaches, the neighbour that it came from. One that
 * fails thus leaves trails: alternating paths back to its free root. A later search need only meet
 * a trail, which is far likelier than meeting a free vertex. Nothing keeps the trails up as pairs
 * change, so each is checked when it is followed. */
#ifndef DAEMON_MATCHER_TRAILS_H
#define DAEMON_MATCHER_TRAILS_H

#include "daemon/matcher/phase.h"

/* Zero-initialized, it has no trails and holds no memory. */
struct trails {
    uint32_t *reached_from; /* by vertex: one of its neighbours, or VERTEX_NONE */
    size_t vertex_capacity;
};

/* Makes room for the graph's vertices. False when memory runs out. */
bool trails_reserve(struct trails *trails, const struct graph *graph);
void trails_free(struct trails *trails, struct heap *heap);

/* Renames vertex v to new_ids[v], as graph_compact does. */
void trails_rename(struct trails *trails, const uint32_t *new_ids, size_t vertex_limit);

/* For every block: forgets the steps along the edges that it has deleted. */
void trails_cut(struct trails *trails, const struct timeline *timeline);

/* A bound on the edge visits of trails_search. */
size_t trails_estimate(size_t updates);

/* Searches from the vertices that the phase freed, and across the edges that it inserted. When the
 * matching `is_close` to the maximum, it takes only the shortest paths, which change the fewest
 * partners. Needs the adjacency reserved. */
void trails_search(struct trails *trails, struct phase *phase, bool is_close);

#endif
