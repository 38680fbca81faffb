#include "tests/support/stream.h"

#include <stdlib.h>

#include "tests/support/check.h"
#include "tests/support/random.h"

#define HUB_COUNT 4

struct stream {
    enum stream_shape shape;
    uint32_t bound;
    struct random random;
    /* A ring of the edges that were inserted and not deleted since, oldest first. */
    struct model_pair *inserted;
    size_t oldest;
    size_t count;
    size_t capacity;
};

static size_t capacity_for(enum stream_shape shape, size_t vertices)
{
    if (shape == STREAM_DENSE)
        return vertices * vertices / 4;
    return shape == STREAM_WINDOW ? 5 * vertices : 2 * vertices;
}

struct stream *stream_create(enum stream_shape shape, uint32_t vertex_bound, uint64_t seed)
{
    struct stream *stream = check_allocated(malloc(sizeof *stream));

    *stream = (struct stream){.shape = shape, .bound = vertex_bound, .random = {seed}};
    stream->capacity = capacity_for(shape, vertex_bound);
    stream->inserted = check_allocated(calloc(stream->capacity, sizeof *stream->inserted));
    return stream;
}

void stream_destroy(struct stream *stream)
{
    free(stream->inserted);
    free(stream);
}

static uint32_t below(struct stream *stream, size_t bound)
{
    return (uint32_t)random_below(&stream->random, bound);
}

static uint32_t pick_vertex(struct stream *stream)
{
    uint64_t vertex = below(stream, stream->bound);

    if (stream->shape == STREAM_WINDOW)
        return (uint32_t)((vertex * vertex + below(stream, 2 * vertex + 1)) / stream->bound);
    return (uint32_t)vertex;
}

static struct model_pair *inserted_at(struct stream *stream, size_t age)
{
    return &stream->inserted[(stream->oldest + age) % stream->capacity];
}

static struct model_update insert_edge(struct stream *stream)
{
    bool at_hub = stream->shape == STREAM_HUBS && random_chance(&stream->random, 70);
    uint32_t u = at_hub ? below(stream, HUB_COUNT) : pick_vertex(stream);
    uint32_t v = pick_vertex(stream);

    *inserted_at(stream, stream->count++) = (struct model_pair){u, v};
    return (struct model_update){MODEL_INSERT, u, v};
}

static struct model_update delete_edge(struct stream *stream)
{
    size_t age = stream->shape == STREAM_WINDOW ? 0 : below(stream, stream->count);
    struct model_pair edge = *inserted_at(stream, age);

    *inserted_at(stream, age) = *inserted_at(stream, 0);
    stream->oldest++;
    stream->count--;
    return (struct model_update){MODEL_DELETE, edge.v, edge.u};
}

/* Inserts or deletes an edge among the ends of the last few. */
static struct model_update repeat_edge(struct stream *stream)
{
    struct model_pair edge = *inserted_at(stream, stream->count - 1 - below(stream, 4));
    uint32_t ends[] = {edge.u, edge.v, edge.v, inserted_at(stream, stream->count - 1)->u};
    enum model_action action = random_chance(&stream->random, 45) ? MODEL_INSERT : MODEL_DELETE;

    return (struct model_update){action, ends[below(stream, 4)], edge.u};
}

struct model_update stream_next(struct stream *stream)
{
    struct random *random = &stream->random;

    if (stream->shape == STREAM_REPEATS && stream->count >= 4 && random_chance(random, 60))
        return repeat_edge(stream);
    if (stream->shape == STREAM_REMOVALS && random_chance(random, 8))
        return (struct model_update){MODEL_REMOVE, pick_vertex(stream), 0};
    if (stream->count == stream->capacity)
        return delete_edge(stream);
    if (stream->shape != STREAM_WINDOW && stream->count > 0 && random_chance(random, 25))
        return delete_edge(stream);
    return insert_edge(stream);
}
