/* verify_matching and the tests' own model must each reject every kind of flaw. */
#include "daemon/matcher/verify.h"
#include "tests/unit/matcher/rig.h"

#define LIMIT 6

/* The path 1-2-3-4, from which the edge 4-5 was deleted. */
static const struct edge path[] = {{0, 0}, {1, 2}, {3, 2}, {0, 0}, {3, 4}};

static struct model *model_of_path(void)
{
    const struct model_update updates[] = {plus(1, 2), plus(3, 2), plus(4, 5), plus(3, 4),
                                           minus(5, 4)};
    struct model *model = model_create(LIMIT);

    for (size_t i = 0; i < COUNT_OF(updates); i++)
        assert_true(model_apply(model, updates[i]));
    return model;
}

static void expect(const uint32_t mates[LIMIT], enum flaw_kind kind, struct edge where)
{
    struct model *model = model_of_path();
    uint8_t seen[LIMIT] = {0};
    uint32_t claimed[LIMIT];
    struct flaw flaw = verify_matching(path, COUNT_OF(path), mates, LIMIT, seen);

    assert_int_equal(flaw.kind, kind);
    assert_int_equal(edge_key(flaw.edge), edge_key(where));
    for (size_t vertex = 0; vertex < LIMIT; vertex++)
        claimed[vertex] = mates[vertex] == VERTEX_NONE ? MODEL_FREE : mates[vertex];
    assert_int_equal(model_flaw_in_mates(model, claimed) == NULL, kind == FLAW_NONE);
    model_destroy(model);
}

static void test_maximal_matchings_pass(void **state)
{
    expect((uint32_t[LIMIT]){[1] = 2, [2] = 1, [3] = 4, [4] = 3}, FLAW_NONE, (struct edge){0});
    expect((uint32_t[LIMIT]){[2] = 3, [3] = 2}, FLAW_NONE, (struct edge){0});
}

static void test_two_free_neighbours(void **state)
{
    expect((uint32_t[LIMIT]){[1] = 2, [2] = 1}, FLAW_NOT_MAXIMAL, (struct edge){3, 4});
}

static void test_a_pair_whose_edge_was_deleted(void **state)
{
    expect((uint32_t[LIMIT]){[2] = 3, [3] = 2, [4] = 5, [5] = 4}, FLAW_NOT_AN_EDGE,
           (struct edge){4, 5});
}

static void test_a_vertex_paired_with_itself(void **state)
{
    expect((uint32_t[LIMIT]){[2] = 3, [3] = 2, [5] = 5}, FLAW_NOT_AN_EDGE, (struct edge){5, 5});
}

static void test_a_one_sided_pair(void **state)
{
    expect((uint32_t[LIMIT]){[1] = 2, [2] = 3, [3] = 2}, FLAW_ONE_SIDED, (struct edge){1, 2});
    expect((uint32_t[LIMIT]){[2] = 3, [3] = 2, [4] = 99}, FLAW_ONE_SIDED, (struct edge){4, 99});
}

static void test_the_model_judges_lists_of_pairs(void **state)
{
    struct model *model = model_of_path();
    const struct model_pair pairs[] = {{2, 1}, {3, 4}, {3, 2}, {4, 5}, {0, LIMIT}};

    assert_null(model_flaw_in_pairs(model, pairs, 2));
    check_contains(model_flaw_in_pairs(model, pairs, 1), "both free");
    check_contains(model_flaw_in_pairs(model, pairs, 3), "share a vertex");
    check_contains(model_flaw_in_pairs(model, pairs + 2, 2), "without an edge");
    check_contains(model_flaw_in_pairs(model, pairs + 4, 1), "unknown");
    assert_int_equal(model_maximum(model), 2);
    model_destroy(model);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_maximal_matchings_pass),
        cmocka_unit_test(test_two_free_neighbours),
        cmocka_unit_test(test_a_pair_whose_edge_was_deleted),
        cmocka_unit_test(test_a_vertex_paired_with_itself),
        cmocka_unit_test(test_a_one_sided_pair),
        cmocka_unit_test(test_the_model_judges_lists_of_pairs),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
