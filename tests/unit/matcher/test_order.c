/* Oldest first: after each block, the pairs are those that stood and kept their edge, and then a
 * greedy choice among all edges in order of age. The check keeps its own list of edges. */
#include <string.h>
#include <sys/param.h>

#include "tests/unit/matcher/rig.h"

#define VERTICES 600
#define HUBS 6
#define MOST_EDGES 3000
#define LONGEST_BLOCK 400

struct reference {
    struct edge edges[MOST_EDGES + LONGEST_BLOCK]; /* the oldest first */
    size_t count;
    uint32_t mates[VERTICES + 1];
};

static void delete_at(struct reference *reference, size_t index)
{
    struct edge edge = reference->edges[index];

    if (reference->mates[edge.u] == edge.v)
        reference->mates[edge.u] = reference->mates[edge.v] = VERTEX_NONE;
    memmove(reference->edges + index, reference->edges + index + 1,
            (--reference->count - index) * sizeof edge);
}

static void apply(struct reference *reference, struct update update)
{
    for (size_t i = reference->count; i-- > 0;) {
        struct edge edge = reference->edges[i];
        bool same = edge_key(edge) == edge_key((struct edge){update.u, update.v});

        if (update.kind == UPDATE_INSERT && same)
            return;
        if (update.kind == UPDATE_REMOVE ? edge.u == update.u || edge.v == update.u : same)
            delete_at(reference, i);
    }
    if (update.kind == UPDATE_INSERT && update.u != update.v)
        reference->edges[reference->count++] = (struct edge){update.u, update.v};
}

static void match_by_age(struct reference *reference)
{
    for (size_t i = 0; i < reference->count; i++) {
        struct edge edge = reference->edges[i];

        if (reference->mates[edge.u] == VERTEX_NONE && reference->mates[edge.v] == VERTEX_NONE) {
            reference->mates[edge.u] = edge.v;
            reference->mates[edge.v] = edge.u;
        }
    }
}

/* One end of each edge is among a third of the vertices, so that many of the rest are free and
 * compete. With hubs, a few have most of the others as neighbours, and hardly any of those is free.
 */
static struct update draw(struct random *random, const struct reference *reference, bool hubs)
{
    size_t among = !hubs ? VERTICES / 3 : random_chance(random, 40) ? HUBS : VERTICES;
    uint32_t u = 1 + (uint32_t)random_below(random, among);

    if (random_chance(random, 2) && (u > HUBS || random_below(random, 100) == 0))
        return (struct update){u, VERTEX_NONE, UPDATE_REMOVE};
    if (reference->mates[u] != VERTEX_NONE &&
        (reference->count >= MOST_EDGES || random_chance(random, 25)))
        return (struct update){u, reference->mates[u], UPDATE_DELETE};
    if (reference->count >= MOST_EDGES)
        return (struct update){u, u, UPDATE_INSERT};
    return (struct update){u, 1 + (uint32_t)random_below(random, VERTICES), UPDATE_INSERT};
}

static struct matcher *create(struct heap *heap)
{
    return check_allocated(
        matcher_create(heap, &(struct matcher_options){.key = {1, UINT64_MAX / 7}}));
}

static void walks_hubs_and_sweeps_all_take_the_oldest_edges(void **state)
{
    for (uint64_t seed = 1; seed <= 6; seed++) {
        static struct reference reference;
        struct random random = {.state = seed};
        struct heap heap = {0};
        struct matcher *matcher = create(&heap);

        reference = (struct reference){0};
        for (size_t round = 0; round < 1000; round++) {
            struct update updates[LONGEST_BLOCK];
            struct block block = {.updates = updates, .vertex_limit = VERTICES + 1};

            block.update_count =
                1 + random_below(&random, random_chance(&random, 3) ? LONGEST_BLOCK : 16);
            for (size_t i = 0; i < block.update_count; i++) {
                updates[i] = draw(&random, &reference, seed % 2 == 0);
                apply(&reference, updates[i]);
            }
            match_by_age(&reference);
            assert_true(matcher_run(matcher, &block, &(struct tally){0}));
            assert_memory_equal(matcher_view(matcher).mates, reference.mates,
                                sizeof reference.mates);
        }
        matcher_destroy(matcher);
    }
}

static void run_one_by_one(struct matcher *matcher, const struct block *block,
                           struct query *queries)
{
    for (size_t start = 0; start < block->update_count; start += block->phase_length) {
        struct block part = *block;

        part.updates += start;
        part.update_count = MIN(block->phase_length, block->update_count - start);
        part.queries = queries + start;
        part.query_count = part.update_count;
        for (size_t i = 0; i < part.query_count; i++)
            part.queries[i].moment = (uint32_t)i + 1;
        assert_true(matcher_run(matcher, &part, &(struct tally){0}));
    }
}

/* Each allocation fails in turn, and must leave no phase half done. */
static void run_together(struct matcher *matcher, struct heap *heap, const struct block *block)
{
    size_t failing = 0;

    do
        heap->fail_countdown = ++failing;
    while (!matcher_run(matcher, block, &(struct tally){0}));
    heap->fail_countdown = 0;
}

