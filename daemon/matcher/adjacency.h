/* Each vertex's edges, as lists threaded through the graph's log, oldest first.
 *
 * Updates do not maintain the lists, so bulk streams pay nothing for them. Whoever needs
 * them links the edges appended since the last time, and a walk unlinks the deleted edges
 * that it meets. Both cost O(1) for each update, however kinds of traffic alternate. */
#ifndef DAEMON_MATCHER_ADJACENCY_H
#define DAEMON_MATCHER_ADJACENCY_H

#include "daemon/matcher/hubs.h"

/* A list is a ring of links, as in hubs.h, so the one after its last is its first. */
struct adjacency_list {
    uint32_t last;
    uint32_t length; /* deleted edges that are still linked count too */
};

/* Zero-initialized, it is empty and holds no memory. */
struct adjacency {
    struct adjacency_list *lists;
    uint64_t *marks; /* a bit for each vertex, for a search to use and leave clear */
    size_t vertex_capacity;
    uint32_t *next; /* by link */
    size_t linked;  /* the log is linked up to here */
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

/* A walk over one vertex's edges. The edge last given may be deleted meanwhile. */
struct walk {
    struct adjacency_list *list;
    uint32_t previous; /* the link before the next to visit */
    uint32_t left;
};

struct neighbour {
    uint32_t vertex;
    uint32_t place; /* of the edge that leads to it */
};

static inline struct walk walk_start(struct adjacency *adjacency, uint32_t vertex)
{
    struct adjacency_list *list = &adjacency->lists[vertex];

    return (struct walk){list, list->last, list->length};
}

static inline bool walk_next(struct walk *walk, struct adjacency *adjacency,
                             const struct graph *graph, struct neighbour *neighbour)
{
    while (walk->left > 0) {
        uint32_t link = adjacency->next[walk->previous];
        struct edge edge = graph->log[link / 2];

        walk->left--;
        if (!edge_is_gap(edge)) {
            *neighbour = (struct neighbour){link_target(edge, link), link / 2};
            walk->previous = link;
            return true;
        }
        adjacency->next[walk->previous] = adjacency->next[link];
        walk->list->length--;
        if (walk->left == 0)
            walk->list->last = walk->previous;
    }
    return false;
}

#endif
