/* Small cases with one right result, and the calls for recovery. */
#include "tests/unit/matcher/rig.h"

static void for_every_variant(void (*run_case)(struct rig *rig))
{
    for (unsigned variant = 0; variant < RIG_VARIANTS; variant++) {
        struct rig *rig = rig_create(rig_variant(variant, 10, 100));

        run_case(rig);
        rig_destroy(rig);
    }
}

static void self_loop(struct rig *rig)
{
    RIG_RUN(rig, plus(7, 7));
    assert_int_equal(rig->mates[7], MODEL_FREE);
    RIG_RUN(rig, plus(7, 8));
    assert_int_equal(rig->mates[7], 8);
    assert_int_equal(rig->tally.ignored_loops, 1);
}

static void test_a_self_loop_is_never_a_pair(void **state)
{
    for_every_variant(self_loop);
}

static void both_directions(struct rig *rig)
{
    RIG_RUN(rig, plus(1, 9), plus(2, 9), plus(9, 1), minus(9, 1));
    assert_int_equal(rig->mates[9], 2);
    assert_int_equal(matcher_view(rig->matcher).edge_count, 1);
}

static void test_direction_means_nothing(void **state)
{
    for_every_variant(both_directions);
}

static void removals(struct rig *rig)
{
    RIG_RUN(rig, plus(0, 1), plus(0, 2), plus(0, 3), without(0));
    assert_int_equal(matcher_view(rig->matcher).edge_count, 0);
    RIG_RUN(rig, plus(0, 1), plus(1, 2));
    RIG_RUN(rig, without(0), without(0), plus(0, 4), without(4));
    assert_int_equal(rig->mates[1], 2);
    assert_int_equal(rig->pair_count, 1);
}

static void test_a_removal_takes_every_edge(void **state)
{
    for_every_variant(removals);
}

static void unknown_vertices(struct rig *rig)
{
    RIG_RUN(rig, minus(1, 2), without(3));
    RIG_RUN(rig, plus(1, 2), minus(1, 5), minus(6, 2), minus(5, 6), without(7));
    assert_int_equal(rig->mates[1], 2);
    assert_int_equal(rig->tally.ignored_absent, 4);
}

static void test_unknown_vertices_are_free_and_have_no_edges(void **state)
{
    for_every_variant(unknown_vertices);
}

static void empty_block(struct rig *rig)
{
    RIG_RUN(rig, plus(1, 2), plus(0, 1), plus(2, 3));
    rig_maximize(rig, SIZE_MAX);

    uint64_t work = rig->tally.work;
    rig_run(rig, NULL, 0);
    RIG_RUN(rig, plus(1, 2), minus(0, 3));
    assert_int_equal(rig->pair_count, 2);
    assert_int_equal(rig->tally.work, work + 2);
}

static void test_a_block_without_effect_changes_nothing(void **state)
{
    for_every_variant(empty_block);
}

static void test_changes_add_up_until_they_are_forgotten(void **state)
{
    struct rig *rig = rig_create(rig_variant(0, 10, 0));
    const struct update updates[] = {
        {1, 2, UPDATE_INSERT}, {2, 3, UPDATE_INSERT}, {1, 2, UPDATE_DELETE}};

    for (size_t i = 0; i < COUNT_OF(updates); i++) {
        struct block block = {&updates[i], 1, .vertex_limit = 4};
        assert_true(matcher_run(rig->matcher, &block, &rig->tally));
    }

    struct matcher_view view = matcher_view(rig->matcher);
    assert_int_equal(view.change_count, 3);
    for (size_t i = 0; i < view.change_count; i++)
        assert_int_equal(view.changes[i].former_mate, VERTEX_NONE);
    matcher_forget_changes(rig->matcher);
    assert_int_equal(matcher_view(rig->matcher).change_count, 0);
    rig_destroy(rig);
}

static void recovery(struct rig *rig)
{
    const struct update path[] = {
        {1, 2, UPDATE_INSERT}, {2, 3, UPDATE_INSERT}, {3, 4, UPDATE_INSERT}};
    const struct update cut = {3, 2, UPDATE_DELETE};
    struct matcher *matcher = rig->matcher;

    assert_true(matcher_replay(matcher, &(struct block){path, 3, .vertex_limit = 5}, &rig->tally));
    assert_int_equal(matcher_view(matcher).edge_count, 3);
    assert_int_equal(matcher_view(matcher).pair_count, 0);

    assert_false(matcher_force_join(matcher, (struct edge){1, 5}));
    assert_false(matcher_force_join(matcher, (struct edge){VERTEX_NONE, 1}));
    assert_false(matcher_force_join(matcher, (struct edge){2, 2}));
    assert_true(matcher_force_join(matcher, (struct edge){1, 2}));
    assert_false(matcher_force_join(matcher, (struct edge){2, 3}));
    assert_false(matcher_force_part(matcher, (struct edge){2, 3}));
    assert_true(matcher_force_part(matcher, (struct edge){2, 1}));
    assert_true(matcher_force_join(matcher, (struct edge){2, 3}));

    assert_true(matcher_run(matcher, &(struct block){&cut, 1, .vertex_limit = 5}, &rig->tally));
    assert_int_equal(matcher_view(matcher).mates[1], 2);
    assert_int_equal(matcher_view(matcher).mates[4], 3);
}

static void test_a_recovered_matcher_carries_on(void **state)
{
    for_every_variant(recovery);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_self_loop_is_never_a_pair),
        cmocka_unit_test(test_direction_means_nothing),
        cmocka_unit_test(test_a_removal_takes_every_edge),
        cmocka_unit_test(test_unknown_vertices_are_free_and_have_no_edges),
        cmocka_unit_test(test_a_block_without_effect_changes_nothing),
        cmocka_unit_test(test_changes_add_up_until_they_are_forgotten),
        cmocka_unit_test(test_a_recovered_matcher_carries_on),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