static void phases_that_are_run_together_give_the_same_results(void **state)
{
    for (uint64_t seed = 1; seed <= 4; seed++) {
        static struct reference reference;
        struct random random = {.state = seed};
        struct heap heap = {0};
        struct matcher *matchers[2] = {create(&heap), create(&heap)};

        reference = (struct reference){0};
        for (size_t round = 0; round < 60; round++) {
            struct update updates[LONGEST_BLOCK];
            struct query queries[2][LONGEST_BLOCK];
            size_t count = 1 + random_below(&random, LONGEST_BLOCK);
            struct block block = {.updates = updates,
                                  .update_count = count,
                                  .queries = queries[0],
                                  .query_count = count,
                                  .vertex_limit = VERTICES + 1,
                                  .improve = seed > 2,
                                  .phase_length = (size_t)1 << random_below(&random, 8)};

            for (size_t i = 0; i < count; i++) {
                updates[i] = draw(&random, &reference, seed % 2 == 0);
                apply(&reference, updates[i]);
                queries[0][i] = queries[1][i] = (struct query){updates[i].u, (uint32_t)i + 1};
            }
            matcher_rest(matchers[0]);
            run_together(matchers[0], &heap, &block);
            run_one_by_one(matchers[1], &block, queries[1]);
            for (size_t i = 0; i < count; i++)
                assert_int_equal(queries[0][i].subject, queries[1][i].subject);
            memcpy(reference.mates, matcher_view(matchers[1]).mates, sizeof reference.mates);
            assert_memory_equal(matcher_view(matchers[0]).mates, reference.mates,
                                sizeof reference.mates);
        }
        matcher_destroy(matchers[0]);
        matcher_destroy(matchers[1]);
    }
}

static void a_hub_that_keeps_losing_its_mate_does_not_read_its_edges_again(void **state)
{
    enum {
        TAKEN = 20000,
        HUB,
        VISITOR,
        VISITS = 1000
    };
    static struct update updates[TAKEN / 2 + TAKEN];
    struct block block = {.updates = updates, .vertex_limit = VISITOR + 1};
    struct heap heap = {0};
    struct matcher *matcher = create(&heap);
    struct tally tally = {0};

    assert_true(matcher_reserve(matcher, 2 * TAKEN));
    for (uint32_t vertex = 1; vertex < TAKEN; vertex += 2)
        updates[block.update_count++] = (struct update){vertex, vertex + 1, UPDATE_INSERT};
    for (uint32_t vertex = 1; vertex <= TAKEN; vertex++)
        updates[block.update_count++] = (struct update){HUB, vertex, UPDATE_INSERT};
    assert_true(matcher_run(matcher, &block, &tally));

    block.update_count = 1;
    for (size_t i = 0; i < 2 * VISITS; i++) {
        updates[0] = (struct update){HUB, VISITOR, i % 2 == 0 ? UPDATE_INSERT : UPDATE_DELETE};
        if (i == 4)
            tally.work = 0;
        assert_true(i < 4 || matcher_estimate(matcher, &block) < 200);
        assert_true(matcher_run(matcher, &block, &tally));
    }
    assert_in_range(tally.work, VISITS, 20 * VISITS);

    updates[0] = (struct update){TAKEN - 1, TAKEN, UPDATE_DELETE};
    assert_true(matcher_run(matcher, &block, &tally));
    assert_int_equal(matcher_view(matcher).mates[HUB], TAKEN - 1);
    matcher_destroy(matcher);
}

static void delete_and_restore_the_pair(struct matcher *matcher, struct block block, uint32_t hub,
                                        size_t most_estimated)
{
    struct update update = {hub, matcher_view(matcher).mates[hub], UPDATE_DELETE};

    block.updates = &update;
    block.update_count = 1;
    assert_in_range(matcher_estimate(matcher, &block), 1, most_estimated);
    assert_true(matcher_run(matcher, &block, &(struct tally){0}));
    update.kind = UPDATE_INSERT;
    assert_true(matcher_run(matcher, &block, &(struct tally){0}));
}

/* With enough taken neighbours before the free ones, the vertex gets a heap. */
static void a_hub_with_many_free_neighbours_is_known_to_be_quick(void **state)
{
    enum {
        NEIGHBOURS = 20000,
        HUB
    };
    static struct update updates[2 * NEIGHBOURS];

    for (uint32_t taken = 0; taken <= 1000; taken += 1000) {
        struct block block = {.updates = updates, .vertex_limit = HUB + 1};
        struct heap heap = {0};
        struct matcher *matcher = create(&heap);

        assert_true(matcher_reserve(matcher, 2 * NEIGHBOURS));
        for (uint32_t vertex = 1; vertex < taken; vertex += 2)
            updates[block.update_count++] = (struct update){vertex, vertex + 1, UPDATE_INSERT};
        for (uint32_t vertex = 1; vertex <= NEIGHBOURS; vertex++)
            updates[block.update_count++] = (struct update){HUB, vertex, UPDATE_INSERT};
        assert_true(matcher_run(matcher, &block, &(struct tally){0}));
        for (uint32_t i = 0; i < 100; i++) {
            assert_int_equal(matcher_view(matcher).mates[HUB], taken + 1 + i);
            delete_and_restore_the_pair(matcher, block, HUB, i < 2 ? SIZE_MAX : 200);
        }
        matcher_destroy(matcher);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(walks_hubs_and_sweeps_all_take_the_oldest_edges),
        cmocka_unit_test(phases_that_are_run_together_give_the_same_results),
        cmocka_unit_test(a_hub_that_keeps_losing_its_mate_does_not_read_its_edges_again),
        cmocka_unit_test(a_hub_with_many_free_neighbours_is_known_to_be_quick),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
