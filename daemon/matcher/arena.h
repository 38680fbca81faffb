/* Cuts arrays out of one piece of memory. Without memory it only adds up their sizes, so the
 * code that lays arrays out also measures them. */
#ifndef DAEMON_MATCHER_ARENA_H
#define DAEMON_MATCHER_ARENA_H

#include <stdalign.h>
#include <stddef.h>

struct arena {
    char *memory;
    size_t used;
};

static inline void *arena_take(struct arena *arena, size_t count, size_t size)
{
    const size_t alignment = alignof(max_align_t);
    size_t offset = arena->used;

    arena->used += (count * size + alignment - 1) / alignment * alignment;
    return arena->memory == NULL ? NULL : arena->memory + offset;
}

#endif
