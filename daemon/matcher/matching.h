/* The pairs, and a record of the vertices whose mates have changed. */
#ifndef DAEMON_MATCHER_MATCHING_H
#define DAEMON_MATCHER_MATCHING_H

#include "daemon/base/heap.h"
#include "daemon/matcher/block.h"

struct matching {
    uint32_t *mates;
    /* A bit for each matched vertex: sweeps test these, which stay in cache when the mates
     * do not. VERTEX_NONE counts as taken, so gaps need no test of their own. */
    uint64_t *taken;
    size_t pair_count;
    struct change *changes;
    size_t change_count;
    uint64_t *changed; /* a bit for each vertex in `changes` */
    size_t vertex_capacity;
};

/* Makes ids below `capacity` usable; those that fall away must be free and unchanged.
 * Starts from a zero-initialized matching. False when memory runs out. */
bool matching_resize(struct matching *matching, struct heap *heap, size_t capacity);
void matching_free(struct matching *matching, struct heap *heap);

void matching_forget_changes(struct matching *matching);

/* Renames vertex v to new_ids[v], as graph_compact does. Needs the changes forgotten. */
void matching_rename(struct matching *matching, const uint32_t *new_ids, size_t vertex_limit);

static inline uint64_t bit_at(const uint64_t *bits, uint32_t index)
{
    return bits[index / 64] >> index % 64 & 1;
}

static inline void bit_flip(uint64_t *bits, uint32_t index)
{
    bits[index / 64] ^= UINT64_C(1) << index % 64;
}

static inline bool matching_is_free(const struct matching *matching, uint32_t vertex)
{
    return bit_at(matching->taken, vertex) == 0;
}

static inline bool matching_can_join(const struct matching *matching, struct edge edge)
{
    return (bit_at(matching->taken, edge.u) | bit_at(matching->taken, edge.v)) == 0;
}

/* These two leave no record: they are for pairs that are undone before the phase ends. */
static inline void matching_set(struct matching *matching, struct edge pair)
{
    matching->mates[pair.u] = pair.v;
    matching->mates[pair.v] = pair.u;
    bit_flip(matching->taken, pair.u);
    bit_flip(matching->taken, pair.v);
    matching->pair_count++;
}

static inline void matching_unset(struct matching *matching, struct edge pair)
{
    matching->mates[pair.u] = VERTEX_NONE;
    matching->mates[pair.v] = VERTEX_NONE;
    bit_flip(matching->taken, pair.u);
    bit_flip(matching->taken, pair.v);
    matching->pair_count--;
}

/* The caller knows the mate, and reading it would miss the cache. */
static inline void matching_note(struct matching *matching, uint32_t vertex, uint32_t mate)
{
    if (bit_at(matching->changed, vertex))
        return;
    bit_flip(matching->changed, vertex);
    matching->changes[matching->change_count++] = (struct change){vertex, mate};
}

/* Pairs two free vertices. */
static inline void matching_join(struct matching *matching, struct edge pair)
{
    matching_note(matching, pair.u, VERTEX_NONE);
    matching_note(matching, pair.v, VERTEX_NONE);
    matching_set(matching, pair);
}

/* Frees two vertices that are each other's mates. */
static inline void matching_part(struct matching *matching, struct edge pair)
{
    matching_note(matching, pair.u, pair.v);
    matching_note(matching, pair.v, pair.u);
    matching_unset(matching, pair);
}

#endif
