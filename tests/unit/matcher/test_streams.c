/* Random streams through every matcher. The rig checks each answer against the model, and with
 * them stability, the counts, the list of changes and the estimate. */
#include "tests/unit/matcher/rig.h"

struct trial {
    uint32_t vertices;
    unsigned asked_percent;
    size_t updates;
    enum rig_blocks blocks;
    uint64_t seed;
};

/* Returns the number of edges at the end. */
static size_t run_trial(unsigned variant, enum stream_shape shape, struct trial trial)
{
    struct rig *rig = rig_create(rig_variant(variant, trial.vertices, trial.asked_percent));
    struct stream *stream = stream_create(shape, trial.vertices, trial.seed);

    rig->random.state = ~trial.seed;
    rig_feed(rig, stream, trial.updates, trial.blocks);

    size_t edges = model_counts(rig->model).edges;
    stream_destroy(stream);
    rig_destroy(rig);
    return edges;
}

static void run_every_shape(unsigned variant, struct trial trial)
{
    for (enum stream_shape shape = 0; shape < STREAM_SHAPE_COUNT; shape++)
        run_trial(variant, shape, trial);
}

static void test_every_moment_of_small_graphs(void **state)
{
    for (unsigned variant = 0; variant < RIG_VARIANTS; variant++) {
        for (uint32_t seed = 0; seed < 6; seed++) {
            uint32_t vertices = 8 + 9 * seed;

            run_every_shape(variant, (struct trial){vertices, 100, 1500, RIG_FULL_BLOCKS, seed});
            run_every_shape(variant, (struct trial){vertices, 100, 1500, RIG_RANDOM_FLUSHES, seed});
        }
    }
}

static void test_every_moment_of_graphs_past_the_block_floor(void **state)
{
    const struct trial dense = {150, 100, 14000, RIG_FULL_BLOCKS, 1};
    const struct trial window = {600, 100, 6000, RIG_FULL_BLOCKS, 2};

    for (unsigned variant = 0; variant < RIG_VARIANTS; variant++) {
        assert_true(run_trial(variant, STREAM_DENSE, dense) / 2 > matcher_full_block(0));
        assert_true(run_trial(variant, STREAM_WINDOW, window) / 2 > matcher_full_block(0));
    }
}

static void test_few_moments_of_larger_graphs(void **state)
{
    for (unsigned variant = 0; variant < RIG_VARIANTS; variant++)
        run_every_shape(variant, (struct trial){1500, 1, 10000, RIG_RANDOM_FLUSHES, variant});
}

static void test_blocks_without_queries_inside(void **state)
{
    for (unsigned variant = 0; variant < RIG_VARIANTS; variant++)
        run_every_shape(variant, (struct trial){3000, 0, 20000, RIG_FULL_BLOCKS, variant});
}

static void test_blocks_of_one_update(void **state)
{
    for (unsigned variant = 0; variant < RIG_VARIANTS; variant++)
        run_every_shape(variant, (struct trial){100, 0, 1200, RIG_SINGLE_UPDATES, variant});
}

/* Only in a graph much larger than its blocks does the repair walk the adjacency. */
static void test_every_moment_of_short_blocks(void **state)
{
    for (enum stream_shape shape = 0; shape < STREAM_SHAPE_COUNT; shape++) {
        struct rig *rig = rig_create(rig_variant(shape % 2, 600, 0));
        struct stream *stream = stream_create(shape, 600, shape);

        rig_feed(rig, stream, 5000, RIG_FULL_BLOCKS);
        rig->options.asked_percent = 100;
        for (size_t i = 0; i < 400; i++)
            rig_feed(rig, stream, 1 + i % 10, RIG_FULL_BLOCKS);
        stream_destroy(stream);
        rig_destroy(rig);
    }
}

/* In such blocks the rig holds each matching to the pairs of the one before. */
static void test_insertions_alone_never_change_a_pair(void **state)
{
    struct model_update updates[300];
    struct random random = {1};

    for (unsigned round = 0; round < 60; round++) {
        struct rig *rig = rig_create(rig_variant(0, 200, round % 2 == 0 ? 100 : 10));

        for (size_t i = 0; i < COUNT_OF(updates); i++) {
            uint32_t u = random_below(&random, 200);
            updates[i] = plus(u, random_below(&random, 200));
        }
        rig_run(rig, updates, round);
        rig_run(rig, updates + round, COUNT_OF(updates) - round);
        rig_destroy(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_moment_of_small_graphs),
        cmocka_unit_test(test_every_moment_of_graphs_past_the_block_floor),
        cmocka_unit_test(test_few_moments_of_larger_graphs),
        cmocka_unit_test(test_blocks_without_queries_inside),
        cmocka_unit_test(test_blocks_of_one_update),
        cmocka_unit_test(test_every_moment_of_short_blocks),
        cmocka_unit_test(test_insertions_alone_never_change_a_pair),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
