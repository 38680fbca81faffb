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
    size_t joins;
    size_t asks;
    size_t count_queries;
    size_t flushes;
    size_t commands;
};

/* An operation whose updates depend on the state that it finds. It takes one position, and is a
 * batch and a block by itself. These values are stored. */
enum command_kind {
    COMMAND_CONFIRM = 1,
    COMMAND_RELEASE = 2,
    COMMAND_DECLINE = 3,
    COMMAND_EXPIRE = 4, /* ends the leases and lifetimes that are due at its time */
};

struct command {
    enum command_kind kind;
    const uint64_t *ids; /* of reservations */
    size_t id_count;
};

/* What batch_check learns. */
struct batch_shape {
    struct counts counts;
    size_t longest_text;
    size_t size; /* of the columns, in bytes */
};

/* The part of a batch that is yet to be run. */
struct remainder {
    const uint8_t *operations; /* the two with a lifetime are given as those without */
    const uint32_t *lifetimes; /* by operation, in milliseconds or 0; NULL if all are 0 */
    const double *weights;     /* by insertion, or NULL */
    struct vertices_reader operands;
    struct counts counts;
};

struct batch {
    struct batch *next;
    struct batch *next_asking;
    struct remainder left;
    size_t bytes;     /* the memory that it and its answers may take */
    uint64_t arrival; /* on the clock */
    uint64_t time;    /* the session's, when it was taken; 0 unless batch_needs_time */
    uint64_t record;  /* its index in the journal */
    size_t record_size;
    void *asker; /* whoever is owed the answers, or NULL */
    uint64_t request_id;
    struct messages answers; /* written by the phase, for the loop to deliver */
    uint64_t columns[];
};

/* Checks everything about a batch that depends on no more of the session than its settings. */
bool batch_check(const wire_batch *wire, const wire_settings *settings, struct batch_shape *shape,
                 struct error *error);

/* Fails unless each is positive and finite. */
bool batch_check_weights(const double *weights, size_t count, struct error *error);

/* These copy a checked batch, or a command. NULL when memory runs out. */
struct batch *batch_create(struct heap *heap, const wire_batch *wire,
                           const struct batch_shape *shape);
struct batch *batch_of_command(struct heap *heap, const struct command *command);
void batch_destroy(struct batch *batch, struct heap *heap);

/* The command that the batch is, or NULL. */
const struct command *batch_command(const struct batch *batch);

/* Whether what is left of it has a join, a lifetime or a command. */
bool batch_needs_time(const struct batch *batch);

/* The earliest deadline that what is left of it sets, or UINT64_MAX. */
uint64_t batch_first_deadline(const struct batch *batch);

/* The deadline that the operation at that index of what is left sets, or 0. */
static inline uint64_t batch_deadline(const struct batch *batch, size_t index)
{
    const uint64_t millisecond = 1000000;
    uint32_t lifetime = batch->left.lifetimes != NULL ? batch->left.lifetimes[index] : 0;

    return lifetime != 0 ? batch->time + lifetime * millisecond : 0;
}

static inline bool operation_is_update(uint8_t operation)
{
    return operation <= OPERATION_REMOVE || operation == OPERATION_JOIN;
}

/* Those that can add a vertex. */
static inline size_t counts_additions(const struct counts *counts)
{
    return counts->inserts + counts->joins;
}

static inline size_t counts_updates(const struct counts *counts)
{
    return counts_additions(counts) + counts->deletes + counts->removes;
}

static inline size_t counts_queries(const struct counts *counts)
{
    return counts->asks + counts->count_queries;
}

static inline size_t counts_positions(const struct counts *counts)
{
    return counts_updates(counts) + counts_queries(counts) + counts->commands;
}

static inline size_t counts_operations(const struct counts *counts)
{
    return counts_positions(counts) + counts->flushes;
}

static inline size_t counts_operands(const struct counts *counts)
{
    return 2 * (counts->inserts + counts->deletes) + counts->removes + counts->joins + counts->asks;
}

/* The longest name in a session whose longest so far is given, once the batch is in. */
static inline size_t batch_longest_name(const struct batch_shape *shape, size_t so_far)
{
    return counts_additions(&shape->counts) > 0 && shape->longest_text > so_far
               ? shape->longest_text
               : so_far;
}

struct counts counts_of(const uint8_t *operations, size_t length);
void counts_add(struct counts *counts, const struct counts *more);
void counts_subtract(struct counts *counts, const struct counts *less);

#endif
