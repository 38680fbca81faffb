#include "daemon/engine/batch.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>

#include "daemon/engine/settings.h"

/* Counts in byte-wide lanes, a stretch at a time, which the compiler turns into vector code. */
static size_t count_kind(const uint8_t *operations, size_t length, enum operation kind)
{
    const size_t stretch = 240;
    size_t total = 0;

    for (size_t start = 0; start < length; start += stretch) {
        size_t end = length - start < stretch ? length : start + stretch;
        uint8_t count = 0;
        for (size_t i = start; i < end; i++)
            count = (uint8_t)(count + (operations[i] == (uint8_t)kind));
        total += count;
    }
    return total;
}

struct counts counts_of(const uint8_t *operations, size_t length)
{
    struct counts counts = {
        .inserts = count_kind(operations, length, OPERATION_INSERT),
        .deletes = count_kind(operations, length, OPERATION_DELETE),
        .removes = count_kind(operations, length, OPERATION_REMOVE),
        .asks = count_kind(operations, length, OPERATION_ASK),
        .count_queries = count_kind(operations, length, OPERATION_COUNT),
        .flushes = count_kind(operations, length, OPERATION_FLUSH),
    };

    if (counts_operations(&counts) < length) {
        counts.inserts += count_kind(operations, length, OPERATION_INSERT_FOR);
        counts.joins = count_kind(operations, length, OPERATION_JOIN) +
                       count_kind(operations, length, OPERATION_JOIN_FOR);
    }
    return counts;
}

void counts_add(struct counts *counts, const struct counts *more)
{
    counts->inserts += more->inserts;
    counts->deletes += more->deletes;
    counts->removes += more->removes;
    counts->joins += more->joins;
    counts->asks += more->asks;
    counts->count_queries += more->count_queries;
    counts->flushes += more->flushes;
    counts->commands += more->commands;
}

void counts_subtract(struct counts *counts, const struct counts *less)
{
    counts->inserts -= less->inserts;
    counts->deletes -= less->deletes;
    counts->removes -= less->removes;
    counts->joins -= less->joins;
    counts->asks -= less->asks;
    counts->count_queries -= less->count_queries;
    counts->flushes -= less->flushes;
    counts->commands -= less->commands;
}

static bool refuse_unknown_operation(const wire_batch *wire, struct error *error)
{
    const uint8_t *operations = wire->operations.data;
    size_t at = 0;

    while (operations[at] >= OPERATION_INSERT && operations[at] <= OPERATION_JOIN_FOR)
        at++;
    return error_set(error, ERROR_UNSUPPORTED, "operation %zu of the batch has the unknown code %u",
                     at + 1, operations[at]);
}

static bool check_below(struct name name, uint32_t bound, struct error *error)
{
    if (name.text != NULL)
        name = name_from_text(name.text, name.length);
    if (name.text != NULL)
        return error_set(error, ERROR_INVALID,
                         "vertex \"%.*s\" is not a number below the session's vertex bound, %u",
                         (int)name.length, name.text, bound);
    if (name.number >= bound)
        return error_set(error, ERROR_INVALID,
                         "vertex %" PRIu64 " is not below the session's vertex bound, %u",
                         name.number, bound);
    return true;
}

/* Other operations add no vertex, so they may name any. */
static bool check_additions_below(const wire_batch *wire, uint32_t bound, struct error *error)
{
    struct vertices_reader operands = vertices_read(wire->vertices);
    struct name name;

    for (size_t i = 0; i < wire->operations.len; i++) {
        uint8_t operation = wire->operations.data[i];

        for (size_t left = operation_operands(operation); left > 0; left--) {
            vertices_next(&operands, &name);
            if ((operation == OPERATION_INSERT || operation >= OPERATION_JOIN) &&
                !check_below(name, bound, error))
                return false;
        }
    }
    return true;
}

static bool check_lifetimes(const wire_batch *wire, struct error *error)
{
    size_t wanted = count_kind(wire->operations.data, wire->operations.len, OPERATION_INSERT_FOR) +
                    count_kind(wire->operations.data, wire->operations.len, OPERATION_JOIN_FOR);

    if (wanted != wire->n_lifetimes_ms)
        return error_set(error, ERROR_INVALID,
                         "the batch's operations take %zu lifetimes, but it has %zu", wanted,
                         wire->n_lifetimes_ms);
    for (size_t i = 0; i < wanted; i++)
        if (wire->lifetimes_ms[i] == 0)
            return error_set(error, ERROR_INVALID,
                             "lifetime %zu of the batch is 0; the shortest is 1 ms", i + 1);
    return true;
}

static const char *fault_of(double weight)
{
    if (isnan(weight))
        return "not a number";
    if (weight == 0)
        return "zero";
    return weight < 0 ? "negative" : "infinite";
}

bool batch_check_weights(const double *weights, size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++)
        if (!(weights[i] > 0 && weights[i] <= DBL_MAX))
            return error_set(error, ERROR_INVALID,
                             "weight %zu of the batch is %s; a weight must be positive and finite",
                             i + 1, fault_of(weights[i]));
    return true;
}

static bool check_weights(const wire_batch *wire, const wire_settings *settings, size_t insertions,
                          struct error *error)
{
    if (wire->n_weights == 0)
        return true;
    if (!settings_check_weighted(settings, "take a batch with weights", error))
        return false;
    if (wire->n_weights != insertions)
        return error_set(error, ERROR_INVALID,
                         "the batch's operations take %zu weights or none, but it has %zu",
                         insertions, wire->n_weights);
    return batch_check_weights(wire->weights, wire->n_weights, error);
}

