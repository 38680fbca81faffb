/* The bounds on cost, by the work counter, which no clock disturbs. */
#include <stdlib.h>

#include "tests/unit/matcher/rig.h"

#define FEWEST_EDGES 2400

/* A matcher without the model, which would be too slow at these sizes. */
struct load {
    struct heap heap;
    struct matcher *matcher;
    struct tally tally;
    struct stream *window; /* NULL for the hub */
    uint32_t vertices;
    size_t position;
    bool improve;
};

static void load_start(struct load *load, unsigned variant, bool is_hub, uint32_t edges)
{
    uint32_t vertices = is_hub ? edges / 3 * 2 + 2 : edges / 5;
    struct rig_options options = rig_variant(variant, vertices, 0);

    *load = (struct load){.vertices = vertices, .improve = options.improve};
    load->window = is_hub ? NULL : stream_create(STREAM_WINDOW, vertices, 1);
    load->matcher = check_allocated(
        matcher_create(&load->heap, &(struct matcher_options){.kind = options.kind,
                                                              .vertex_bound = vertices,
                                                              .key = {1, UINT64_MAX / 7}}));
}

static void load_stop(struct load *load)
{
    if (load->window != NULL)
        stream_destroy(load->window);
    matcher_destroy(load->matcher);
}

/* A hub whose neighbours are all taken keeps losing its mate. */
static struct model_update hub_update(uint32_t vertices, size_t position)
{
    uint32_t hub = vertices - 2;

    if (position < hub / 2)
        return plus(2 * position, 2 * position + 1);
    position -= hub / 2;
    if (position < hub)
        return plus(hub, position);
    return position % 2 == 0 ? plus(hub, hub + 1) : minus(hub, hub + 1);
}

/* Runs a phase with a query after each update, and returns its estimate. */
static size_t load_run(struct load *load, size_t count)
{
    struct update *updates = check_allocated(calloc(count, sizeof *updates));
    struct query *queries = check_allocated(calloc(count, sizeof *queries));
    struct block block = {.updates = updates,
                          .update_count = count,
                          .queries = queries,
                          .query_count = count,
                          .vertex_limit = load->vertices + 1,
                          .improve = load->improve};

    for (size_t i = 0; i < count; i++, load->position++) {
        struct model_update next = load->window != NULL
                                       ? stream_next(load->window)
                                       : hub_update(load->vertices, load->position);

        updates[i] = (struct update){next.u + 1, next.v + 1,
                                     next.action == MODEL_INSERT ? UPDATE_INSERT : UPDATE_DELETE};
        queries[i] = (struct query){next.u + 1, i + 1};
    }

    size_t estimate = matcher_estimate(load->matcher, &block);
    assert_true(matcher_run(load->matcher, &block, &load->tally));
    free(updates);
    free(queries);
    return estimate;
}

static void load_run_full_blocks(struct load *load, size_t until)
{
    while (load->position < until)
        load_run(load, matcher_full_block(matcher_view(load->matcher).edge_count));
}

/* Once the graph has its size. */
static double work_per_update(unsigned variant, bool is_hub, uint32_t edges)
{
    struct load load;

    load_start(&load, variant, is_hub, edges);
    load_run_full_blocks(&load, edges);

    size_t start = load.position;
    load.tally.work = 0;
    load_run_full_blocks(&load, start + edges);
    load_stop(&load);
    return (double)load.tally.work / (double)(load.position - start);
}

/* Over this range log m grows by 1.6, the paper's levels above its threshold by 2.2, and the
 * square root of m by 10. paper-matrix does the same work as paper. */
static void test_work_per_update_grows_like_log_m(void **state)
{
    for (unsigned variant = 0; variant < 3; variant++) {
        for (int is_hub = 0; is_hub < 2; is_hub++) {
            double small = work_per_update(variant, is_hub, FEWEST_EDGES);
            double large = work_per_update(variant, is_hub, 100 * FEWEST_EDGES);

            print_message("variant %u, %s: %.1f, then %.1f\n", variant, is_hub ? "hub" : "window",
                          small, large);
            assert_true(small >= 1);
            assert_true(large <= 1.6 * small);
        }
    }
}

/* Returns the work for each update, and counts the phases that were announced as costly. */
static uint64_t run_single_updates(struct load *load, size_t count, size_t *costly)
{
    uint64_t start = load->tally.work;

    for (size_t i = 0; i < count; i++) {
        uint64_t before = load->tally.work;
        bool is_costly = load_run(load, 1) > 20000;

        assert_true(is_costly || load->tally.work - before <= 20000);
        *costly += is_costly;
    }
    return (load->tally.work - start) / count;
}

static void test_single_updates_are_cheap_in_a_large_graph(void **state)
{
    const uint64_t most_work[] = {10, 300};

    for (unsigned variant = 0; variant < COUNT_OF(most_work); variant++) {
        struct load load;
        size_t costly = 0;

        load_start(&load, variant, false, 100000);
        load_run_full_blocks(&load, 150000);
        assert_in_range(run_single_updates(&load, 100000, &costly), 1, most_work[variant]);
        assert_in_range(costly, 1, 200);
        load_stop(&load);
    }
}

/* Linking all the edges for each run of short phases would cost 50 visits an update here. */
static void test_alternating_traffic_does_not_rebuild_the_adjacency(void **state)
{
    const size_t edges = 100000;
    const size_t bulk = edges / 50;
    struct load load;
    uint64_t short_work = 0;
    size_t costly = 0;

    load_start(&load, 0, false, edges);
    load_run_full_blocks(&load, 2 * edges);
    for (unsigned round = 0; round < 200; round++) {
        load_run(&load, bulk);
        short_work += 100 * run_single_updates(&load, 100, &costly);
    }
    assert_in_range(short_work / (200 * bulk), 1, 4);
    assert_in_range(costly, 1, 10);
    load_stop(&load);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_work_per_update_grows_like_log_m),
        cmocka_unit_test(test_single_updates_are_cheap_in_a_large_graph),
        cmocka_unit_test(test_alternating_traffic_does_not_rebuild_the_adjacency),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
