#include "daemon/engine/buffer.h"
#include "tests/support/check.h"
#include "tests/support/random.h"

#define LONGEST 400

static struct heap heap;

static void append(struct buffer *buffer, const uint8_t *operations, size_t count)
{
    static uint32_t zeros[2 * LONGEST];
    struct counts counts = counts_of(operations, count);
    wire_vertices vertices = WIRE_INIT(VERTICES);
    wire_batch wire = WIRE_INIT(BATCH);
    struct batch_shape shape;
    struct error error;

    vertices.small = zeros;
    vertices.n_small = counts_operands(&counts);
    wire.operations = (ProtobufCBinaryData){count, (uint8_t *)operations};
    wire.vertices = &vertices;
    assert_true(
        batch_check(&wire, &(wire_settings){.matcher = WIRE_MATCHER(LOOKAHEAD)}, &shape, &error));
    buffer_append(buffer, check_allocated(batch_create(&heap, &wire, &shape)));
}

static void count_taken(void *context, struct batch *batch, const struct counts *part)
{
    *(size_t *)context += counts_operations(part);
}

/* The operations in the cut that is cut and removed. */
static size_t take(struct buffer *buffer, struct bounds bounds, enum trigger trigger)
{
    struct cut cut = buffer_cut(buffer, bounds);
    size_t taken = 0;

    assert_int_equal(cut.trigger, trigger);
    buffer_consume(buffer, &heap, &cut, count_taken, &taken);
    assert_int_equal(taken, counts_operations(&cut.counts));
    return taken;
}

static void blocks_end_at_the_same_places_however_the_stream_is_batched(void **state)
{
    for (uint64_t seed = 1; seed <= 300; seed++) {
        struct random random = {.state = seed};
        struct bounds bounds = {1 + random_below(&random, 30), UINT64_MAX, SIZE_MAX};
        struct buffer buffer = {0};
        uint8_t stream[LONGEST];

        for (size_t i = 0; i < LONGEST; i++)
            stream[i] = random_chance(&random, 2) || i == LONGEST - 1
                            ? OPERATION_FLUSH
                            : (uint8_t)(OPERATION_INSERT + random_below(&random, 5));
        for (size_t at = 0, length; at < LONGEST; at += length) {
            length = random_below(&random, LONGEST - at < 50 ? LONGEST - at + 1 : 50);
            append(&buffer, stream + at, length);
        }

        for (size_t at = 0, start = 0, updates = 0; at < LONGEST; at++) {
            updates += stream[at] <= OPERATION_REMOVE;
            if (updates < bounds.updates && stream[at] != OPERATION_FLUSH)
                continue;
            assert_int_equal(
                take(&buffer, bounds, updates == bounds.updates ? TRIGGER_FULL : TRIGGER_FLUSH),
                at + 1 - start);
            start = at + 1;
            updates = 0;
        }
        assert_null(buffer.first);
        assert_null(buffer.first_asking);
        assert_int_equal(buffer.bytes, 0);
        assert_int_equal(heap_used(&heap), 0);
    }
}

static void each_bound_ends_a_cut(void **state)
{
    static const uint8_t stream[] = {OPERATION_ASK, OPERATION_COUNT, OPERATION_INSERT,
                                     OPERATION_ASK, OPERATION_DELETE};
    struct buffer buffer = {0};

    for (int i = 0; i < 3; i++)
        append(&buffer, stream, sizeof stream);
    assert_true(buffer_starts_without_update(&buffer));
    assert_int_equal(take(&buffer, (struct bounds){0, UINT64_MAX, SIZE_MAX}, TRIGGER_FLUSH), 2);
    assert_false(buffer_starts_without_update(&buffer));
    assert_int_equal(take(&buffer, (struct bounds){100, 4, SIZE_MAX}, TRIGGER_FLUSH), 4);
    assert_int_equal(take(&buffer, (struct bounds){100, UINT64_MAX, 1}, TRIGGER_MEMORY), 4);
    assert_int_equal(take(&buffer, (struct bounds){100, UINT64_MAX, SIZE_MAX}, TRIGGER_FLUSH), 5);
    assert_null(buffer.first);
}

static void a_block_of_many_batches_is_cut_and_removed_in_pieces(void **state)
{
    const size_t batches = 100000;
    struct buffer buffer = {0};
    size_t pieces[2] = {1, 1};
    size_t taken = 0;

    for (size_t i = 0; i < batches + 1; i++)
        append(&buffer, (uint8_t[]){OPERATION_INSERT}, 1);

    struct cut cut =
        buffer_start_cut(&buffer, (struct bounds){batches, UINT64_MAX, SIZE_MAX}, TRIGGER_LINGER);
    for (; cut.growing; pieces[0]++)
        buffer_grow_cut(&cut);
    assert_int_equal(cut.trigger, TRIGGER_FULL);
    for (; !buffer_consume_some(&buffer, &heap, &cut, count_taken, &taken); pieces[1]++)
        assert_int_equal(buffer.counts.inserts, batches + 1 - taken);
    assert_int_equal(taken, batches);
    assert_in_range(pieces[0], 25, 100);
    assert_in_range(pieces[1], 25, 100);
    buffer_clear(&buffer, &heap);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blocks_end_at_the_same_places_however_the_stream_is_batched),
        cmocka_unit_test(each_bound_ends_a_cut),
        cmocka_unit_test(a_block_of_many_batches_is_cut_and_removed_in_pieces),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