static size_t lifetimes_size(const wire_batch *wire)
{
    return wire->n_lifetimes_ms > 0 ? wire->operations.len * sizeof(uint32_t) : 0;
}

/* The columns start with the lifetimes. The weights and operands that follow must be aligned. */
static size_t weights_offset(const wire_batch *wire)
{
    return (lifetimes_size(wire) + sizeof(uint64_t) - 1) / sizeof(uint64_t) * sizeof(uint64_t);
}

static size_t operands_offset(const wire_batch *wire)
{
    return weights_offset(wire) + wire->n_weights * sizeof *wire->weights;
}

bool batch_check(const wire_batch *wire, const wire_settings *settings, struct batch_shape *shape,
                 struct error *error)
{
    const wire_vertices *vertices = wire->vertices;
    struct vertices_shape operands;

    shape->counts = counts_of(wire->operations.data, wire->operations.len);
    if (counts_operations(&shape->counts) != wire->operations.len)
        return refuse_unknown_operation(wire, error);
    if (!check_lifetimes(wire, error) ||
        !check_weights(wire, settings, shape->counts.inserts, error) ||
        !vertices_check(vertices, false, &operands, error))
        return false;
    if (operands.count != counts_operands(&shape->counts))
        return error_set(error, ERROR_INVALID,
                         "the batch's operations take %zu vertices, but it has %zu",
                         counts_operands(&shape->counts), operands.count);
    shape->longest_text = operands.longest_text;
    shape->size = operands_offset(wire) + vertices_size(vertices) + wire->operations.len;
    if (shape->counts.joins + wire->n_lifetimes_ms > 0 &&
        !settings_check_live(settings, "joins and lifetimes", error))
        return false;
    return settings->vertex_bound == 0 ||
           check_additions_below(wire, settings->vertex_bound, error);
}

static void spread_lifetimes(const wire_batch *wire, uint8_t *operations, uint32_t *lifetimes)
{
    const uint32_t *next = wire->lifetimes_ms;

    for (size_t i = 0; i < wire->operations.len; i++) {
        lifetimes[i] = operations[i] >= OPERATION_INSERT_FOR ? *next++ : 0;
        if (operations[i] >= OPERATION_INSERT_FOR)
            operations[i] = operations[i] == OPERATION_JOIN_FOR ? OPERATION_JOIN : OPERATION_INSERT;
    }
}

struct batch *batch_create(struct heap *heap, const wire_batch *wire,
                           const struct batch_shape *shape)
{
    struct batch *batch = heap_alloc(heap, 1, sizeof *batch + shape->size);

    if (batch == NULL)
        return NULL;

    uint8_t *columns = (uint8_t *)batch->columns;
    uint32_t *lifetimes = wire->n_lifetimes_ms > 0 ? (uint32_t *)columns : NULL;
    double *weights = wire->n_weights > 0 ? (double *)(columns + weights_offset(wire)) : NULL;
    wire_vertices operands = vertices_copy(wire->vertices, columns + operands_offset(wire));
    uint8_t *operations = columns + shape->size - wire->operations.len;
    if (wire->operations.len > 0)
        memcpy(operations, wire->operations.data, wire->operations.len);
    if (lifetimes != NULL)
        spread_lifetimes(wire, operations, lifetimes);
    if (weights != NULL)
        memcpy(weights, wire->weights, wire->n_weights * sizeof *weights);
    *batch = (struct batch){
        .left = {operations, lifetimes, weights, vertices_read(&operands), shape->counts},
        .bytes = sizeof *batch + shape->size};
    return batch;
}

/* The columns are the command, then its ids. */
struct batch *batch_of_command(struct heap *heap, const struct command *command)
{
    size_t size = sizeof(struct batch) + sizeof *command + command->id_count * sizeof *command->ids;
    struct batch *batch = heap_alloc(heap, 1, size);

    if (batch == NULL)
        return NULL;

    struct command *copy = (struct command *)batch->columns;
    uint64_t *ids = (uint64_t *)(copy + 1);
    *batch = (struct batch){.left = {.operations = (uint8_t *)copy, .counts.commands = 1},
                            .bytes = size};
    *copy = (struct command){command->kind, ids, command->id_count};
    if (command->id_count > 0)
        memcpy(ids, command->ids, command->id_count * sizeof *ids);
    return batch;
}

const struct command *batch_command(const struct batch *batch)
{
    return batch->left.counts.commands > 0 ? (const struct command *)batch->columns : NULL;
}

bool batch_needs_time(const struct batch *batch)
{
    return batch->left.lifetimes != NULL ||
           batch->left.counts.joins + batch->left.counts.commands > 0;
}

uint64_t batch_first_deadline(const struct batch *batch)
{
    size_t count = batch->left.lifetimes != NULL ? counts_operations(&batch->left.counts) : 0;
    uint64_t first = UINT64_MAX;

    for (size_t i = 0; i < count; i++) {
        uint64_t deadline = batch_deadline(batch, i);

        if (deadline != 0 && deadline < first)
            first = deadline;
    }
    return first;
}

void batch_destroy(struct batch *batch, struct heap *heap)
{
    if (batch != NULL)
        messages_clear(&batch->answers, heap);
    heap_free(heap, batch);
}
