#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/matcher/exact/exact.h"
#include "tests/support/check.h"
#include "tests/support/process.h"
#include "tests/support/random.h"
#include "tests/support/scratch.h"

#define EDGE_LIMIT 200000
#define VERTEX_LIMIT 50000
#define TINY 12
#define ORACLE_GRAPHS 24

/* The graph of the running test, its standing matching, and what the search made of them. */
static struct {
    struct exact_edge edges[EDGE_LIMIT];
    size_t count;
    uint32_t limit;
    uint32_t standing[VERTEX_LIMIT];
    uint32_t mates[VERTEX_LIMIT];
    uint64_t work;
} graph;

static void clear(void)
{
    memset(graph.standing, 0, graph.limit * sizeof *graph.standing);
    graph.count = 0;
    graph.limit = 1;
}

static void add(uint32_t u, uint32_t v, double weight)
{
    assert_true(graph.count < EDGE_LIMIT && u < VERTEX_LIMIT && v < VERTEX_LIMIT);
    graph.edges[graph.count++] = (struct exact_edge){u, v, weight};
    graph.limit = u >= graph.limit ? u + 1 : graph.limit;
    graph.limit = v >= graph.limit ? v + 1 : graph.limit;
}

static void stand(uint32_t u, uint32_t v)
{
    graph.standing[u] = v;
    graph.standing[v] = u;
}

/* All ties, many ties, few, or nearly equal weights, which make long paths and deep blossoms. */
static double draw_weight(struct random *random, uint64_t kind)
{
    static const uint64_t least[] = {1, 1, 1, 1000000}, spread[] = {1, 4, 1000000, 50};

    return (double)(least[kind % 4] + random_below(random, spread[kind % 4]));
}

/* Adds a graph on new vertices, in which each may have an edge to the next `reach`. */
static void draw(struct random *random, uint32_t vertices, uint32_t reach, unsigned percent,
                 uint64_t kind)
{
    uint32_t end = graph.limit + vertices;

    for (uint32_t u = graph.limit; u < end; u++) {
        for (uint32_t v = u + 1; v < end && v <= u + reach; v++) {
            if (!random_chance(random, percent))
                continue;
            add(u, v, draw_weight(random, kind));
            if (graph.standing[u] == 0 && graph.standing[v] == 0 && random_chance(random, 50))
                stand(u, v);
        }
    }
}

/* Fails unless the mates are a matching of the graph. */
static double weigh(const uint32_t *mates)
{
    size_t ends = 0;
    double total = 0;

    for (size_t i = 0; i < graph.count; i++) {
        if (mates[graph.edges[i].u] == graph.edges[i].v) {
            assert_int_equal(mates[graph.edges[i].v], graph.edges[i].u);
            total += graph.edges[i].weight;
            ends += 2;
        }
    }
    for (uint32_t vertex = 0; vertex < graph.limit; vertex++)
        ends -= mates[vertex] != 0;
    assert_int_equal(ends, 0);
    return total;
}

static bool always(void *context)
{
    return true;
}

static struct exact *start(struct heap *heap)
{
    return exact_create(
        heap, (struct exact_problem){graph.edges, graph.count, graph.limit, graph.standing});
}

/* Pauses wherever it can. Returns whether the result is proven. */
static bool solve(void)
{
    struct heap heap = {0};
    struct exact *exact = check_allocated(start(&heap));

    while (!exact_search(exact, (struct interruption){always, NULL}))
        assert_false(exact_is_proven(exact));

    bool is_proven = exact_is_proven(exact);
    memcpy(graph.mates, exact_mates(exact), graph.limit * sizeof *graph.mates);
    graph.work = exact_work(exact);
    exact_destroy(exact);
    assert_int_equal(heap_used(&heap), 0);
    return is_proven;
}

static bool has_kept_its_pairs(void)
{
    return memcmp(graph.mates, graph.standing, graph.limit * sizeof *graph.mates) == 0;
}

/* The best weight within each set of vertices, from that of smaller sets. */
static double brute_force(void)
{
    static double best[1 << TINY];
    unsigned sets = (1U << graph.limit) / 2;

    for (unsigned set = 1; set < sets; set++) {
        best[set] = 0;
        for (size_t i = 0; i < graph.count; i++) {
            unsigned ends = (1U << graph.edges[i].u | 1U << graph.edges[i].v) >> 1;

            if ((set & ends) == ends && best[set ^ ends] + graph.edges[i].weight > best[set])
                best[set] = best[set ^ ends] + graph.edges[i].weight;
        }
    }
    return best[sets - 1];
}

