/* The same operations and phase boundaries give the same answers. */
#include "tests/unit/matcher/rig.h"

#define VERTICES 400

static uint64_t digest_of(struct rig_options options, enum stream_shape shape, uint64_t seed)
{
    struct rig *rig = rig_create(options);
    struct stream *stream = stream_create(shape, VERTICES, seed);

    rig_feed(rig, stream, 2500, RIG_RANDOM_FLUSHES);
    assert_true(rig_maximize(rig, SIZE_MAX));
    rig_feed(rig, stream, 1000, RIG_RANDOM_FLUSHES);
    rig_feed(rig, stream, 100, RIG_SINGLE_UPDATES);

    uint64_t digest = rig->digest;
    stream_destroy(stream);
    rig_destroy(rig);
    return digest;
}

/* Compacting closes the log's gaps, and a vertex that it drops comes back with a higher id. */
static void test_neither_hash_key_nor_compacting_changes_an_answer(void **state)
{
    for (unsigned variant = 0; variant < RIG_VARIANTS; variant++) {
        for (enum stream_shape shape = 0; shape < STREAM_SHAPE_COUNT; shape++) {
            struct rig_options options = rig_variant(variant, VERTICES, 5);
            uint64_t digest = digest_of(options, shape, 1);

            options.hash_seed = 1 + shape;
            assert_int_equal(digest_of(options, shape, 1), digest);
            options.compacts = true;
            assert_int_equal(digest_of(options, shape, 1), digest);
        }
    }
}

static void test_the_matrix_changes_no_answer_of_the_paper(void **state)
{
    struct rig_options sets = {MATCHER_PAPER, .vertex_bound = VERTICES, .asked_percent = 5};
    struct rig_options matrix = sets;

    matrix.kind = MATCHER_PAPER_MATRIX;
    for (enum stream_shape shape = 0; shape < STREAM_SHAPE_COUNT; shape++)
        assert_int_equal(digest_of(sets, shape, 2), digest_of(matrix, shape, 2));
}

static void test_the_digest_tells_streams_apart(void **state)
{
    struct rig_options options = rig_variant(0, VERTICES, 5);

    assert_int_not_equal(digest_of(options, STREAM_SPARSE, 1),
                         digest_of(options, STREAM_SPARSE, 2));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_neither_hash_key_nor_compacting_changes_an_answer),
        cmocka_unit_test(test_the_matrix_changes_no_answer_of_the_paper),
        cmocka_unit_test(test_the_digest_tells_streams_apart),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
