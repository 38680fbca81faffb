#include "daemon/matcher/ceiling.h"

#include <sys/param.h>

bool ceiling_reserve(struct ceiling *ceiling, const struct graph *graph)
{
    size_t old = ceiling->vertex_capacity;

    if (old >= graph->vertex_capacity)
        return true;
    if (!heap_resize_zeroed(graph->heap, &ceiling->halves, old, graph->vertex_capacity,
                            sizeof *ceiling->halves))
        return false;
    ceiling->vertex_capacity = graph->vertex_capacity;
    for (uint32_t vertex = 0; old == 0 && vertex < graph->vertex_capacity; vertex++)
        ceiling->sum += ceiling->halves[vertex] = graph_edges_at(graph, vertex) > 0;
    return true;
}

void ceiling_free(struct ceiling *ceiling, struct heap *heap)
{
    heap_free(heap, ceiling->halves);
    *ceiling = (struct ceiling){0};
}

void ceiling_rename(struct ceiling *ceiling, const uint32_t *new_ids, size_t vertex_limit)
{
    for (size_t vertex = 1; vertex < MIN(vertex_limit, ceiling->vertex_capacity); vertex++) {
        uint8_t halves = ceiling->halves[vertex];

        ceiling->halves[vertex] = 0;
        ceiling->halves[new_ids[vertex]] = halves;
    }
}

static void drop_if_bare(struct ceiling *ceiling, const struct graph *graph, uint32_t vertex)
{
    if (graph_edges_at(graph, vertex) > 0)
        return;
    ceiling->sum -= ceiling->halves[vertex];
    ceiling->halves[vertex] = 0;
}

void ceiling_follow(struct ceiling *ceiling, const struct graph *graph,
                    const struct timeline *timeline)
{
    uint8_t *halves = ceiling->halves;

    for (size_t i = 0; i < timeline->doomed_count; i++) {
        drop_if_bare(ceiling, graph, timeline->doomed[i].edge.u);
        drop_if_bare(ceiling, graph, timeline->doomed[i].edge.v);
    }
    for (size_t place = timeline->first_born; place < graph->length; place++) {
        struct edge edge = graph->log[place];
        unsigned held = halves[edge.u] + halves[edge.v];

        if (held < 2 && !edge_is_gap(edge)) {
            ceiling->sum += 2 - held;
            halves[edge.u] = halves[edge.v] = 1;
        }
    }
}

void ceiling_lower(struct ceiling *ceiling, const struct graph *graph, const struct forest *forest,
                   size_t vertex_limit)
{
    ceiling->sum = forest->graph.node_limit - 1 - (forest->tree_count < 2 ? 0 : forest->tree_count);
    for (uint32_t vertex = 1; vertex < vertex_limit; vertex++) {
        uint32_t node = forest->graph.node_of[vertex];

        if (node != NODE_NONE)
            ceiling->halves[vertex] = forest_halves(forest, node);
        else
            ceiling->sum += ceiling->halves[vertex] = graph_is_reserved(graph, vertex);
    }
}

size_t ceiling_gap(const struct ceiling *ceiling, const struct graph *graph, size_t pairs)
{
    size_t most = MIN(ceiling->halves != NULL ? ceiling->sum : SIZE_MAX, graph->vertex_count) / 2;

    return most > pairs ? most - pairs : 0;
}
