#include <stdlib.h>

#include "tests/unit/matcher/rig.h"

/* A graph under construction, as the block that inserts it. */
struct drawing {
    struct model_update *edges;
    size_t count;
    size_t capacity;
};

static void draw(struct drawing *drawing, uint32_t u, uint32_t v)
{
    if (drawing->count == drawing->capacity) {
        drawing->capacity = 2 * drawing->capacity + 64;
        drawing->edges =
            check_allocated(realloc(drawing->edges, drawing->capacity * sizeof *drawing->edges));
    }
    drawing->edges[drawing->count++] = plus(u, v);
}

static void shuffle(struct drawing *drawing, struct random *random)
{
    for (size_t i = drawing->count; i > 1; i--) {
        size_t other = random_below(random, i);
        struct model_update edge = drawing->edges[other];

        drawing->edges[other] = drawing->edges[i - 1];
        drawing->edges[i - 1] = edge;
    }
}

/* Frees the drawing. The rig's matching is the greedy one, in the order of the edges. */
static struct rig *rig_of(struct drawing drawing, uint32_t vertices)
{
    struct rig *rig = rig_create(rig_variant(0, vertices, 0));

    rig_run(rig, drawing.edges, drawing.count);
    free(drawing.edges);
    return rig;
}

/* Also checks that the search took no more than that many visits for each edge. */
static void expect_maximum(struct rig *rig, size_t pairs, size_t visits_per_edge)
{
    uint64_t work = rig->tally.work;

    assert_true(rig_maximize(rig, SIZE_MAX));
    assert_int_equal(rig->pair_count, pairs);
    assert_in_range(rig->tally.work - work, 0, visits_per_edge * model_counts(rig->model).edges);
    rig_destroy(rig);
}

/* A closed walk of 3, 5 or 7 steps among the vertices from `first` on. */
static void draw_odd_cycle(struct drawing *drawing, uint32_t first, uint32_t vertices,
                           struct random *random)
{
    uint32_t start = first + random_below(random, vertices);
    uint32_t at = start;

    for (uint64_t steps = 2 + 2 * random_below(random, 3); steps > 0; steps--) {
        uint32_t next = first + random_below(random, vertices);

        draw(drawing, at, next);
        at = next;
    }
    draw(drawing, at, start);
}

static void test_small_graphs_of_odd_cycles_against_brute_force(void **state)
{
    struct random random = {1};
    size_t grown = 0;

    for (unsigned round = 0; round < 20000; round++) {
        uint32_t vertices = 5 + round % 12;
        struct drawing drawing = {0};

        for (uint64_t cycles = 1 + random_below(&random, 6); cycles > 0; cycles--)
            draw_odd_cycle(&drawing, 0, vertices, &random);
        shuffle(&drawing, &random);

        struct rig *rig = rig_of(drawing, vertices);
        size_t maximum = model_maximum(rig->model);
        grown += rig->pair_count < maximum;
        expect_maximum(rig, maximum, 64);
    }
    assert_true(grown > 4000);
}

/* Grows a graph from `first` by ears of odd length. Without any one vertex, it has a perfect
 * matching, and its blossoms nest deeply. `vertices` must be odd. */
static void draw_ears(struct drawing *drawing, uint32_t first, uint32_t vertices,
                      struct random *random)
{
    for (uint32_t used = 1; used < vertices;) {
        uint32_t end = first + random_below(random, used);
        uint32_t at = first + random_below(random, used);

        do {
            draw(drawing, at, first + used);
            draw(drawing, first + used, first + used + 1);
            at = first + used + 1;
            used += 2;
        } while (used < vertices && random_chance(random, 30));
        draw(drawing, at, end);
    }
}

/* Odd components that meet only at a few connectors. By the Tutte-Berge formula, each component
 * beyond the number of connectors leaves one vertex free. Many trees stand for many rounds. */
