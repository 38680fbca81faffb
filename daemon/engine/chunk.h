/* The vertices of one message of a result that may take many. */
#ifndef DAEMON_ENGINE_CHUNK_H
#define DAEMON_ENGINE_CHUNK_H

#include "daemon/engine/names.h"
#include "proto/vertices.h"

/* The most vertices in a chunk. */
#define CHUNK_VERTICES 32768

struct chunk {
    const struct names *names;
    size_t capacity;  /* in vertices */
    size_t pair_text; /* the most text that two vertices take */
    struct vertices_writer writer;
    wire_vertices message;
    void *memory;
    double *weights; /* NULL, or one for each pair */
};

/* Sizes the chunk for a result of about `count` vertices. False when memory runs out;
 * chunk_close is due either way. */
bool chunk_open(struct chunk *chunk, struct heap *heap, const struct names *names, size_t count);
void chunk_close(struct chunk *chunk, struct heap *heap);

/* Makes room for weights in an open chunk. False when memory runs out. */
bool chunk_open_weights(struct chunk *chunk, struct heap *heap);

/* How many weights it holds. They too last from chunk_take until the next addition. */
static inline size_t chunk_weight_count(const struct chunk *chunk)
{
    return chunk->weights != NULL ? vertices_count(&chunk->writer) / 2 : 0;
}

/* Empties the chunk, and returns what it held, which is valid until the next addition. */
wire_vertices *chunk_take(struct chunk *chunk);

/* Until it is full, two more vertices fit. */
static inline bool chunk_is_full(const struct chunk *chunk)
{
    return !vertices_fit(&chunk->writer, 2, chunk->pair_text);
}

/* VERTEX_NONE adds "free". */
static inline void chunk_add(struct chunk *chunk, uint32_t id)
{
    if (id == VERTEX_NONE) {
        vertices_add_none(&chunk->writer);
    } else {
        struct name name = names_get(chunk->names, id);
        vertices_add(&chunk->writer, &name);
    }
}

static inline void chunk_add_pair(struct chunk *chunk, uint32_t u, uint32_t v)
{
    chunk_add(chunk, u);
    chunk_add(chunk, v);
}

/* Gives the pair that was added last its weight. */
static inline void chunk_weigh(struct chunk *chunk, double weight)
{
    chunk->weights[chunk_weight_count(chunk) - 1] = weight;
}

#endif
