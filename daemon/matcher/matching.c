#include "daemon/matcher/matching.h"

static size_t words_for(size_t bits)
{
    return (bits + 63) / 64;
}

bool matching_resize(struct matching *matching, struct heap *heap, size_t capacity)
{
    size_t old = matching->vertex_capacity;

    /* Should only some arrays change size, the smaller size holds for all. */
    if (capacity < old)
        matching->vertex_capacity = capacity;
    if (!heap_resize_zeroed(heap, &matching->mates, old, capacity, sizeof *matching->mates) ||
        !heap_resize_zeroed(heap, &matching->taken, words_for(old), words_for(capacity),
                            sizeof *matching->taken) ||
        !heap_resize_zeroed(heap, &matching->changed, words_for(old), words_for(capacity),
                            sizeof *matching->changed) ||
        !heap_resize_array(heap, &matching->changes, capacity, sizeof *matching->changes))
        return false;
    if (old == 0)
        bit_flip(matching->taken, VERTEX_NONE);
    matching->vertex_capacity = capacity;
    return true;
}

void matching_free(struct matching *matching, struct heap *heap)
{
    heap_free(heap, matching->mates);
    heap_free(heap, matching->taken);
    heap_free(heap, matching->changed);
    heap_free(heap, matching->changes);
}

void matching_forget_changes(struct matching *matching)
{
    for (size_t i = 0; i < matching->change_count; i++)
        bit_flip(matching->changed, matching->changes[i].vertex);
    matching->change_count = 0;
}

void matching_rename(struct matching *matching, const uint32_t *new_ids, size_t vertex_limit)
{
    for (uint32_t vertex = 1; vertex < vertex_limit; vertex++) {
        uint32_t mate = matching->mates[vertex];

        if (mate == VERTEX_NONE)
            continue;
        matching->mates[vertex] = VERTEX_NONE;
        bit_flip(matching->taken, vertex);
        matching->mates[new_ids[vertex]] = new_ids[mate];
        bit_flip(matching->taken, new_ids[vertex]);
    }
}