static void draw_tiny(struct random *random, uint64_t kind)
{
    uint32_t vertices = 1 + (uint32_t)random_below(random, TINY);

    clear();
    draw(random, vertices, TINY, 15 + (unsigned)random_below(random, 60), kind);
}

static void test_tiny_graphs_against_brute_force(void **state)
{
    for (uint64_t seed = 0; seed < 3000; seed++) {
        struct random random = {seed};

        draw_tiny(&random, seed);

        /* Sums stay exact at any power of two, down among the subnormal numbers. */
        int exponent = seed % 5 == 0 ? -1074 : (int)random_below(&random, 2000) - 1000;
        for (size_t i = 0; i < graph.count; i++)
            graph.edges[i].weight = ldexp(graph.edges[i].weight, exponent);

        double best = brute_force();
        if (!solve() || weigh(graph.mates) != best)
            check_fail("seed %d: %g in place of %g", (int)seed, weigh(graph.mates), best);
        assert_int_equal(has_kept_its_pairs(), weigh(graph.standing) == best);
    }
}

static void test_larger_graphs_against_networkx(void **state)
{
    struct scratch *scratch = scratch_create();
    const char *path = scratch_path(scratch, "graphs");
    FILE *file = check_allocated(fopen(path, "w"));
    double found[ORACLE_GRAPHS];

    for (uint64_t seed = 0; seed < ORACLE_GRAPHS; seed++) {
        struct random random = {seed};
        bool is_dense = seed / 4 % 2 == 0;

        clear();
        draw(&random, is_dense ? 61 : 140, 140, is_dense ? 50 : 4, seed);
        assert_true(solve());
        found[seed] = weigh(graph.mates);
        for (const struct exact_edge *edge = graph.edges; edge < graph.edges + graph.count; edge++)
            fprintf(file, "%u %u %.0f ", edge->u, edge->v, edge->weight);
        fputc('\n', file);
    }
    assert_int_equal(fclose(file), 0);

    char *output = process_run(
        ARGUMENTS("/usr/bin/python3", TEST_SOURCE_DIR "/tests/unit/exact/oracle.py", path), 0);
    char *rest = output;
    for (size_t seed = 0; seed < ORACLE_GRAPHS; seed++)
        assert_int_equal((uint64_t)found[seed], strtoull(rest, &rest, 10));
    free(output);
    scratch_destroy(scratch);
}

/* Large enough for many trees to grow together. The proof has its own test. */
static void test_large_graphs_are_proven(void **state)
{
    for (uint64_t seed = 0; seed < 60; seed++) {
        struct random random = {seed};

        clear();
        draw(&random, 1000, 10 + (uint32_t)random_below(&random, 90), 20, seed);
        if (!solve())
            check_fail("seed %d is not proven", (int)seed);
        assert_true(weigh(graph.mates) >= weigh(graph.standing));
    }
}

static void test_weights_from_1e_300_to_1e300(void **state)
{
    size_t unproven = 0;

    for (uint64_t seed = 0; seed < 500; seed++) {
        struct random random = {seed};

        draw_tiny(&random, 2);
        for (size_t i = 0; i < graph.count; i++)
            graph.edges[i].weight = pow(10, (double)random_below(&random, 601) - 300);
        unproven += !solve();
        assert_true(weigh(graph.mates) >= brute_force() * (1 - TINY * DBL_EPSILON));
    }
    assert_in_range(unproven, 250, 499);
}

/* Only the last digit of the lightest edge tells the best from the standing matching. */
static bool solve_square(double heavy)
{
    clear();
    add(1, 2, heavy);
    add(3, 4, 1);
    add(1, 3, heavy);
    add(2, 4, 1 + DBL_EPSILON);
    stand(1, 2);
    stand(3, 4);
    return solve();
}

static void test_only_unrounded_weights_are_proven(void **state)
{
    assert_true(solve_square(1e20));
    assert_int_equal(graph.mates[1], 3);
    assert_true(solve_square(0x1.fffffffffffffp67));
    assert_int_equal(graph.mates[1], 3);
    assert_false(solve_square(0x1p68));
    assert_true(has_kept_its_pairs());
    assert_false(solve_square(DBL_MAX));
    assert_true(has_kept_its_pairs());
}

static void test_each_component_has_its_own_scale(void **state)
{
    static const double scales[] = {1e-300, 1e300, DBL_MAX / 4, DBL_TRUE_MIN};

    clear();
    for (uint32_t i = 0; i < 4; i++) {
        add(4 * i + 1, 4 * i + 2, 2 * scales[i]);
        add(4 * i + 2, 4 * i + 3, 3 * scales[i]);
        add(4 * i + 3, 4 * i + 4, 2 * scales[i]);
        stand(4 * i + 2, 4 * i + 3);
    }
    assert_true(solve());
    for (uint32_t vertex = 1; vertex < graph.limit; vertex += 2)
        assert_int_equal(graph.mates[vertex], vertex + 1);
}

