/* Graphs that make a naive repair quadratic, judged by counted work, and what ties do. */
#include <stdlib.h>

#include "daemon/matcher/weighted/weighted.h"
#include "tests/support/check.h"
#include "tests/support/random.h"

#define EDGES 20000

/* Visits for each edge. A quadratic phase would make thousands. */
#define ALLOWED 200

struct bench {
    struct heap heap;
    struct matcher *matcher;
    struct weighted *weighted;
    struct update updates[2 * EDGES];
    double weights[2 * EDGES];
    struct stamp stamps[2 * EDGES];
    size_t count;
    uint64_t work; /* of the last phase */
    bool improve;
};

static int set_up(void **state)
{
    struct bench *bench = check_allocated(calloc(1, sizeof *bench));

    bench->matcher = check_allocated(matcher_create(
        &bench->heap, &(struct matcher_options){.key = {0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9}}));
    bench->weighted = check_allocated(weighted_create(&bench->heap, bench->matcher));
    bench->improve = *state != NULL;
    *state = bench;
    return 0;
}

static int tear_down(void **state)
{
    struct bench *bench = *state;

    weighted_destroy(bench->weighted);
    matcher_destroy(bench->matcher);
    free(bench);
    return 0;
}

/* A weight of 0 deletes. */
static void put(struct bench *bench, uint32_t u, uint32_t v, double weight)
{
    bench->updates[bench->count] =
        (struct update){u, v, weight > 0 ? UPDATE_INSERT : UPDATE_DELETE};
    bench->weights[bench->count++] = weight;
}

static uint32_t mate_of(const struct bench *bench, uint32_t vertex)
{
    return matcher_view(bench->matcher).mates[vertex];
}

/* Returns whether the phase paused, which it may after a visit for every tenth edge. */
static bool run(struct bench *bench)
{
    struct block block = {.updates = bench->updates,
                          .weights = bench->weights,
                          .stamps = bench->stamps,
                          .update_count = bench->count,
                          .vertex_limit = 2 * EDGES + 4,
                          .improve = bench->improve};
    struct tally tally = {0};

    assert_true(weighted_run(bench->weighted, &block, EDGES / 10, &tally));

    bool paused = weighted_is_paused(bench->weighted);
    if (paused)
        weighted_resume(bench->weighted, &tally);
    assert_in_range(tally.work, 1, ALLOWED * EDGES);
    matcher_forget_changes(bench->matcher);
    bench->count = 0;
    bench->work = tally.work;
    return paused;
}

/* Only every other edge from the heavy end has the certificate. */
static void check_path(const struct bench *bench, uint32_t edges)
{
    for (uint32_t i = 2 - edges % 2; i <= edges; i += 2)
        assert_int_equal(mate_of(bench, i), i + 1);
}

static void a_rising_path_is_linear(void **state)
{
    struct bench *bench = *state;

    for (uint32_t i = 1; i <= EDGES; i++)
        put(bench, i, i + 1, i);
    run(bench);
    check_path(bench, EDGES);

    put(bench, EDGES + 1, EDGES + 2, EDGES + 1);
    assert_true(run(bench));
    check_path(bench, EDGES + 1);

    for (uint32_t i = EDGES + 2; i <= EDGES + 501; i++)
        put(bench, i, i + 1, i);
    run(bench);
    check_path(bench, EDGES + 501);

    for (uint32_t i = EDGES + 502; i <= 2 * EDGES; i++)
        put(bench, i, i + 1, i);
    run(bench);
    check_path(bench, 2 * EDGES);
}

static void a_hub_is_read_a_few_times_in_a_phase(void **state)
{
    struct bench *bench = *state;

    for (uint32_t leaf = 2; leaf <= EDGES; leaf++)
        put(bench, 1, leaf, leaf);
    run(bench);
    assert_int_equal(mate_of(bench, 1), EDGES);

    for (uint32_t leaf = EDGES + 1; leaf <= EDGES + 1000; leaf++)
        put(bench, 1, leaf, leaf);
    run(bench);
    assert_int_equal(mate_of(bench, 1), EDGES + 1000);

    for (uint32_t leaf = EDGES + 1000; leaf > EDGES; leaf--)
        put(bench, 1, leaf, 0);
    assert_true(run(bench));
    assert_int_equal(mate_of(bench, 1), EDGES);
}

/* Each swap along the path takes the hub's new mate away again. */
static void a_hub_beside_a_rising_path_is_not_read_at_every_swap(void **state)
{
    struct bench *bench = *state;
    const uint32_t length = EDGES / 2;
    const uint32_t hub = 2 * EDGES;

    for (uint32_t i = 1; i <= length; i++) {
        put(bench, i, i + 1, 2.0 * (length + i));
        put(bench, hub, i, 2.0 * (length + i) - 1);
    }
    run(bench);
    put(bench, length + 1, length + 2, 8.0 * length);
    run(bench);
    assert_int_equal(mate_of(bench, length + 1), length + 2);
    put(bench, length + 1, length + 2, 0);
    run(bench);
    assert_true(matcher_view(bench->matcher).pair_count > length / 2 - 2);
}

/* All who are freed want the same mates, in the same order. */
static void rivals_do_not_read_their_edges_once_for_each_other(void **state)
{
    struct bench *bench = *state;
    const uint32_t side = 140;

    for (uint32_t u = 1; u <= side; u++) {
        put(bench, u, 2 * side + u, 1e9);
        for (uint32_t v = 1; v <= side; v++)
            put(bench, u, side + v, u * v);
    }
    run(bench);
    for (uint32_t u = 1; u <= side; u++)
        put(bench, u, 2 * side + u, 0);
    run(bench);
    assert_int_equal(matcher_view(bench->matcher).pair_count, side);
}

