/* Oldest first: after each block, the pairs are those that stood and kept their edge, and then a
 * greedy choice among all edges in order of age. The check keeps its own list of edges. */
#include <string.h>

#include "tests/unit/matcher/rig.h"

#define VERTICES 600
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
 * compete. */
static struct update draw(struct random *random, const struct reference *reference)
{
    uint32_t u = 1 + (uint32_t)random_below(random, VERTICES / 3);

    if (random_chance(random, 2))
        return (struct update){u, VERTEX_NONE, UPDATE_REMOVE};
    if (reference->mates[u] != VERTEX_NONE &&
        (reference->count >= MOST_EDGES || random_chance(random, 25)))
        return (struct update){u, reference->mates[u], UPDATE_DELETE};
    if (reference->count >= MOST_EDGES)
        return (struct update){u, u, UPDATE_INSERT};
    return (struct update){u, 1 + (uint32_t)random_below(random, VERTICES), UPDATE_INSERT};
}

static void walks_and_sweeps_both_take_the_oldest_edges(void **state)
{
    for (uint64_t seed = 1; seed <= 4; seed++) {
        static struct reference reference;
        struct random random = {.state = seed};
        struct heap heap = {0};
        struct matcher *matcher = check_allocated(
            matcher_create(&heap, &(struct matcher_options){.key = {seed, UINT64_MAX / 7}}));

        reference = (struct reference){0};
        for (size_t round = 0; round < 1000; round++) {
            struct update updates[LONGEST_BLOCK];
            struct block block = {.updates = updates, .vertex_limit = VERTICES + 1};

            block.update_count =
                1 + random_below(&random, random_chance(&random, 3) ? LONGEST_BLOCK : 16);
            for (size_t i = 0; i < block.update_count; i++) {
                updates[i] = draw(&random, &reference);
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(walks_and_sweeps_both_take_the_oldest_edges)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
