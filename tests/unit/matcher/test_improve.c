/* How large improve makes the matching. test_streams.c checks that it keeps the promises. */
#include "daemon/matcher/state.h"
#include "tests/unit/matcher/rig.h"

#define VERTICES 2000

/* Leaves the matching maximum. */
static size_t percent_of_maximum(struct rig *rig)
{
    size_t pairs = rig->pair_count;

    assert_true(rig_maximize(rig, SIZE_MAX));
    return 100 * pairs / rig->pair_count;
}

static size_t percent_after(unsigned variant, enum stream_shape shape, size_t tail,
                            enum rig_blocks tail_blocks)
{
    struct rig *rig = rig_create(rig_variant(variant, VERTICES, 0));
    struct stream *stream = stream_create(shape, VERTICES, tail);

    rig_feed(rig, stream, 12000, RIG_FULL_BLOCKS);
    rig_feed(rig, stream, tail, tail_blocks);

    size_t percent = percent_of_maximum(rig);
    stream_destroy(stream);
    rig_destroy(rig);
    return percent;
}

static void test_a_path_of_three_edges_gets_two_pairs(void **state)
{
    for (unsigned variant = 1; variant < RIG_VARIANTS; variant += 2) {
        struct rig *rig = rig_create(rig_variant(variant, 4, 100));

        RIG_RUN(rig, plus(1, 2));
        RIG_RUN(rig, plus(0, 1));
        RIG_RUN(rig, plus(2, 3));
        assert_int_equal(rig->pair_count, 2);
        rig_destroy(rig);
    }
}

static void test_nearly_maximum_whatever_the_last_block(void **state)
{
    const size_t tails[] = {1, 30, 500};

    for (unsigned variant = 1; variant < 4; variant += 2)
        for (enum stream_shape shape = 0; shape < STREAM_SHAPE_COUNT; shape++)
            for (size_t i = 0; i < COUNT_OF(tails); i++)
                assert_in_range(percent_after(variant, shape, tails[i], RIG_FULL_BLOCKS), 99, 100);
    assert_in_range(percent_after(0, STREAM_SPARSE, 30, RIG_FULL_BLOCKS), 50, 92);
}

static void test_nearly_maximum_under_single_updates(void **state)
{
    assert_in_range(percent_after(1, STREAM_SPARSE, 3000, RIG_SINGLE_UPDATES), 98, 100);
    assert_in_range(percent_after(1, STREAM_WINDOW, 3000, RIG_SINGLE_UPDATES), 98, 100);
}

static void test_switching_it_on_makes_up_for_earlier_phases(void **state)
{
    struct rig *rig = rig_create(rig_variant(0, VERTICES, 0));
    struct stream *stream = stream_create(STREAM_SPARSE, VERTICES, 1);

    rig_feed(rig, stream, 12000, RIG_FULL_BLOCKS);
    rig->options.improve = true;
    rig_feed(rig, stream, 1, RIG_FULL_BLOCKS);
    assert_in_range(percent_of_maximum(rig), 99, 100);
    stream_destroy(stream);
    rig_destroy(rig);
}

/* In a graph so large that a few updates are no reason to search all of it. */
static void test_a_short_phase_finds_a_short_path_nearby(void **state)
{
    enum {
        PAIRS = 10000,
        X = 2 * PAIRS,
        Y
    };
    static struct model_update pairs[PAIRS];
    struct rig *rig = rig_create(rig_variant(1, Y + 1, 0));

    for (uint32_t i = 0; i < PAIRS; i++)
        pairs[i] = plus(2 * i, 2 * i + 1);
    rig_run(rig, pairs, PAIRS);
    RIG_RUN(rig, plus(X, 0));
    RIG_RUN(rig, plus(1, Y));
    assert_int_equal(rig->pair_count, PAIRS + 1);
    assert_in_range(rig->last_estimate, 1, 1000);

    RIG_RUN(rig, minus(X, 0), minus(1, Y));
    assert_int_equal(rig->pair_count, PAIRS);
    RIG_RUN(rig, plus(X, 7), plus(6, 8));
    RIG_RUN(rig, minus(8, 9));
    assert_int_equal(rig->mates[8], 6);
    assert_int_equal(rig->mates[X], 7);
    assert_in_range(rig->last_estimate, 1, 1000);
    rig_destroy(rig);
}

