/* Memory that is handed out piece by piece and taken back all at once. Zeroed, a pool is empty. */
#ifndef CLIENT_FORMATS_TEXT_POOL_H
#define CLIENT_FORMATS_TEXT_POOL_H

#include "client/formats/text/span.h"
#include "proto/error.h"

struct pool {
    struct pool_block *newest;
    size_t used; /* of the newest block */
};

/* Aligned for pointers. It stays in place until the pool is cleared. */
void *pool_allocate(struct pool *pool, size_t size, struct error *error);

/* Points the span at a copy of its text, which a NUL follows. */
bool pool_keep(struct pool *pool, struct span *span, struct error *error);

/* Takes everything back, keeping one block for reuse. */
void pool_clear(struct pool *pool);
void pool_release(struct pool *pool);

#endif
