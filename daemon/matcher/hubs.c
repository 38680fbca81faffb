#include "daemon/matcher/hubs.h"

#define SHORTEST_LONG_WALK 64

/* An eighth of the square root, to within a factor of two. */
size_t hubs_longest_walk(size_t edges)
{
    size_t length = SHORTEST_LONG_WALK;

    while (64 * length * length < edges)
        length *= 2;
    return length;
}

bool hubs_reserve(struct hubs *hubs, const struct graph *graph)
{
    if (hubs->vertex_capacity >= graph->vertex_capacity)
        return true;
    if (hubs->links == NULL)
        hubs->links = heap_alloc(graph->heap, 2 * graph->capacity, sizeof *hubs->links);
    if (hubs->links == NULL ||
        !heap_resize_zeroed(graph->heap, &hubs->vertices, hubs->vertex_capacity,
                            graph->vertex_capacity, sizeof *hubs->vertices))
        return false;
    hubs->vertex_capacity = graph->vertex_capacity;
    return true;
}

void hubs_free(struct hubs *hubs, struct heap *heap)
{
    heap_free(heap, hubs->links);
    heap_free(heap, hubs->vertices);
    *hubs = (struct hubs){0};
}

/* Joins two heaps, either of which may be empty. The top's `next` is left undefined. */
static uint32_t meld(struct hub_link *links, uint32_t a, uint32_t b)
{
    uint32_t older = a < b ? a : b;
    uint32_t younger = a < b ? b : a;

    if (older == 0)
        return younger;
    links[younger].next = links[older].child;
    links[older].child = younger;
    return older;
}

/* The heap that remains without its top: the children are melded in pairs, and those from last to
 * first. */
static uint32_t without_top(struct hub_link *links, uint32_t top)
{
    uint32_t pairs = 0;
    uint32_t heap = 0;

    for (uint32_t first = links[top].child; first != 0;) {
        uint32_t second = links[first].next;
        uint32_t rest = second != 0 ? links[second].next : 0;
        uint32_t pair = meld(links, first, second);

        links[pair].next = pairs;
        pairs = pair;
        first = rest;
    }
    while (pairs != 0) {
        uint32_t rest = links[pairs].next;

        heap = meld(links, heap, pairs);
        pairs = rest;
    }
    return heap;
}

void hubs_add(struct hubs *hubs, uint32_t vertex, uint32_t link)
{
    struct hub_vertex *hub = &hubs->vertices[vertex];

    hubs->links[link].child = 0;
    /* Links that come in order of age form a chain, from which each is taken in O(1). */
    if (hub->newest != 0 && link > hub->newest)
        meld(hubs->links, hub->newest, link);
    else
        hub->top = meld(hubs->links, hub->top, link);
    if (link > hub->newest)
        hub->newest = link;
    hub->size += hub->size == 0 ? 2 : 1;
}

size_t hubs_hand_back(struct hubs *hubs, const struct graph *graph, uint32_t vertex)
{
    size_t visits = 0;

    for (uint32_t link; hubs_has_room(hubs, vertex) && (link = hubs->vertices[vertex].parked) != 0;
         visits++) {
        struct edge edge = graph->log[link / 2];

        hubs->vertices[vertex].parked = hubs->links[link].next;
        if (!edge_is_gap(edge))
            hubs_add(hubs, link_target(edge, link ^ 1), link);
    }
    return visits;
}

size_t hubs_estimate(const struct hubs *hubs, const struct graph *graph,
                     const struct matching *matching, uint32_t hub, size_t rivals)
{
    /* A search takes no link from below one that leads to a vertex which is still free. */
    struct seen {
        uint32_t link;
        uint32_t free_above;
    } seen[LONGEST_PREVIEW];
    size_t count = 0;

    if (hubs->vertices[hub].top != 0)
        seen[count++] = (struct seen){hubs->vertices[hub].top, 0};
    for (size_t i = 0; i < count; i++) {
        uint32_t link = seen[i].link;
        uint32_t target = link_target(graph->log[link / 2], link);
        uint32_t free_count = seen[i].free_above + matching_is_free(matching, target);

        if (free_count > rivals)
            continue;
        for (link = hubs->links[link].child; link != 0; link = hubs->links[link].next) {
            if (count == LONGEST_PREVIEW)
                return hubs->vertices[hub].size;
            seen[count++] = (struct seen){link, free_count};
        }
    }
    return count;
}

uint32_t hubs_find_free(struct hubs *hubs, const struct graph *graph,
                        const struct matching *matching, uint32_t hub, uint64_t *work)
{
    struct hub_vertex *own = &hubs->vertices[hub];

    for (uint32_t link; (link = own->top) != 0; own->size--) {
        uint32_t target = link_target(graph->log[link / 2], link);

        ++*work;
        if (matching_is_free(matching, target))
            return link;
        own->top = without_top(hubs->links, link);
        if (link == own->newest)
            own->newest = 0;
        if (target != VERTEX_NONE) {
            hubs->links[link].next = hubs->vertices[target].parked;
            hubs->vertices[target].parked = link;
        }
    }
    return 0;
}