/* X's search fails and leaves the trail 1-0-X. Neither end of the last edge is free, and no search
 * starts from X again. */
static size_t pairs_after_joining_two_trails(bool cuts_one)
{
    enum {
        PAIRS = 10000,
        LONERS = 140,
        X = 2 * PAIRS + LONERS,
        Y
    };
    static struct model_update updates[PAIRS + LONERS];
    struct rig *rig = rig_create(rig_variant(1, Y + 1, 0));

    for (uint32_t i = 0; i < PAIRS; i++)
        updates[i] = plus(2 * i, 2 * i + 1);
    rig_run(rig, updates, PAIRS);
    /* These put the ceiling so far off that new edges between pairs are tried. */
    for (uint32_t i = 0; i < LONERS; i++)
        updates[i] = plus(2 * PAIRS + i, 100 + 2 * i);
    rig_run(rig, updates, LONERS / 2);
    RIG_RUN(rig, plus(X, 0), plus(Y, 2));
    rig_run(rig, updates + LONERS / 2, LONERS / 2 - 10);
    if (cuts_one)
        RIG_RUN(rig, minus(X, 0));

    uint64_t work = rig->tally.work;
    RIG_RUN(rig, plus(1, 3));
    assert_in_range(rig->tally.work - work, 1, 20);

    size_t gain = rig->pair_count - PAIRS;
    rig_destroy(rig);
    return gain;
}

static void test_a_new_edge_joins_the_trails_of_earlier_searches(void **state)
{
    assert_int_equal(pairs_after_joining_two_trails(false), 1);
    assert_int_equal(pairs_after_joining_two_trails(true), 0);
}

static void test_the_ceiling_is_never_below_the_maximum(void **state)
{
    for (enum stream_shape shape = 0; shape < STREAM_SHAPE_COUNT; shape++) {
        struct rig_options options = rig_variant(1, VERTICES / 4, 0);
        struct stream *stream = stream_create(shape, VERTICES / 4, 1);

        options.compacts = shape % 2 == 0;
        struct rig *rig = rig_create(options);
        for (size_t round = 0; round < 100; round++) {
            rig_feed(rig, stream, 40, round % 2 == 0 ? RIG_RANDOM_FLUSHES : RIG_SINGLE_UPDATES);

            size_t pairs = rig->pair_count;
            size_t gap = ceiling_gap(&rig->matcher->ceiling, &rig->matcher->graph, pairs);
            assert_true(rig_maximize(rig, SIZE_MAX));
            assert_in_range(rig->pair_count, pairs, pairs + gap);
        }
        stream_destroy(stream);
        rig_destroy(rig);
    }
}

/* Such a vertex leaves without a deletion. Had it kept a part of the cover, compacting would change
 * when the next search is due. */
static void test_a_joined_vertex_without_edges_is_no_part_of_the_ceiling(void **state)
{
    const struct update updates[] = {
        {1, VERTEX_NONE, UPDATE_JOIN}, {1, 2, UPDATE_INSERT}, {1, 2, UPDATE_DELETE}};
    const size_t halves[] = {0, 2, 0};
    struct rig *rig = rig_create(rig_variant(1, 3, 0));

    for (size_t i = 0; i < COUNT_OF(updates); i++) {
        struct block block = {&updates[i], 1, .vertex_limit = 3, .improve = i > 0,
                              .stamps = &(struct stamp){.time = 1}};

        assert_true(matcher_run(rig->matcher, &block, &rig->tally));
        assert_int_equal(rig->matcher->ceiling.sum, halves[i]);
    }
    rig_destroy(rig);
}

