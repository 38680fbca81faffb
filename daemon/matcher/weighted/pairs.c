#include "daemon/matcher/weighted/pairs.h"

#include <math.h>
#include <string.h>

static size_t words_for(size_t bits)
{
    return (bits + 63) / 64;
}

bool pairs_reserve(struct pairs *pairs)
{
    struct heap *heap = pairs->graph->heap;
    size_t capacity = pairs->graph->vertex_capacity;
    size_t old = pairs->vertex_capacity;

    if (capacity == old)
        return true;
    /* Should only some arrays change size, the smaller size holds for all. */
    if (capacity < old)
        pairs->vertex_capacity = capacity;
    if (!heap_resize_zeroed(heap, &pairs->held, old, capacity, sizeof *pairs->held) ||
        !heap_resize_array(heap, &pairs->held_before, capacity, sizeof *pairs->held_before) ||
        !heap_resize_array(heap, &pairs->unsettled, capacity, sizeof *pairs->unsettled) ||
        !heap_resize_zeroed(heap, &pairs->is_unsettled, 0, words_for(capacity),
                            sizeof *pairs->is_unsettled) ||
        !heap_resize_array(heap, &pairs->marks, words_for(capacity), sizeof *pairs->marks))
        return false;
    pairs->held[VERTEX_NONE] = INFINITY;
    pairs->vertex_capacity = capacity;
    return true;
}

void pairs_free(struct pairs *pairs)
{
    struct heap *heap = pairs->graph->heap;

    heap_free(heap, pairs->held);
    heap_free(heap, pairs->held_before);
    heap_free(heap, pairs->unsettled);
    heap_free(heap, pairs->is_unsettled);
    heap_free(heap, pairs->marks);
}

void pairs_rename(struct pairs *pairs, const uint32_t *new_ids, size_t vertex_limit)
{
    for (size_t vertex = 1; vertex < vertex_limit; vertex++) {
        double held = pairs->held[vertex];

        pairs->held[vertex] = 0;
        if (new_ids[vertex] != VERTEX_NONE)
            pairs->held[new_ids[vertex]] = held;
    }
}

void pairs_unsettle(struct pairs *pairs, uint32_t vertex)
{
    if (bit_at(pairs->is_unsettled, vertex))
        return;
    bit_flip(pairs->is_unsettled, vertex);
    pairs->unsettled[pairs->unsettled_count++] = vertex;
}

uint32_t pairs_next_unsettled(struct pairs *pairs)
{
    uint32_t vertex = pairs->unsettled[--pairs->unsettled_count];

    bit_flip(pairs->is_unsettled, vertex);
    return vertex;
}

void pairs_mark_unsettled(struct pairs *pairs)
{
    size_t size = words_for(pairs->vertex_capacity) * sizeof *pairs->marks;

    memcpy(pairs->marks, pairs->is_unsettled, size);
    memset(pairs->is_unsettled, 0, size);
    pairs->unsettled_count = 0;
}

/* Comes before the matching changes. */
static inline void hold(struct pairs *pairs, uint32_t vertex, uint32_t mate, double weight)
{
    struct matching *matching = pairs->matching;

    if (!bit_at(matching->changed, vertex)) {
        pairs->held_before[matching->change_count] = pairs->held[vertex];
        matching_note(matching, vertex, mate);
    }
    if (weight < pairs->held[vertex])
        pairs_unsettle(pairs, vertex);
    pairs->held[vertex] = weight;
}

/* Leaves the vertex free, but holding a weight. Its mate holds nothing, unless it is `keeper`. */
static inline void vacate(struct pairs *pairs, uint32_t vertex, double weight, uint32_t keeper)
{
    uint32_t mate = pairs->matching->mates[vertex];
    double before = pairs->held[vertex];

    hold(pairs, vertex, mate, weight);
    if (mate == VERTEX_NONE)
        return;
    hold(pairs, mate, vertex, mate == keeper ? weight : 0);
    total_subtract(&pairs->total, before);
    matching_unset(pairs->matching, (struct edge){vertex, mate});
}

void pairs_part(struct pairs *pairs, uint32_t vertex)
{
    if (!matching_is_free(pairs->matching, vertex))
        vacate(pairs, vertex, 0, VERTEX_NONE);
}

void pairs_take_edge(struct pairs *pairs, struct edge edge, double weight)
{
    vacate(pairs, edge.u, weight, edge.v);
    vacate(pairs, edge.v, weight, edge.u);
    total_add(&pairs->total, weight);
    matching_set(pairs->matching, edge);
}
