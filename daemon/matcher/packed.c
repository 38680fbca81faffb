#include "daemon/matcher/packed.h"

#include <string.h>

struct packed packed_lay_out(struct arena *arena, struct extent extent)
{
    struct packed packed = {0};

    packed.neighbours = arena_take(arena, 2 * extent.edges, sizeof *packed.neighbours);
    packed.ranges = arena_take(arena, extent_nodes(extent), sizeof *packed.ranges);
    packed.vertex_of = arena_take(arena, extent_nodes(extent), sizeof *packed.vertex_of);
    packed.node_of = arena_take(arena, extent.vertex_limit, sizeof *packed.node_of);
    return packed;
}

void packed_clear(struct packed *packed, struct extent extent)
{
    memset(packed->node_of, 0, extent.vertex_limit * sizeof *packed->node_of);
    packed->vertex_of[NODE_NONE] = VERTEX_NONE;
    packed->node_limit = 1;
    packed->reserved = 0;
}

static inline uint32_t node_for(struct packed *packed, const struct graph *graph, uint32_t vertex)
{
    uint32_t node = packed->node_of[vertex];

    if (node != NODE_NONE)
        return node;
    node = packed->node_limit++;
    packed->node_of[vertex] = node;
    packed->vertex_of[node] = vertex;
    packed->ranges[node] = (struct range){packed->reserved, packed->reserved};
    packed->reserved += graph_edges_at(graph, vertex);
    return node;
}

void packed_add(struct packed *packed, const struct graph *graph, size_t first, size_t end)
{
    struct packed local = *packed; /* stores into the arrays cannot alias a copy */

    for (size_t place = end; place-- > first;) {
        struct edge edge = graph->log[place];

        if (edge_is_gap(edge) || graph_is_reserved(graph, edge.u) ||
            graph_is_reserved(graph, edge.v))
            continue;

        uint32_t u = node_for(&local, graph, edge.u);
        uint32_t v = node_for(&local, graph, edge.v);
        local.neighbours[local.ranges[u].end++] = v;
        local.neighbours[local.ranges[v].end++] = u;
    }
    *packed = local;
}
