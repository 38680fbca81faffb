/* Each vertex's edges, as lists threaded through the graph's log in order of age.
 *
 * Updates do not maintain the lists, so bulk streams pay nothing for them. Whoever needs
 * them links the edges appended since the last time, and a walk unlinks the deleted edges
 * that it meets. Both cost O(1) for each update, however kinds of traffic alternate. */
#ifndef DAEMON_MATCHER_ADJACENCY_H
#define DAEMON_MATCHER_ADJACENCY_H

#include "daemon/matcher/hubs.h"

enum list_end {
    LIST_OLDEST,
    LIST_NEWEST,
};

/* A list of links, as in hubs.h. Each stores the XOR of its two neighbours, so that the list can be
 * walked from either end in the memory of a singly linked one. */
struct adjacency_list {
    uint32_t ends[2];
    uint32_t length; /* deleted edges that are still linked count too */
};

/* Zero-initialized, it is empty and holds no memory. */
struct adjacency {
    struct adjacency_list *lists;
    uint64_t *marks; /* a bit for each vertex, for a search to use and leave clear */
    size_t vertex_capacity;
    uint32_t *sides; /* by link; that of link 0 is written to, but means nothing */
    size_t linked;   /* the log is linked up to here */
    uint64_t generation;
    struct hubs hubs;
};

/* Makes room for the graph's present capacities. False when memory runs out. */
bool adjacency_reserve(struct adjacency *adjacency, const struct graph *graph);

/* Frees the lists if the graph's edges have moved since they were made. */
void adjacency_drop_stale(struct adjacency *adjacency, const struct graph *graph);
void adjacency_free(struct adjacency *adjacency, struct heap *heap);

/* Links the new edges, into reserved room, and returns how many log entries it visited. */
size_t adjacency_catch_up(struct adjacency *adjacency, const struct graph *graph);

/* Makes a vertex a hub, once the edges are linked and the hubs have room. Returns its degree. */
size_t adjacency_make_hub(struct adjacency *adjacency, const struct graph *graph, uint32_t vertex);

/* Bounds on the entries that catching up visits, and that a walk visits beyond those. */
size_t adjacency_backlog(const struct adjacency *adjacency, const struct graph *graph);
size_t adjacency_length(const struct adjacency *adjacency, uint32_t vertex);

/* A walk over one vertex's edges. The edge last given may be deleted meanwhile, but no other walk
 * over the same list may come between two steps. */
struct walk {
    struct adjacency_list *list;
    uint32_t previous; /* the link last given */
    uint32_t link;     /* the next to visit, or 0 */
};

struct neighbour {
    uint32_t vertex;
    uint32_t place; /* of the edge that leads to it */
};

static inline struct walk walk_start(const struct adjacency *adjacency, uint32_t vertex,
                                     enum list_end from)
{
    struct adjacency_list *list = &adjacency->lists[vertex];

    return (struct walk){list, 0, list->ends[from]};
}

static inline void walk_prefetch(const struct walk *walk, const struct adjacency *adjacency,
                                 const struct graph *graph)
{
    prefetch(&adjacency->sides[walk->link]);
    prefetch(&graph->log[walk->link / 2]);
}

/* Passes the next link, even if its edge is deleted, and returns it. Changes no list. */
static inline uint32_t walk_step(struct walk *walk, const struct adjacency *adjacency)
{
    uint32_t link = walk->link;

    walk->link = adjacency->sides[link] ^ walk->previous;
    walk->previous = link;
    return link;
}

static inline bool walk_next(struct walk *walk, struct adjacency *adjacency,
                             const struct graph *graph, struct neighbour *neighbour)
{
    while (walk->link != 0) {
        uint32_t before = walk->previous;
        uint32_t link = walk_step(walk, adjacency);
        struct edge edge = graph->log[link / 2];

        if (!edge_is_gap(edge)) {
            *neighbour = (struct neighbour){link_target(edge, link), link / 2};
            return true;
        }
        adjacency->sides[before] ^= link ^ walk->link;
        adjacency->sides[walk->link] ^= link ^ before;
        for (size_t end = 0; end < 2; end++)
            if (walk->list->ends[end] == link)
                walk->list->ends[end] = before ^ walk->link;
        walk->list->length--;
        walk->previous = before;
    }
    return false;
}

#endif
