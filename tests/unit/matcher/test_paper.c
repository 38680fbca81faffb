/* What is particular to the algorithm as printed. */
#include "tests/unit/matcher/rig.h"

enum {
    A,
    B,
    C,
    D,
    E,
    F,
    G,
    EXAMPLE_VERTICES
};

static const enum matcher_kind kinds[] = {MATCHER_PAPER, MATCHER_PAPER_MATRIX};

/* The example matches a graph from scratch when it has at most one edge. */
static struct rig *example_rig(enum matcher_kind kind, uint32_t vertices)
{
    return rig_create(
        (struct rig_options){kind, .vertex_bound = vertices, .asked_percent = 100, .threshold = 2});
}

static void test_the_worked_example(void **state)
{
    const uint32_t expected[] = {
        [A] = B, [B] = A, [C] = D, [D] = C, [E] = G, [F] = MODEL_FREE, [G] = E};

    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        struct rig *rig = example_rig(kinds[i], EXAMPLE_VERTICES);

        RIG_RUN(rig, plus(A, B), plus(B, G), plus(A, F), plus(G, E), plus(C, G), plus(D, E));
        RIG_RUN(rig, plus(F, G), minus(A, F), plus(D, C));
        assert_memory_equal(rig->mates, expected, sizeof expected);
        assert_int_equal(matcher_view(rig->matcher).edge_count, 7);
        rig_destroy(rig);
    }
}

static void test_a_phase_discards_the_standing_pairs(void **state)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        struct rig *rig = example_rig(kinds[i], EXAMPLE_VERTICES);

        RIG_RUN(rig, plus(B, C), plus(A, B), plus(C, D));
        rig_maximize(rig, SIZE_MAX);
        assert_int_equal(rig->mates[B], A);
        RIG_RUN(rig, plus(F, G));
        assert_int_equal(rig->mates[B], C);
        rig_destroy(rig);
    }
}

/* The lowest threshold makes the deepest recursion, with every odd tail on the way. */
static void test_streams_under_the_examples_threshold(void **state)
{
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        for (enum stream_shape shape = 0; shape < STREAM_SHAPE_COUNT; shape++) {
            struct rig *rig = example_rig(kinds[i], 63);
            struct stream *stream = stream_create(shape, 63, i);

            rig_feed(rig, stream, 4000, RIG_RANDOM_FLUSHES);
            stream_destroy(stream);
            rig_destroy(rig);
        }
    }
}

static void test_one_update_is_estimated_at_the_whole_graph(void **state)
{
    struct rig *rig = rig_create((struct rig_options){MATCHER_PAPER, .vertex_bound = 4000});
    struct stream *stream = stream_create(STREAM_WINDOW, 4000, 1);

    rig_feed(rig, stream, 20000, RIG_FULL_BLOCKS);

    uint64_t work = rig->tally.work;
    RIG_RUN(rig, without(3999));
    assert_in_range(rig->tally.work - work, model_counts(rig->model).edges, rig->last_estimate);
    stream_destroy(stream);
    rig_destroy(rig);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_the_worked_example),
        cmocka_unit_test(test_a_phase_discards_the_standing_pairs),
        cmocka_unit_test(test_streams_under_the_examples_threshold),
        cmocka_unit_test(test_one_update_is_estimated_at_the_whole_graph),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
