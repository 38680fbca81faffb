#include "daemon/matcher/graph.h"

#include <sys/param.h>

#define SMALLEST_LOG 8

/* The adjacency lists number the two ends of each edge in 32 bits. */
#define LARGEST_LOG (UINT32_MAX / 2)

/* A log up to this size is not worth shrinking: the next block would grow it again. */
#define ALWAYS_KEPT 2048

static void close_gaps(struct graph *graph)
{
    struct edge *log = graph->log;
    size_t length = 1;

    if (graph->attributes != NULL)
        attributes_close_gaps(graph->attributes, log, graph->length);
    for (size_t place = 1; place < graph->length; place++) {
        struct edge edge = log[place];
        log[length] = edge;
        length += !edge_is_gap(edge);
    }
    graph->length = length;
    graph->generation++;
}

static void rename_vertices(struct graph *graph, const uint32_t *new_ids, size_t vertex_limit)
{
    for (size_t place = 1; place < graph->length; place++) {
        struct edge *edge = &graph->log[place];
        *edge = (struct edge){new_ids[edge->u], new_ids[edge->v]};
    }
    for (size_t vertex = 1; vertex < vertex_limit; vertex++) {
        uint32_t degree = graph->degrees[vertex];
        graph->degrees[vertex] = 0;
        graph->degrees[new_ids[vertex]] += degree;
    }
    if (graph->attributes != NULL)
        attributes_rename(graph->attributes, new_ids, vertex_limit);
}

static void fill_index(struct graph *graph)
{
    const struct graph local = *graph; /* stores into the index cannot alias a copy */
    struct hash_index index = graph->index;
    uint64_t hashes[STRIP];

    for (size_t start = 1; start < local.length; start += STRIP) {
        size_t length = strip_length(start, local.length);

        for (size_t i = 0; i < length; i++)
            hashes[i] = graph_hash(&local, local.log[start + i]);
        for (size_t i = 0; i < length; i++)
            hash_index_prefetch(&index, hashes[i]);
        for (size_t i = 0; i < length; i++)
            hash_index_add(&index, hashes[i], (uint32_t)(start + i));
    }
}

static bool resize_log(struct graph *graph, size_t capacity)
{
    return heap_resize_array(graph->heap, &graph->log, capacity, sizeof *graph->log) &&
           (graph->attributes == NULL ||
            attributes_resize(graph->attributes, graph->heap, true, capacity));
}

/* A share of the edges, so that rebuilding costs O(1) for each insertion. Room is dearer beside
 * weights, and so are gaps, since a weighted phase sweeps the log many times. */
static size_t room_for(const struct graph *graph, size_t insertions)
{
    if (graph->attributes != NULL && graph->attributes->of[EDGE_WEIGHT].values != NULL)
        return MAX(graph->edge_count / 4, insertions);
    return graph->edge_count / 2 + insertions;
}

static bool rebuild(struct graph *graph, size_t insertions, const uint32_t *new_ids,
                    size_t vertex_limit)
{
    size_t capacity = graph->edge_count + room_for(graph, insertions) + SMALLEST_LOG;
    bool grows = capacity > graph->capacity;

    if (capacity > LARGEST_LOG)
        return false;
    if (grows && !resize_log(graph, capacity))
        return false;
    if (!hash_index_reset(&graph->index, graph->heap, capacity))
        return false;
    close_gaps(graph);
    if (new_ids != NULL)
        rename_vertices(graph, new_ids, vertex_limit);
    fill_index(graph);
    if (!grows) /* if this fails, the larger log serves as well */
        resize_log(graph, capacity);
    graph->capacity = capacity;
    return true;
}

bool graph_init(struct graph *graph, struct heap *heap, struct hash_key key)
{
    *graph = (struct graph){.heap = heap, .key = key};
    if (!rebuild(graph, 0, NULL, 0) || !graph_resize_vertices(graph, 1))
        return false;
    graph->log[PLACE_NONE] = (struct edge){VERTEX_NONE, VERTEX_NONE};
    return true;
}

void graph_free(struct graph *graph)
{
    heap_free(graph->heap, graph->log);
    heap_free(graph->heap, graph->degrees);
    hash_index_free(&graph->index, graph->heap);
    if (graph->attributes != NULL)
        attributes_free(graph->attributes, graph->heap);
    heap_free(graph->heap, graph->attributes);
}

bool graph_resize_vertices(struct graph *graph, size_t capacity)
{
    /* Should only some arrays change size, the smaller size holds for all. */
    if (capacity < graph->vertex_capacity)
        graph->vertex_capacity = capacity;
    if (!heap_resize_zeroed(graph->heap, &graph->degrees, graph->vertex_capacity, capacity,
                            sizeof *graph->degrees) ||
        (graph->attributes != NULL &&
         !attributes_resize(graph->attributes, graph->heap, false, capacity)))
        return false;
    graph->vertex_capacity = capacity;
    return true;
}

bool graph_enable(struct graph *graph, enum attribute_kind kind)
{
    if (graph->attributes == NULL)
        graph->attributes = heap_zalloc(graph->heap, 1, sizeof *graph->attributes);
    if (graph->attributes == NULL)
        return false;

    struct attribute *attribute = &graph->attributes->of[kind];
    return attribute->values != NULL ||
           attribute_resize(attribute, graph->heap,
                            attribute_is_of_edges(kind) ? graph->capacity : graph->vertex_capacity);
}

bool graph_reserve(struct graph *graph, size_t insertions)
{
    return graph_has_room(graph, insertions) || rebuild(graph, insertions, NULL, 0);
}

bool graph_compact(struct graph *graph, const uint32_t *new_ids, size_t vertex_limit)
{
    return rebuild(graph, 0, new_ids, vertex_limit);
}

bool graph_is_oversized(const struct graph *graph)
{
    return graph->capacity > 6 * graph->edge_count + ALWAYS_KEPT;
}
