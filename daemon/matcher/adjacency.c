#include "daemon/matcher/adjacency.h"

void adjacency_free(struct adjacency *adjacency, struct heap *heap)
{
    heap_free(heap, adjacency->lists);
    heap_free(heap, adjacency->marks);
    heap_free(heap, adjacency->sides);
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
    if (adjacency->sides == NULL)
        adjacency->sides = heap_alloc(graph->heap, 2 * graph->capacity, sizeof *adjacency->sides);
    if (adjacency->sides == NULL ||
        !reserve_vertices(adjacency, graph->heap, graph->vertex_capacity))
        return false;
    /* Without hubs, walks find the same pairs more slowly. */
    if (adjacency->hubs.wanted && !hubs_reserve(&adjacency->hubs, graph))
        hubs_free(&adjacency->hubs, graph->heap);
    return true;
}

/* Leaves it to the second pass to make the link reachable from the oldest end. */
static inline void push(struct adjacency_list *list, uint32_t *sides, size_t link)
{
    sides[link] = list->ends[LIST_NEWEST];
    list->ends[LIST_NEWEST] = (uint32_t)link;
    list->length++;
}

/* The vertex in whose list a link is, or VERTEX_NONE if its edge is deleted. */
static uint32_t owner_of(const struct graph *graph, size_t link)
{
    return link_target(graph->log[link / 2], (uint32_t)link ^ 1);
}

static void tell_hubs(struct hubs *hubs, const struct graph *graph, size_t first)
{
    for (size_t link = 2 * first; link < 2 * graph->length; link++) {
        uint32_t vertex = owner_of(graph, link);

        if (hubs_contain(hubs, vertex))
            hubs_add(hubs, vertex, (uint32_t)link);
    }
}

/* Two passes are several times as fast as one, in which each store would go to an address that is
 * still being fetched. */
size_t adjacency_catch_up(struct adjacency *adjacency, const struct graph *graph)
{
    struct adjacency_list *lists = adjacency->lists;
    uint32_t *sides = adjacency->sides;
    const struct edge *log = graph->log;
    size_t first = adjacency->linked;
    size_t end = graph->length;

    for (size_t place = first; place < end; place++) {
        struct edge edge = log[place];

        if (edge_is_gap(edge)) {
            sides[2 * place] = sides[2 * place + 1] = 0;
            continue;
        }
        push(&lists[edge.u], sides, 2 * place);
        push(&lists[edge.v], sides, 2 * place + 1);
    }
    for (size_t link = 2 * first; link < 2 * end; link++) {
        if (sides[link] != 0)
            sides[sides[link]] ^= (uint32_t)link;
        else if (!edge_is_gap(log[link / 2]))
            lists[owner_of(graph, link)].ends[LIST_OLDEST] = (uint32_t)link;
    }
    if (adjacency->hubs.vertices != NULL)
        tell_hubs(&adjacency->hubs, graph, first);
    adjacency->linked = end;
    return end - first;
}

size_t adjacency_make_hub(struct adjacency *adjacency, const struct graph *graph, uint32_t vertex)
{
    struct walk walk = walk_start(adjacency, vertex, LIST_OLDEST);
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
