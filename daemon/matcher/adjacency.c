#include "daemon/matcher/adjacency.h"

void adjacency_free(struct adjacency *adjacency, struct heap *heap)
{
    heap_free(heap, adjacency->lists);
    heap_free(heap, adjacency->marks);
    heap_free(heap, adjacency->next);
    hubs_free(&adjacency->hubs, heap);
    *adjacency = (struct adjacency){0};
}

void adjacency_drop_stale(struct adjacency *adjacency, const struct graph *graph)
{
    if (adjacency->generation != graph->generation)
        adjacency_free(adjacency, graph->heap);
}

static bool reserve_vertices(struct adjacency *adjacency, struct heap *heap, size_t capacity)
{
    size_t old = adjacency->vertex_capacity;

    if (capacity <= old)
        return true;
    if (!heap_resize_zeroed(heap, &adjacency->lists, old, capacity, sizeof *adjacency->lists) ||
        !heap_resize_zeroed(heap, &adjacency->marks, 0, capacity / 64 + 1,
                            sizeof *adjacency->marks))
        return false;
    adjacency->vertex_capacity = capacity;
    return true;
}

bool adjacency_reserve(struct adjacency *adjacency, const struct graph *graph)
{
    adjacency_drop_stale(adjacency, graph);
    adjacency->generation = graph->generation;
    if (adjacency->next == NULL)
        adjacency->next = heap_alloc(graph->heap, 2 * graph->capacity, sizeof *adjacency->next);
    if (adjacency->next == NULL ||
        !reserve_vertices(adjacency, graph->heap, graph->vertex_capacity))
        return false;
    /* Without hubs, walks find the same pairs more slowly. */
    if (adjacency->hubs.wanted && !hubs_reserve(&adjacency->hubs, graph))
        hubs_free(&adjacency->hubs, graph->heap);
    return true;
}

static void push(struct adjacency *adjacency, uint32_t vertex, size_t link)
{
    struct adjacency_list *list = &adjacency->lists[vertex];

    if (list->length == 0) {
        adjacency->next[link] = (uint32_t)link;
    } else {
        adjacency->next[link] = adjacency->next[list->last];
        adjacency->next[list->last] = (uint32_t)link;
    }
    list->last = (uint32_t)link;
    list->length++;
    if (hubs_contain(&adjacency->hubs, vertex))
        hubs_add(&adjacency->hubs, vertex, (uint32_t)link);
}

size_t adjacency_catch_up(struct adjacency *adjacency, const struct graph *graph)
{
    size_t backlog = graph->length - adjacency->linked;

    for (size_t place = adjacency->linked; place < graph->length; place++) {
        struct edge edge = graph->log[place];

        if (edge_is_gap(edge))
            continue;
        push(adjacency, edge.u, 2 * place);
        push(adjacency, edge.v, 2 * place + 1);
    }
    adjacency->linked = graph->length;
    return backlog;
}

size_t adjacency_make_hub(struct adjacency *adjacency, const struct graph *graph, uint32_t vertex)
{
    struct walk walk = walk_start(adjacency, vertex);
    struct neighbour neighbour;

    while (walk_next(&walk, adjacency, graph, &neighbour))
        hubs_add(&adjacency->hubs, vertex, walk.previous);
    return walk.list->length;
}

size_t adjacency_backlog(const struct adjacency *adjacency, const struct graph *graph)
{
    return graph->length - (adjacency->generation == graph->generation ? adjacency->linked : 0);
}

size_t adjacency_length(const struct adjacency *adjacency, uint32_t vertex)
{
    return vertex < adjacency->vertex_capacity ? adjacency->lists[vertex].length : 0;
}
