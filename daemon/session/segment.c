#include "daemon/session/segment.h"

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

struct census census_take(const uint8_t *operations, size_t length)
{
    return (struct census){
        .inserts = count_kind(operations, length, OPERATION_INSERT),
        .deletes = count_kind(operations, length, OPERATION_DELETE),
        .removes = count_kind(operations, length, OPERATION_REMOVE),
        .asks = count_kind(operations, length, OPERATION_ASK),
        .counts = count_kind(operations, length, OPERATION_COUNT),
        .flushes = count_kind(operations, length, OPERATION_FLUSH),
    };
}

void census_add(struct census *census, const struct census *more)
{
    census->inserts += more->inserts;
    census->deletes += more->deletes;
    census->removes += more->removes;
    census->asks += more->asks;
    census->counts += more->counts;
    census->flushes += more->flushes;
}

void census_subtract(struct census *census, const struct census *less)
{
    census->inserts -= less->inserts;
    census->deletes -= less->deletes;
    census->removes -= less->removes;
    census->asks -= less->asks;
    census->counts -= less->counts;
    census->flushes -= less->flushes;
}

static bool refuse_unknown_operation(const wire_batch *batch, struct error *error)
{
    const uint8_t *operations = batch->operations.data;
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
static bool check_insertions_below(const wire_batch *batch, uint32_t bound, struct error *error)
{
    struct vertices_reader operands = vertices_read(batch->vertices);
    struct name name;

    for (size_t i = 0; i < batch->operations.len; i++) {
        uint8_t operation = batch->operations.data[i];

        for (size_t left = operation_operands(operation); left > 0; left--) {
            vertices_next(&operands, &name);
            if (operation == OPERATION_INSERT && !check_below(name, bound, error))
                return false;
        }
    }
    return true;
}

bool batch_check(const wire_batch *batch, uint32_t vertex_bound, struct batch_shape *shape,
                 struct error *error)
{
    const wire_vertices *vertices = batch->vertices;
    struct vertices_shape operands;

    shape->census = census_take(batch->operations.data, batch->operations.len);
    if (census_operations(&shape->census) != batch->operations.len)
        return refuse_unknown_operation(batch, error);
    if (!vertices_check(vertices, false, &operands, error))
        return false;
    if (operands.count != census_operands(&shape->census))
        return error_set(error, ERROR_INVALID,
                         "the batch's operations take %zu vertices, but it has %zu",
                         census_operands(&shape->census), operands.count);
    shape->longest_text = operands.longest_text;
    shape->size = batch->operations.len + vertices_size(vertices);
    return vertex_bound == 0 || check_insertions_below(batch, vertex_bound, error);
}

struct segment *segment_create(struct heap *heap, const wire_batch *batch,
                               const struct batch_shape *shape)
{
    struct segment *segment = heap_alloc(heap, 1, sizeof *segment + shape->size);

    if (segment == NULL)
        return NULL;

    wire_vertices operands = vertices_copy(batch->vertices, segment->columns);
    uint8_t *operations = (uint8_t *)segment->columns + vertices_size(batch->vertices);
    if (batch->operations.len > 0)
        memcpy(operations, batch->operations.data, batch->operations.len);
    *segment = (struct segment){.left = {operations, vertices_read(&operands), shape->census},
                                .weight = sizeof *segment + shape->size};
    return segment;
}

void segment_destroy(struct segment *segment, struct heap *heap)
{
    if (segment != NULL)
        parcels_clear(&segment->answers, heap);
    heap_free(heap, segment);
}
