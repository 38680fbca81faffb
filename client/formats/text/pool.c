#include "client/formats/text/pool.h"

#include <stdlib.h>

#define BLOCK_SIZE (64u << 10)

struct pool_block {
    struct pool_block *older;
    size_t size;
    char bytes[];
};

void *pool_allocate(struct pool *pool, size_t size, struct error *error)
{
    struct pool_block *block = pool->newest;

    size = (size + sizeof(void *) - 1) & ~(sizeof(void *) - 1);
    if (block == NULL || size > block->size - pool->used) {
        size_t block_size = size > BLOCK_SIZE ? size : BLOCK_SIZE;

        block = malloc(sizeof *block + block_size);
        if (block == NULL) {
            error_no_memory(error);
            return NULL;
        }
        *block = (struct pool_block){.older = pool->newest, .size = block_size};
        *pool = (struct pool){.newest = block};
    }
    pool->used += size;
    return block->bytes + pool->used - size;
}

bool pool_keep(struct pool *pool, struct span *span, struct error *error)
{
    char *copy = pool_allocate(pool, span->length + 1, error);

    if (copy == NULL)
        return false;
    memcpy(copy, span->text, span->length);
    copy[span->length] = '\0';
    span->text = copy;
    return true;
}

void pool_clear(struct pool *pool)
{
    while (pool->newest != NULL && pool->newest->older != NULL) {
        struct pool_block *block = pool->newest;

        pool->newest = block->older;
        free(block);
    }
    pool->used = 0;
}

void pool_release(struct pool *pool)
{
    pool_clear(pool);
    free(pool->newest);
    pool->newest = NULL;
}
