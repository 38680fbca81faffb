/* A failed allocation changes nothing, and memory follows the live graph. */
#include "tests/unit/matcher/rig.h"

static struct rig *run_mixed_traffic(struct rig_options options, enum stream_shape shape)
{
    struct rig *rig = rig_create(options);
    struct stream *stream = stream_create(shape, options.vertex_bound, 1);

    for (unsigned round = 0; round < 3; round++) {
        rig_feed(rig, stream, 50, RIG_SINGLE_UPDATES);
        rig_feed(rig, stream, 1500, RIG_RANDOM_FLUSHES);
        matcher_rest(rig->matcher);
        assert_true(rig_maximize(rig, SIZE_MAX));
        rig_compact(rig);
    }
    stream_destroy(stream);
    return rig;
}

/* The rig checks the state after each failure; the digest shows that no trace is left either. */
static void test_the_nth_allocation_fails(void **state)
{
    const enum stream_shape shapes[] = {STREAM_WINDOW, STREAM_REMOVALS};

    for (unsigned variant = 0; variant < RIG_VARIANTS; variant++) {
        for (size_t i = 0; i < COUNT_OF(shapes); i++) {
            struct rig_options options = rig_variant(variant, 300, 2);
            struct rig *healthy = run_mixed_traffic(options, shapes[i]);

            options.fails_allocations = true;

            struct rig *starved = run_mixed_traffic(options, shapes[i]);
            assert_true(starved->failed_allocations > 50);
            assert_int_equal(starved->digest, healthy->digest);
            rig_destroy(healthy);
            rig_destroy(starved);
        }
    }
}

static void test_memory_is_flat_while_the_graph_is(void **state)
{
    struct rig *rig = rig_create(rig_variant(1, 1000, 0));
    struct stream *stream = stream_create(STREAM_WINDOW, 1000, 1);

    rig_feed(rig, stream, 30000, RIG_FULL_BLOCKS);

    size_t settled = heap_used(&rig->heap);
    rig_feed(rig, stream, 200000, RIG_FULL_BLOCKS);
    assert_in_range(heap_used(&rig->heap), 0, settled + settled / 4);
    stream_destroy(stream);
    rig_destroy(rig);
}

static void shrink_and_compact(bool fails_allocations)
{
    enum {
        VERTICES = 3000,
        KEPT = 20
    };
    static struct model_update removals[VERTICES - KEPT];
    struct rig *rig = rig_create(
        (struct rig_options){.vertex_bound = VERTICES, .fails_allocations = fails_allocations});
    struct stream *stream = stream_create(STREAM_WINDOW, VERTICES, 1);

    rig_feed(rig, stream, 15000, RIG_FULL_BLOCKS);
    assert_false(matcher_is_oversized(rig->matcher));

    size_t peak = heap_used(&rig->heap);
    for (uint32_t i = 0; i < COUNT_OF(removals); i++)
        removals[i] = without(KEPT + i);
    rig_run(rig, removals, COUNT_OF(removals));
    assert_true(matcher_is_oversized(rig->matcher));
    rig_compact(rig);
    assert_false(matcher_is_oversized(rig->matcher));
    if (!fails_allocations)
        assert_in_range(heap_used(&rig->heap), 0, peak / 50);
    rig_feed(rig, stream, 3000, RIG_RANDOM_FLUSHES);
    stream_destroy(stream);
    rig_destroy(rig);
}

static void test_compacting_gives_memory_back(void **state)
{
    shrink_and_compact(false);
}

static void test_compacting_may_fail_to_shrink_an_array(void **state)
{
    shrink_and_compact(true);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_nth_allocation_fails),
        cmocka_unit_test(test_memory_is_flat_while_the_graph_is),
        cmocka_unit_test(test_compacting_gives_memory_back),
        cmocka_unit_test(test_compacting_may_fail_to_shrink_an_array),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
