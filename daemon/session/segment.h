/* An accepted batch, waiting for its phases in the columns that it came in. */
#ifndef DAEMON_SESSION_SEGMENT_H
#define DAEMON_SESSION_SEGMENT_H

#include "daemon/session/parcel.h"
#include "proto/vertices.h"

/* How many operations of each kind a stretch of the stream has. */
struct census {
    size_t inserts;
    size_t deletes;
    size_t removes;
    size_t asks;
    size_t counts;
    size_t flushes;
};

/* What batch_check learns. */
struct batch_shape {
    struct census census;
    size_t longest_text;
    size_t size; /* of the columns, in bytes */
};

/* The part of a segment that is yet to be run. */
struct remainder {
    const uint8_t *operations;
    struct vertices_reader operands;
    struct census census;
};

struct segment {
    struct segment *next;
    struct segment *next_asking;
    struct remainder left;
    size_t weight;    /* the memory that it and its answers may take */
    uint64_t arrival; /* on the clock */
    uint64_t record;  /* its index in the journal */
    size_t record_size;
    struct member *asker; /* is owed the answers; may be NULL */
    uint64_t request_id;
    struct parcels answers; /* written by the phase, for the loop to deliver */
    uint64_t columns[];
};

/* Checks everything about a batch that does not depend on the session's state. A vertex_bound of
 * 0 sets no bound. */
bool batch_check(const wire_batch *batch, uint32_t vertex_bound, struct batch_shape *shape,
                 struct error *error);

/* Copies a checked batch. NULL when memory runs out. */
struct segment *segment_create(struct heap *heap, const wire_batch *batch,
                               const struct batch_shape *shape);
void segment_destroy(struct segment *segment, struct heap *heap);

static inline size_t census_updates(const struct census *census)
{
    return census->inserts + census->deletes + census->removes;
}

static inline size_t census_queries(const struct census *census)
{
    return census->asks + census->counts;
}

static inline size_t census_positions(const struct census *census)
{
    return census_updates(census) + census_queries(census);
}

static inline size_t census_operations(const struct census *census)
{
    return census_positions(census) + census->flushes;
}

static inline size_t census_operands(const struct census *census)
{
    return 2 * (census->inserts + census->deletes) + census->removes + census->asks;
}

struct census census_take(const uint8_t *operations, size_t length);
void census_add(struct census *census, const struct census *more);
void census_subtract(struct census *census, const struct census *less);

#endif
