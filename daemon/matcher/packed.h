/* A copy of the graph that is made for searching: each vertex's neighbours lie side by side.
 * Its vertices are called nodes, and are numbered from 1 in the order in which they appear, so
 * a search depends neither on the vertex ids nor on the gaps in the log. */
#ifndef DAEMON_MATCHER_PACKED_H
#define DAEMON_MATCHER_PACKED_H

#include "daemon/matcher/arena.h"
#include "daemon/matcher/graph.h"

#define NODE_NONE 0U

/* A node's part of `neighbours`. */
struct range {
    uint32_t first;
    uint32_t end;
};

struct packed {
    uint32_t *neighbours;
    struct range *ranges; /* by node */
    uint32_t *vertex_of;  /* by node */
    uint32_t *node_of;    /* by vertex */
    uint32_t node_limit;
    uint32_t reserved; /* the neighbours that the nodes so far have room for */
};

/* Bounds on a graph's size. */
struct extent {
    size_t edges;
    size_t vertex_limit;
};

/* Every node of such a graph is below this. */
static inline size_t extent_nodes(struct extent extent)
{
    return extent.vertex_limit <= 2 * extent.edges ? extent.vertex_limit : 2 * extent.edges + 1;
}

struct packed packed_lay_out(struct arena *arena, struct extent extent);

/* Empties the copy. This comes before any other use. */
void packed_clear(struct packed *packed, struct extent extent);

/* Adds the edges at the places from `end` - 1 down to `first`. A search tries them in that
 * order, newest first: where edges expire by age, those pairs last longest. Edges at a reserved
 * vertex are left out, so no search can part its pair. */
void packed_add(struct packed *packed, const struct graph *graph, size_t first, size_t end);

#endif
