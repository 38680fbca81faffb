/* Seeded streams of updates, the same on every machine. */
#ifndef TESTS_SUPPORT_STREAM_H
#define TESTS_SUPPORT_STREAM_H

#include "tests/support/model.h"

enum stream_shape {
    STREAM_SPARSE,   /* random edges come and go, about two for each vertex */
    STREAM_DENSE,    /* the same, with about a third of all possible edges */
    STREAM_HUBS,     /* most edges meet one of four vertices */
    STREAM_WINDOW,   /* skewed degrees; the oldest edge leaves once there are five a vertex */
    STREAM_REPEATS,  /* the same few edges again and again, reversed, as loops and in vain */
    STREAM_REMOVALS, /* random edges, and removals of vertices */
    STREAM_SHAPE_COUNT,
};

struct stream;

/* Its vertices are below the bound, which must be at least 8. */
struct stream *stream_create(enum stream_shape shape, uint32_t vertex_bound, uint64_t seed);
void stream_destroy(struct stream *stream);

/* A stream never ends. */
struct model_update stream_next(struct stream *stream);

#endif
