/* An accepted batch, waiting for its phases in the columns that it came in. */
#ifndef DAEMON_ENGINE_BATCH_H
#define DAEMON_ENGINE_BATCH_H

#include "daemon/base/messages.h"
#include "proto/vertices.h"

/* How many operations of each kind a stretch of the stream has. */
struct counts {
    size_t inserts;
    size_t deletes;
    size_t removes;
    size_t asks;
    size_t count_queries;
    size_t flushes;
};

/* What batch_check learns. */
struct batch_shape {
    struct counts counts;
    size_t longest_text;
    size_t size; /* of the columns, in bytes */
};

/* The part of a batch that is yet to be run. */
struct remainder {
    const uint8_t *operations;
    struct vertices_reader operands;
    struct counts counts;
};

struct batch {
    struct batch *next;
    struct batch *next_asking;
    struct remainder left;
    size_t bytes;     /* the memory that it and its answers may take */
    uint64_t arrival; /* on the clock */
    uint64_t record;  /* its index in the journal */
    size_t record_size;
    void *asker; /* whoever is owed the answers, or NULL */
    uint64_t request_id;
    struct messages answers; /* written by the phase, for the loop to deliver */
    uint64_t columns[];
};

/* Checks everything about a batch that does not depend on the session's state. A vertex_bound of
 * 0 sets no bound. */
bool batch_check(const wire_batch *wire, uint32_t vertex_bound, struct batch_shape *shape,
                 struct error *error);

/* Copies a checked batch. NULL when memory runs out. */
struct batch *batch_create(struct heap *heap, const wire_batch *wire,
                           const struct batch_shape *shape);
void batch_destroy(struct batch *batch, struct heap *heap);

static inline size_t counts_updates(const struct counts *counts)
{
    return counts->inserts + counts->deletes + counts->removes;
}

static inline size_t counts_queries(const struct counts *counts)
{
    return counts->asks + counts->count_queries;
}

static inline size_t counts_positions(const struct counts *counts)
{
    return counts_updates(counts) + counts_queries(counts);
}

static inline size_t counts_operations(const struct counts *counts)
{
    return counts_positions(counts) + counts->flushes;
}

static inline size_t counts_operands(const struct counts *counts)
{
    return 2 * (counts->inserts + counts->deletes) + counts->removes + counts->asks;
}

/* The longest name in a session whose longest so far is given, once the batch is in. */
static inline size_t batch_longest_name(const struct batch_shape *shape, size_t so_far)
{
    return shape->counts.inserts > 0 && shape->longest_text > so_far ? shape->longest_text : so_far;
}

struct counts counts_of(const uint8_t *operations, size_t length);
void counts_add(struct counts *counts, const struct counts *more);
void counts_subtract(struct counts *counts, const struct counts *less);

#endif
