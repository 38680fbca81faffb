/* Lets a vertex of high degree find its oldest edge to a free vertex without reading all its edges.
 *
 * Each edge of a hub is in one of two places. It is a candidate, in the hub's heap, or it has been
 * seen to lead to a matched vertex and is parked there, until that vertex loses its mate and hands
 * it back. So a hub reads an edge again only when something has happened at its other end. */
#ifndef DAEMON_MATCHER_HUBS_H
#define DAEMON_MATCHER_HUBS_H

#include "daemon/matcher/graph.h"
#include "daemon/matcher/matching.h"

/* A link is twice an edge's place, plus 1 at its end v, so older edges have lower links. 0 is none.
 */
struct hub_link {
    uint32_t next;  /* its sibling in a pairing heap, or the next that is parked with it */
    uint32_t child; /* in a heap */
};

struct hub_vertex {
    uint32_t top;    /* of its heap */
    uint32_t newest; /* a link in the heap, below which younger ones are put; or 0 */
    uint32_t size;   /* 1 more than the heap's, or 0 if it is no hub */
    uint32_t parked; /* other vertices' links that wait for this one */
};

/* Zero-initialized, it has no hubs and holds no memory. It lasts while the edges keep their places.
 */
struct hubs {
    struct hub_link *links;
    struct hub_vertex *vertices;
    size_t vertex_capacity;
    bool wanted; /* a walk has been long, so the next phase should make room */
};

/* A vertex becomes a hub when a walk passes this many of its edges. It grows as the square root of
 * the edges, which bounds both a walk and the number of hubs. */
size_t hubs_longest_walk(size_t edges);

/* Makes room for the graph's present capacities. False when memory runs out. */
bool hubs_reserve(struct hubs *hubs, const struct graph *graph);
void hubs_free(struct hubs *hubs, struct heap *heap);

static inline bool hubs_has_room(const struct hubs *hubs, uint32_t vertex)
{
    return vertex < hubs->vertex_capacity;
}

static inline bool hubs_contain(const struct hubs *hubs, uint32_t vertex)
{
    return hubs_has_room(hubs, vertex) && hubs->vertices[vertex].size > 0;
}

/* Gives a vertex a candidate, which makes it a hub. A hub must be given all its links. */
void hubs_add(struct hubs *hubs, uint32_t vertex, uint32_t link);

/* For each vertex that loses its mate. Returns the links that it visited. */
size_t hubs_hand_back(struct hubs *hubs, const struct graph *graph, uint32_t vertex);

/* The hub's oldest link to a free vertex, or 0. Adds the links that it visits to *work. No pair may
 * be provisional. */
uint32_t hubs_find_free(struct hubs *hubs, const struct graph *graph,
                        const struct matching *matching, uint32_t hub, uint64_t *work);

/* An estimate reads no more of a vertex's links than this. */
#define LONGEST_PREVIEW 64

/* A bound on the links that hubs_find_free will visit, if up to `rivals` of the hub's free
 * neighbours are lost to it first. */
size_t hubs_estimate(const struct hubs *hubs, const struct graph *graph,
                     const struct matching *matching, uint32_t hub, size_t rivals);

/* The vertex that a link of a live edge leads to. */
static inline uint32_t link_target(struct edge edge, uint32_t link)
{
    return link % 2 == 0 ? edge.v : edge.u;
}

#endif
