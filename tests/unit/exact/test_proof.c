/* Each way in which a proof can be false must be seen. */
#include "daemon/matcher/exact/proof.h"
#include "tests/support/check.h"

#define VERTICES 5

/* The triangle 1 2 3 with the tail 3 4 5. Edge 4-5 weighs 2, and the others 4. */
static uint32_t first[] = {0, 0, 2, 4, 7, 9, 10};
static struct arc arcs[] = {{4, 2, 0}, {4, 3, 0}, {4, 1, 0}, {4, 3, 0}, {4, 1, 0},
                            {4, 2, 0}, {4, 4, 0}, {4, 3, 0}, {2, 5, 0}, {2, 4, 0}};

struct story {
    int duals[VERTICES];
    uint32_t mates[VERTICES];
    struct {
        uint32_t start;
        uint32_t size;
        int dual;
    } sets[2];
};

static bool holds(struct story story)
{
    struct claim claims[VERTICES + 1] = {0};
    uint32_t order[VERTICES], open[2];
    struct odd_set sets[2];
    struct proof proof = {.claims = claims, .order = order, .sets = sets, .open = open};

    for (uint32_t vertex = 1; vertex <= VERTICES; vertex++) {
        for (size_t i = 0; i < 2; i++)
            if (story.sets[i].start == vertex)
                proof_add_set(&proof, story.sets[i].dual, story.sets[i].size);
        proof_add_vertex(&proof, vertex, story.duals[vertex - 1], story.mates[vertex - 1]);
    }
    for (uint32_t vertex = 1; vertex <= VERTICES; vertex++) {
        assert_false(proof_holds(&proof));
        proof_check(&proof, &(struct network){first, arcs});
    }
    return proof_holds(&proof);
}

static void test_true_proofs_hold(void **state)
{
    assert_true(holds((struct story){{2, 2, 2, 2, 0}, {2, 1, 4, 3, 0}, {{0}}}));
    assert_true(holds((struct story){{1, 1, 1, 3, 0}, {2, 1, 4, 3, 0}, {{1, 3, 2}}}));
    assert_true(holds((struct story){{0, 0, 0, 3, 0}, {2, 1, 4, 3, 0}, {{1, 5, 1}, {1, 3, 3}}}));
}

static void test_false_proofs_are_refuted(void **state)
{
    static const struct {
        const char *fault;
        struct story story;
    } cases[] = {
        {"an edge above its duals", {{2, 2, 3, 1, 0}, {2, 1, 4, 3, 0}, {{0}}}},
        {"a pair below its duals", {{3, 2, 2, 2, 0}, {2, 1, 4, 3, 0}, {{0}}}},
        {"a free vertex with a dual", {{2, 2, 2, 2, 0}, {2, 1, 0, 5, 4}, {{0}}}},
        {"a negative dual", {{0, 0, 0, 4, -2}, {2, 1, 0, 5, 4}, {{1, 3, 4}}}},
        {"a negative set", {{0, 0, 0, 4, 0}, {2, 1, 4, 3, 0}, {{1, 3, 4}, {5, 1, -1}}}},
        {"a set that is not full", {{0, 0, 0, 0, 0}, {2, 1, 0, 0, 0}, {{1, 5, 4}}}},
        {"an even set", {{0, 0, 0, 2, 0}, {2, 1, 0, 5, 4}, {{1, 4, 4}}}},
        {"a set beyond the graph", {{2, 2, 2, 2, 0}, {2, 1, 4, 3, 0}, {{5, 3, 0}}}},
        {"sets that cross", {{2, 2, 2, 2, 0}, {2, 1, 4, 3, 0}, {{1, 3, 0}, {3, 3, 0}}}},
        {"a mate that has another", {{2, 2, 2, 2, 0}, {2, 1, 4, 3, 4}, {{0}}}},
        {"a pair without an edge", {{2, 2, 2, 2, 0}, {4, 3, 2, 1, 0}, {{0}}}},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        if (holds(cases[i].story))
            check_fail("%s went unseen", cases[i].fault);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_true_proofs_hold),
        cmocka_unit_test(test_false_proofs_are_refuted),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