static void a_full_block_does_not_read_the_vertices_that_only_wait(void **state)
{
    struct bench *bench = *state;
    const uint32_t waiting = 2 * EDGES, updates = 1024;

    for (uint32_t vertex = 1; vertex <= waiting; vertex++) {
        bench->stamps[bench->count].time = 1;
        bench->updates[bench->count++] = (struct update){vertex, VERTEX_NONE, UPDATE_JOIN};
    }
    run(bench);
    for (uint32_t i = 1; i <= updates; i++)
        put(bench, i, i + 1, i);
    run(bench);
    check_path(bench, updates);
    assert_in_range(bench->work, 1, waiting / 2);
}

static void a_search_reads_past_the_first_few_edges_of_a_vertex(void **state)
{
    struct bench *bench = *state;

    put(bench, 1, 2, 10);
    for (uint32_t leaf = 100; leaf < 200; leaf++)
        put(bench, 2, leaf, 1);
    put(bench, 2, 3, 8);
    run(bench);
    put(bench, 4, 1, 8);
    run(bench);
    assert_true(weighted_total(bench->weighted) == 16);
}

/* Each new edge has the certificate against it, and only the searches take long. */
static void searches_pause_too(void **state)
{
    struct bench *bench = *state;

    put(bench, 1, 2, 10);
    for (uint32_t leaf = 100; leaf < 300; leaf++)
        put(bench, 2, leaf, 1);
    run(bench);
    for (uint32_t leaf = 300; leaf < 360; leaf++)
        put(bench, 1, leaf, 8);
    assert_true(run(bench));
    assert_int_equal(mate_of(bench, 1), 2);
}

static void a_search_pauses_before_many_deleted_edges(void **state)
{
    struct bench *bench = *state;
    const uint32_t leaves = EDGES / 2;

    put(bench, 1, 2, 10);
    for (uint32_t leaf = 100; leaf < leaves; leaf++)
        put(bench, 2, leaf, 1);
    run(bench);
    put(bench, 5, 6, 1); /* a short phase, which links the edges */
    run(bench);
    for (uint32_t leaf = 100; leaf < leaves; leaf++)
        put(bench, 2, leaf, 0);
    run(bench);
    put(bench, 2, 3, 4);
    run(bench);
    put(bench, 4, 1, 8);
    assert_true(run(bench));
    assert_int_equal(mate_of(bench, 2), 3);
}

static void equal_weights_part_no_pair(void **state)
{
    struct bench *bench = *state;
    struct random random = {1};
    uint32_t mates[1000] = {0};

    for (size_t block = 0; block < 20; block++) {
        for (size_t i = 0; i < (block % 2 == 0 ? 150 : 20); i++)
            put(bench, 1 + (uint32_t)random_below(&random, 999),
                1 + (uint32_t)random_below(&random, 999), 0.3);
        run(bench);
        for (uint32_t vertex = 1; vertex < 1000; vertex++) {
            assert_true(mates[vertex] == VERTEX_NONE || mates[vertex] == mate_of(bench, vertex));
            mates[vertex] = mate_of(bench, vertex);
        }
    }
}

/* Two are freed and want the same third. Unrelated edges make the second block a long one. */
static void of_equal_edges_the_older_wins(void **state)
{
    struct bench *bench = *state;

    for (uint32_t first = 1; first <= 11; first += 10) {
        put(bench, first, first + 1, 9);
        put(bench, first + 2, first + 3, 9);
        put(bench, first + 2, first + 4, 5);
        put(bench, first, first + 4, 5);
        run(bench);
        put(bench, first, first + 1, 0);
        put(bench, first + 2, first + 3, 0);
        for (uint32_t i = 100; first > 1 && i < 1000; i += 2)
            put(bench, i, i + 1, 1);
        run(bench);
        assert_int_equal(mate_of(bench, first + 4), first + 2);
    }
}

static void improving_lets_equal_edges_make_more_pairs(void **state)
{
    struct bench *bench = *state;

    put(bench, 2, 3, 1);
    run(bench);
    put(bench, 1, 2, 1);
    put(bench, 3, 4, 1);
    run(bench);
    assert_true(weighted_total(bench->weighted) == 2);
}

#define PLAIN(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
#define IMPROVING(name) cmocka_unit_test_prestate_setup_teardown(name, set_up, tear_down, "improve")

int main(void)
{
    const struct CMUnitTest tests[] = {
        PLAIN(a_rising_path_is_linear),
        IMPROVING(a_rising_path_is_linear),
        PLAIN(a_hub_is_read_a_few_times_in_a_phase),
        IMPROVING(a_hub_is_read_a_few_times_in_a_phase),
        PLAIN(a_hub_beside_a_rising_path_is_not_read_at_every_swap),
        PLAIN(rivals_do_not_read_their_edges_once_for_each_other),
        PLAIN(a_full_block_does_not_read_the_vertices_that_only_wait),
        PLAIN(a_search_reads_past_the_first_few_edges_of_a_vertex),
        PLAIN(searches_pause_too),
        PLAIN(a_search_pauses_before_many_deleted_edges),
        PLAIN(equal_weights_part_no_pair),
        PLAIN(of_equal_edges_the_older_wins),
        IMPROVING(improving_lets_equal_edges_make_more_pairs)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
