#include "daemon/base/hash_index.h"

#include <string.h>

/* Below BUCKET_SLOTS, so some bucket never overflows and every probe ends. */
#define ADDITIONS_PER_BUCKET 9

bool hash_index_reset(struct hash_index *index, struct heap *heap, size_t capacity)
{
    size_t count = capacity / ADDITIONS_PER_BUCKET + 1;

    /* The spare bucket pays for aligning the rest to cache lines. */
    if (!heap_resize_array(heap, &index->memory, count + 1, sizeof(struct bucket)))
        return false;

    size_t padding = -(uintptr_t)index->memory % alignof(struct bucket);
    index->buckets = (struct bucket *)((char *)index->memory + padding);
    index->bucket_count = count;
    memset(index->buckets, 0, count * sizeof(struct bucket));
    return true;
}

void hash_index_free(struct hash_index *index, struct heap *heap)
{
    heap_free(heap, index->memory);
    *index = (struct hash_index){0};
}
