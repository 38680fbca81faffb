#include "daemon/engine/batch.h"

#include <inttypes.h>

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
    return (struct counts){
        .inserts = count_kind(operations, length, OPERATION_INSERT),
        .deletes = count_kind(operations, length, OPERATION_DELETE),
        .removes = count_kind(operations, length, OPERATION_REMOVE),
        .asks = count_kind(operations, length, OPERATION_ASK),
        .count_queries = count_kind(operations, length, OPERATION_COUNT),
        .flushes = count_kind(operations, length, OPERATION_FLUSH),
    };
}

void counts_add(struct counts *counts, const struct counts *more)
{
    counts->inserts += more->inserts;
    counts->deletes += more->deletes;
    counts->removes += more->removes;
    counts->asks += more->asks;
    counts->count_queries += more->count_queries;
    counts->flushes += more->flushes;
}

void counts_subtract(struct counts *counts, const struct counts *less)
{
    counts->inserts -= less->inserts;
    counts->deletes -= less->deletes;
    counts->removes -= less->removes;
    counts->asks -= less->asks;
    counts->count_queries -= less->count_queries;
    counts->flushes -= less->flushes;
}

static bool refuse_unknown_operation(const wire_batch *wire, struct error *error)
{
    const uint8_t *operations = wire->operations.data;
    size_t at = 0;

    while (operations[at] >= OPERATION_INSERT && operations[at] <= OPERATION_FLUSH)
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
static bool check_insertions_below(const wire_batch *wire, uint32_t bound, struct error *error)
{
    struct vertices_reader operands = vertices_read(wire->vertices);
    struct name name;

    for (size_t i = 0; i < wire->operations.len; i++) {
        uint8_t operation = wire->operations.data[i];

        for (size_t left = operation_operands(operation); left > 0; left--) {
            vertices_next(&operands, &name);
            if (operation == OPERATION_INSERT && !check_below(name, bound, error))
                return false;
        }
    }
    return true;
}

bool batch_check(const wire_batch *wire, uint32_t vertex_bound, struct batch_shape *shape,
                 struct error *error)
{
    const wire_vertices *vertices = wire->vertices;
    struct vertices_shape operands;

    shape->counts = counts_of(wire->operations.data, wire->operations.len);
    if (counts_operations(&shape->counts) != wire->operations.len)
        return refuse_unknown_operation(wire, error);
    if (!vertices_check(vertices, false, &operands, error))
        return false;
    if (operands.count != counts_operands(&shape->counts))
        return error_set(error, ERROR_INVALID,
                         "the batch's operations take %zu vertices, but it has %zu",
                         counts_operands(&shape->counts), operands.count);
    shape->longest_text = operands.longest_text;
    shape->size = wire->operations.len + vertices_size(vertices);
    return vertex_bound == 0 || check_insertions_below(wire, vertex_bound, error);
}

struct batch *batch_create(struct heap *heap, const wire_batch *wire,
                           const struct batch_shape *shape)
{
    struct batch *batch = heap_alloc(heap, 1, sizeof *batch + shape->size);

    if (batch == NULL)
        return NULL;

    wire_vertices operands = vertices_copy(wire->vertices, batch->columns);
    uint8_t *operations = (uint8_t *)batch->columns + vertices_size(wire->vertices);
    if (wire->operations.len > 0)
        memcpy(operations, wire->operations.data, wire->operations.len);
    *batch = (struct batch){.left = {operations, vertices_read(&operands), shape->counts},
                            .bytes = sizeof *batch + shape->size};
    return batch;
}

void batch_destroy(struct batch *batch, struct heap *heap)
{
    if (batch != NULL)
        messages_clear(&batch->answers, heap);
    heap_free(heap, batch);
}