static void test_large_graphs_with_a_known_maximum(void **state)
{
    struct random random = {2};

    for (uint32_t round = 0; round < 300; round++) {
        uint32_t connectors = 1 + random_below(&random, 150);
        uint32_t components = connectors + (round % 2 == 0 ? round % 3 : round);
        uint32_t vertices = connectors;
        struct drawing drawing = {0};

        for (uint32_t i = 0; i < components; i++) {
            uint32_t size = 1 + 2 * random_below(&random, 1 + round % 15);

            draw_ears(&drawing, vertices, size, &random);
            if (i < connectors)
                draw(&drawing, i, vertices + random_below(&random, size));
            for (uint64_t links = random_below(&random, 3); links > 0; links--) {
                uint32_t connector = random_below(&random, connectors);
                draw(&drawing, connector, vertices + random_below(&random, size));
            }
            vertices += size;
        }
        shuffle(&drawing, &random);
        expect_maximum(rig_of(drawing, vertices), (vertices - (components - connectors)) / 2, 64);
    }
}

/* One augmenting path runs from end to end, around every triangle on the way. */
static void test_a_path_through_a_long_chain_of_blossoms(void **state)
{
    const uint32_t vertices = 400002;
    struct drawing drawing = {0};

    for (uint32_t vertex = 1; vertex + 2 < vertices; vertex += 2)
        draw(&drawing, vertex, vertex + 1);
    for (uint32_t vertex = 0; vertex + 1 < vertices; vertex += 2) {
        draw(&drawing, vertex, vertex + 1);
        if (vertex + 2 < vertices)
            draw(&drawing, vertex, vertex + 2);
    }

    struct rig *rig = rig_of(drawing, vertices);
    assert_int_equal(rig->pair_count, vertices / 2 - 1);
    expect_maximum(rig, vertices / 2, 16);
}

static struct rig *rig_of_grid(uint32_t side)
{
    struct drawing drawing = {0};

    for (uint32_t vertex = 0; vertex < side * side; vertex++) {
        if (vertex % side > 0)
            draw(&drawing, vertex - 1, vertex);
        if (vertex >= side)
            draw(&drawing, vertex - side, vertex);
    }
    shuffle(&drawing, &(struct random){3});
    return rig_of(drawing, side * side);
}

static void test_a_grid_takes_nearly_linear_work(void **state)
{
    expect_maximum(rig_of_grid(300), 300 * 300 / 2, 64);
}

/* Four layers, of which the middle two are matched: every path competes with every other. */
static void test_dense_layers_take_nearly_linear_work(void **state)
{
    const uint32_t width = 300;
    struct drawing drawing = {0};

    for (uint32_t i = 0; i < width; i++)
        draw(&drawing, width + i, 2 * width + i);
    for (uint32_t i = 0; i < width * width; i++) {
        draw(&drawing, i / width, width + i % width);
        draw(&drawing, 2 * width + i / width, 3 * width + i % width);
    }
    expect_maximum(rig_of(drawing, 4 * width), 2 * width, 32);
}

static void test_an_interrupted_search_keeps_its_gains(void **state)
{
    struct rig *rig = rig_of_grid(150);
    size_t greedy = rig->pair_count;

    assert_false(rig_maximize(rig, 0));
    assert_int_equal(rig->pair_count, greedy);
    for (size_t patience = 1; rig->pair_count == greedy; patience++)
        assert_false(rig_maximize(rig, patience));
    assert_in_range(rig->pair_count, greedy + 1, 150 * 150 / 2 - 1);
    expect_maximum(rig, 150 * 150 / 2, 64);
}

/* The rig checks that the pairs stay in place as the updates go on. */
static void test_maximizing_between_phases(void **state)
{
    for (enum stream_shape shape = 0; shape < STREAM_SHAPE_COUNT; shape++) {
        struct rig *rig = rig_create(rig_variant(0, 16, 100));
        struct stream *stream = stream_create(shape, 16, 1);

        for (unsigned round = 0; round < 200; round++) {
            assert_true(rig_maximize(rig, SIZE_MAX));
            assert_int_equal(rig->pair_count, model_maximum(rig->model));
            rig_feed(rig, stream, 10, RIG_RANDOM_FLUSHES);
        }
        stream_destroy(stream);
        rig_destroy(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_small_graphs_of_odd_cycles_against_brute_force),
        cmocka_unit_test(test_large_graphs_with_a_known_maximum),
        cmocka_unit_test(test_a_path_through_a_long_chain_of_blossoms),
        cmocka_unit_test(test_a_grid_takes_nearly_linear_work),
        cmocka_unit_test(test_dense_layers_take_nearly_linear_work),
        cmocka_unit_test(test_an_interrupted_search_keeps_its_gains),
        cmocka_unit_test(test_maximizing_between_phases),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
