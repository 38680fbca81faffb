#include "daemon/engine/changes.h"
#include "daemon/engine/settings.h"
#include "daemon/engine/task.h"
#include "tests/support/check.h"

#define BLOCK 2000
#define WINDOW (10 * BLOCK)

static const struct names_secret secret = {.numbers = {0x243f6a8885a308d3, 0x13198a2e03707344}};
static struct heap heap;
static struct engine engine;

static int set_up(void **state)
{
    wire_settings settings;
    struct error error;

    return !settings_create(&settings, NULL, &error) ||
           !engine_init(&engine, &heap, &secret, &settings);
}

static int tear_down(void **state)
{
    engine_free(&engine);
    return heap_used(&heap) != 0;
}

/* One phase on the edges 2i–2i+1 for `count` numbers i from `first`, compacted as a session would.
 */
static enum engine_result run(enum operation operation, uint32_t first, size_t count, bool quick)
{
    static uint8_t operations[BLOCK];
    static uint32_t ends[2 * BLOCK];
    wire_vertices vertices = WIRE_INIT(VERTICES);
    wire_batch wire = WIRE_INIT(BATCH);
    struct buffer buffer = {0};
    struct batch_shape shape;
    struct error error;

    memset(operations, operation, count);
    for (uint32_t i = 0; i < 2 * count; i++)
        ends[i] = 2 * first + i;
    vertices.small = ends;
    vertices.n_small = 2 * count;
    wire.operations = (ProtobufCBinaryData){count, operations};
    wire.vertices = &vertices;
    assert_true(
        batch_check(&wire, &(wire_settings){.matcher = WIRE_MATCHER(LOOKAHEAD)}, &shape, &error));
    buffer_append(&buffer, check_allocated(batch_create(&heap, &wire, &shape)));

    struct cut cut = buffer_cut(&buffer, (struct bounds){BLOCK, UINT64_MAX, SIZE_MAX});
    enum engine_result result = engine_run(&engine, &cut, false, quick);
    batch_destroy(buffer.first, &heap);
    assert_true(changes_report(&engine, NULL, NULL));
    if (engine_wants_compaction(&engine))
        engine_compact(&engine);
    return result;
}

static void memory_follows_the_live_graph_under_ever_new_names(void **state)
{
    size_t peaks[2] = {0};
    uint32_t next = 0;

    for (; next < 40 * WINDOW; next += BLOCK) {
        size_t *peak = &peaks[next >= 5 * WINDOW];

        assert_int_equal(run(OPERATION_INSERT, next, BLOCK, false), ENGINE_DONE);
        if (next >= WINDOW)
            assert_int_equal(run(OPERATION_DELETE, next - WINDOW, BLOCK, false), ENGINE_DONE);
        *peak = heap_used(&heap) > *peak ? heap_used(&heap) : *peak;
    }
    assert_int_equal(matcher_view(engine.matcher).pair_count, WINDOW);
    assert_true(peaks[1] <= peaks[0] + peaks[0] / 10);

    for (uint32_t first = next - WINDOW; first < next; first += BLOCK)
        assert_int_equal(run(OPERATION_DELETE, first, BLOCK, false), ENGINE_DONE);
    engine_rest(&engine);
    assert_true(heap_used(&heap) < peaks[0] / 50);
}

static void only_cheap_phases_are_quick(void **state)
{
    for (uint32_t first = 0; first < 5 * WINDOW; first += BLOCK)
        run(OPERATION_INSERT, first, BLOCK, false);

    /* The first repair has to link every edge; the next finds them linked. */
    assert_int_equal(run(OPERATION_DELETE, 7, 1, true), ENGINE_TOO_LONG);
    assert_int_equal(matcher_view(engine.matcher).edge_count, 5 * WINDOW);
    assert_int_equal(run(OPERATION_DELETE, 7, 1, false), ENGINE_DONE);
    assert_int_equal(run(OPERATION_DELETE, 8, 1, true), ENGINE_DONE);
    assert_int_equal(run(OPERATION_DELETE, 9, BLOCK, true), ENGINE_TOO_LONG);
}

static void verify_names_a_pair_whose_edge_is_gone(void **state)
{
    struct error fault;

    run(OPERATION_INSERT, 5, 2, false);
    run(OPERATION_DELETE, 5, 1, false);
    assert_true(task_find_fault(&engine, &fault, &(double){0}));
    assert_string_equal(fault.message, "");

    assert_true(matcher_force_join(engine.matcher, (struct edge){1, 2}));
    assert_true(task_find_fault(&engine, &fault, &(double){0}));
    assert_string_equal(fault.message, "10 and 11 are paired but have no edge");
}

static bool is_set(void *flag)
{
    return *(bool *)flag;
}

static void a_paused_maximization_shows_the_old_pairs_and_then_goes_on(void **state)
{
    struct interruption never = {is_set, &(bool){false}};
    struct interruption always = {is_set, &(bool){true}};
    struct task *task =
        check_allocated(task_create(&heap, (struct task_order){.kind = TASK_MAXIMIZE}, NULL, 0));
    static struct update paths[3 * WINDOW];
    struct error error;
    size_t pauses = 0;

    for (uint32_t i = 0; i < WINDOW; i++) {
        paths[3 * i] = (struct update){4 * i + 2, 4 * i + 3, UPDATE_INSERT};
        paths[3 * i + 1] = (struct update){4 * i + 1, 4 * i + 2, UPDATE_INSERT};
        paths[3 * i + 2] = (struct update){4 * i + 3, 4 * i + 4, UPDATE_INSERT};
    }
    assert_true(matcher_run(engine.matcher,
                            &(struct block){.updates = paths,
                                            .update_count = 3 * WINDOW,
                                            .vertex_limit = 4 * WINDOW + 1},
                            &(struct tally){0}));
    do {
        assert_int_equal(matcher_view(engine.matcher).pair_count, WINDOW);
        assert_int_equal(task->reply.count, 0);
        assert_true(task_run(task, &engine, never, always, &error));
        pauses += task->paused;
    } while (task->paused);
    assert_true(pauses > 10);
    assert_int_equal(matcher_view(engine.matcher).pair_count, 2 * WINDOW);
    assert_int_equal(task->reply.count, 1);
    task_destroy(task, &heap);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(memory_follows_the_live_graph_under_ever_new_names, set_up,
                                        tear_down),
        cmocka_unit_test_setup_teardown(only_cheap_phases_are_quick, set_up, tear_down),
        cmocka_unit_test_setup_teardown(a_paused_maximization_shows_the_old_pairs_and_then_goes_on,
                                        set_up, tear_down),
        cmocka_unit_test_setup_teardown(verify_names_a_pair_whose_edge_is_gone, set_up, tear_down),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