/* Most vertices must stay single, so their number says nothing of what is missing. */
static void test_edges_at_popular_vertices_cause_no_search(void **state)
{
    enum {
        POPULAR = 100,
        LOADED = 5000
    };
    static struct model_update updates[LOADED];
    struct rig *rig = rig_create(rig_variant(1, POPULAR + LOADED + 500, 0));

    for (uint32_t i = 0; i < LOADED; i++)
        updates[i] = plus(i % POPULAR, POPULAR + i);
    rig_run(rig, updates, LOADED - 1);
    rig_run(rig, updates + LOADED - 1, 1); /* links the edges */

    uint64_t work = rig->tally.work;
    for (uint32_t i = LOADED; i < LOADED + 500; i++)
        RIG_RUN(rig, plus(i % POPULAR, POPULAR + i));
    assert_in_range(rig->tally.work - work, 1, 2 * LOADED); /* a search takes more */
    rig_destroy(rig);
}

/* Deleting 1-2 leaves the path 1-3-4-2, whose middle edge is a pair. */
static void test_queries_in_mid_block_see_the_gain(void **state)
{
    const struct update updates[] = {{1, 2, UPDATE_DELETE}, {5, 6, UPDATE_INSERT}};
    struct query pairs = {QUERY_PAIRS, 1};
    struct block block = {updates, 2, &pairs, 1, .vertex_limit = 7, .improve = true};
    struct rig *rig = rig_create(rig_variant(1, 7, 0));

    RIG_RUN(rig, plus(1, 2), plus(3, 4), plus(1, 3), plus(2, 4));
    assert_true(matcher_run(rig->matcher, &block, &rig->tally));
    assert_int_equal(pairs.subject, 2);
    rig_destroy(rig);
}

static void test_nearly_maximum_at_every_query_of_a_long_block(void **state)
{
    enum {
        UPDATES = 20000,
        SAMPLED = 500
    };
    static struct update updates[UPDATES];
    static struct query queries[UPDATES];

    for (enum stream_shape shape = 0; shape < STREAM_SHAPE_COUNT; shape++) {
        struct stream *stream = stream_create(shape, VERTICES, 1);
        struct rig *best = rig_create(rig_variant(0, VERTICES, 0));
        struct rig *asked = rig_create(rig_variant(1, VERTICES, 0));
        static struct model_update drawn[UPDATES];

        for (uint32_t i = 0; i < UPDATES; i++) {
            drawn[i] = stream_next(stream);
            updates[i] = drawn[i].action == MODEL_REMOVE
                             ? (struct update){drawn[i].u + 1, VERTEX_NONE, UPDATE_REMOVE}
                             : (struct update){drawn[i].u + 1, drawn[i].v + 1,
                                               drawn[i].action == MODEL_INSERT ? UPDATE_INSERT
                                                                               : UPDATE_DELETE};
            queries[i] = (struct query){QUERY_PAIRS, i + 1};
        }
        assert_true(matcher_run(asked->matcher,
                                &(struct block){updates, UPDATES, queries, UPDATES,
                                                .vertex_limit = VERTICES + 1, .improve = true},
                                &asked->tally));
        for (size_t end = SAMPLED; end <= UPDATES; end += SAMPLED) {
            rig_run(best, drawn + end - SAMPLED, SAMPLED);
            assert_true(rig_maximize(best, SIZE_MAX));
            assert_in_range(100 * (queries[end - 1].subject + 1), 99 * best->pair_count,
                            100 * (best->pair_count + 1));
        }
        rig_destroy(asked);
        rig_destroy(best);
        stream_destroy(stream);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_path_of_three_edges_gets_two_pairs),
        cmocka_unit_test(test_nearly_maximum_whatever_the_last_block),
        cmocka_unit_test(test_nearly_maximum_under_single_updates),
        cmocka_unit_test(test_switching_it_on_makes_up_for_earlier_phases),
        cmocka_unit_test(test_a_short_phase_finds_a_short_path_nearby),
        cmocka_unit_test(test_a_new_edge_joins_the_trails_of_earlier_searches),
        cmocka_unit_test(test_the_ceiling_is_never_below_the_maximum),
        cmocka_unit_test(test_a_joined_vertex_without_edges_is_no_part_of_the_ceiling),
        cmocka_unit_test(test_edges_at_popular_vertices_cause_no_search),
        cmocka_unit_test(test_queries_in_mid_block_see_the_gain),
        cmocka_unit_test(test_nearly_maximum_at_every_query_of_a_long_block),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
