#include "daemon/engine/chunk.h"

#define CHUNK_TEXT ((size_t)512 << 10)

bool chunk_open(struct chunk *chunk, struct heap *heap, const struct names *names, size_t count)
{
    size_t capacity = count + 2 < CHUNK_VERTICES ? count + 2 : CHUNK_VERTICES;
    size_t text = capacity * (names_longest(names) + 1);

    if (text > CHUNK_TEXT)
        text = CHUNK_TEXT;
    chunk->names = names;
    chunk->capacity = capacity;
    chunk->weights = NULL;
    chunk->pair_text = 2 * names_longest(names);
    chunk->memory = heap_alloc(heap, 1, vertices_writer_size(capacity, text));
    if (chunk->memory == NULL)
        return false;
    vertices_writer_init(&chunk->writer, chunk->memory, capacity, text);
    return true;
}

bool chunk_open_weights(struct chunk *chunk, struct heap *heap)
{
    chunk->weights = heap_alloc(heap, chunk->capacity / 2, sizeof *chunk->weights);
    return chunk->weights != NULL;
}

void chunk_close(struct chunk *chunk, struct heap *heap)
{
    heap_free(heap, chunk->memory);
    heap_free(heap, chunk->weights);
}

wire_vertices *chunk_take(struct chunk *chunk)
{
    chunk->message = vertices_written(&chunk->writer);
    vertices_writer_clear(&chunk->writer);
    return &chunk->message;
}