static void test_a_pair_without_edges_stays(void **state)
{
    clear();
    add(1, 4, 1);
    stand(2, 3);
    assert_true(solve());
    assert_memory_equal(graph.mates, ((uint32_t[]){0, 4, 3, 2, 1}), 5 * sizeof *graph.mates);
}

static void expect_linear_work(void)
{
    assert_true(solve());
    assert_in_range(graph.work, graph.count, 60 * graph.count);
}

static void test_a_rising_path_takes_linear_work(void **state)
{
    clear();
    for (uint32_t vertex = 1; vertex < 40000; vertex++)
        add(vertex, vertex + 1, vertex);
    expect_linear_work();
    assert_true(weigh(graph.mates) == 20000.0 * 20000);
}

static void test_hubs_take_linear_work(void **state)
{
    for (uint32_t hubs = 1; hubs <= 25; hubs *= 5) {
        uint32_t last = 100000 / hubs / 3;

        clear();
        for (uint32_t leaf = hubs + 1; leaf <= last; leaf++)
            for (uint32_t hub = 1; hub <= hubs; hub++)
                add(hub, leaf, hub + leaf);
        expect_linear_work();
        assert_true(weigh(graph.mates) == (double)hubs * (last + 1));
    }
}

/* Each two vertices close a blossom around all before them, which a lighter edge leaves a dual. */
static void test_blossoms_nested_twenty_thousand_deep(void **state)
{
    const uint32_t depth = 20000;

    clear();
    for (uint32_t level = 1; level <= depth; level++) {
        double weight = 2 * depth - level;

        add(2 * level, 2 * level + 1, weight);
        add(2 * level, 2 * level - 1, weight);
        add(2 * level + 1, level == 1 ? 1 : 2 * level - 2, weight);
    }
    expect_linear_work();
}

static void test_a_stop_keeps_the_components_that_are_solved(void **state)
{
    struct random random = {1};
    struct heap heap = {0};
    size_t gains = 0;

    clear();
    draw(&random, 2000, 10, 60, 2);
    for (size_t i = 0; i < 300; i++)
        draw(&random, 10, 10, 50, 2);

    struct exact *exact = check_allocated(start(&heap));
    double before = weigh(graph.standing);
    while (!exact_search(exact, (struct interruption){always, NULL})) {
        double weight = weigh(exact_mates(exact));

        assert_true(weight >= before);
        assert_memory_equal(exact_mates(exact), graph.standing, 2000 * sizeof *graph.standing);
        gains += weight > before;
        before = weight;
    }
    assert_true(gains > 1 && weigh(exact_mates(exact)) > before);
    exact_destroy(exact);
}

static void test_memory_is_as_estimated_and_may_run_out(void **state)
{
    struct heap heap = {0};
    struct exact *exact = NULL;

    clear();
    draw(&(struct random){1}, 40000, 4, 50, 2);
    for (size_t fault = 1; exact == NULL; fault++) {
        assert_int_equal(heap_used(&heap), 0);
        heap.fail_countdown = fault;
        exact = start(&heap);
        assert_int_equal(exact == NULL, heap.fail_countdown == 0);
    }
    while (!exact_search(exact, (struct interruption){always, NULL}))
        assert_int_equal(heap_used(&heap), exact_estimate(graph.count, graph.limit));
    assert_int_equal(heap.fail_countdown, 1);
    exact_destroy(exact);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_tiny_graphs_against_brute_force),
        cmocka_unit_test(test_larger_graphs_against_networkx),
        cmocka_unit_test(test_large_graphs_are_proven),
        cmocka_unit_test(test_weights_from_1e_300_to_1e300),
        cmocka_unit_test(test_only_unrounded_weights_are_proven),
        cmocka_unit_test(test_each_component_has_its_own_scale),
        cmocka_unit_test(test_a_pair_without_edges_stays),
        cmocka_unit_test(test_a_rising_path_takes_linear_work),
        cmocka_unit_test(test_hubs_take_linear_work),
        cmocka_unit_test(test_blossoms_nested_twenty_thousand_deep),
        cmocka_unit_test(test_a_stop_keeps_the_components_that_are_solved),
        cmocka_unit_test(test_memory_is_as_estimated_and_may_run_out),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
