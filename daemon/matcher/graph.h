/* The graph, as a log of edges in order of insertion with a hash index over it. A deletion
 * leaves a gap, and the gaps are closed when the log is full. Sweeps thus read memory in
 * sequence, in an order that depends on the updates alone. */
#ifndef DAEMON_MATCHER_GRAPH_H
#define DAEMON_MATCHER_GRAPH_H

#include "daemon/base/hash_index.h"
#include "daemon/matcher/attributes.h"

/* The log's first entry is always a gap, so that 0 is no edge's place. */
#define PLACE_NONE 0U

struct graph {
    struct heap *heap;
    struct edge *log; /* each as it was inserted: no result may depend on which id is lower */
    size_t length;    /* gaps included */
    size_t capacity;
    size_t edge_count;
    uint64_t generation; /* changes whenever edges move to other places */
    struct hash_index index;
    struct hash_key key;
    uint32_t *degrees; /* one more for a vertex that has joined, so that only the absent have 0 */
    size_t vertex_capacity;
    size_t vertex_count;           /* those that are present */
    struct attributes *attributes; /* NULL until one is enabled */
    bool roster;
};

/* Whatever returns false here ran out of memory and left the graph as it was. */
bool graph_init(struct graph *graph, struct heap *heap, struct hash_key key);
void graph_free(struct graph *graph);

/* Makes ids below `capacity` usable. Those that fall away must be absent. */
bool graph_resize_vertices(struct graph *graph, size_t capacity);

bool graph_enable(struct graph *graph, enum attribute_kind kind);

/* Makes room for that many insertions, closing the gaps if it must. */
bool graph_reserve(struct graph *graph, size_t insertions);

/* Closes the gaps and fits the log to the edges. With `new_ids`, which must keep the order
 * of the vertices that are present and raise no id, also renames vertex v to new_ids[v]. */
bool graph_compact(struct graph *graph, const uint32_t *new_ids, size_t vertex_limit);

/* Whether graph_compact would free most of the log. */
bool graph_is_oversized(const struct graph *graph);

static inline bool graph_has_room(const struct graph *graph, size_t insertions)
{
    return graph->length + insertions <= graph->capacity;
}

/* The attribute of the edge at that place, or of that vertex. */
static inline uint64_t graph_attribute(const struct graph *graph, enum attribute_kind kind,
                                       size_t index)
{
    return graph->attributes != NULL ? attribute_get(&graph->attributes->of[kind], index) : 0;
}

/* Its degree without its join. */
static inline uint32_t graph_edges_at(const struct graph *graph, uint32_t vertex)
{
    return graph->degrees[vertex] - (graph_attribute(graph, VERTEX_JOINED, vertex) != 0);
}

static inline bool graph_is_reserved(const struct graph *graph, uint32_t vertex)
{
    return graph_attribute(graph, VERTEX_RESERVATION, vertex) != 0;
}

static inline uint64_t graph_hash(const struct graph *graph, struct edge edge)
{
    return hash_number(graph->key, edge_key(edge));
}

/* The edge's place, or PLACE_NONE. The probe stays at it, for graph_delete. */
static inline uint32_t graph_find(const struct graph *graph, struct edge edge, uint64_t hash,
                                  struct probe *probe)
{
    uint32_t place;

    *probe = probe_start(&graph->index, hash);
    while (probe_next(probe, &graph->index, &place))
        if (edge_key(graph->log[place]) == edge_key(edge))
            return place;
    return PLACE_NONE;
}

/* Appends an edge that is absent, into reserved room. */
static inline void graph_insert(struct graph *graph, struct edge edge, uint64_t hash)
{
    hash_index_add(&graph->index, hash, (uint32_t)graph->length);
    graph->log[graph->length++] = edge;
    graph->edge_count++;
    graph->vertex_count += graph->degrees[edge.u]++ == 0;
    graph->vertex_count += graph->degrees[edge.v]++ == 0;
}

static inline void graph_delete(struct graph *graph, uint32_t place, const struct probe *probe)
{
    struct edge edge = graph->log[place];

    probe_remove(probe);
    graph->log[place] = (struct edge){VERTEX_NONE, VERTEX_NONE};
    graph->edge_count--;
    graph->vertex_count -= --graph->degrees[edge.u] == 0;
    graph->vertex_count -= --graph->degrees[edge.v] == 0;
}

#endif
