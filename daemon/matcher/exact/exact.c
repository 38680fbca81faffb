#include "daemon/matcher/exact/exact.h"

#include <string.h>

#include "daemon/matcher/exact/stages.h"

/* Edge visits between two looks at the interruption: well under a millisecond's worth. */
#define SLICE 8192

/* Nodes and arcs are numbered in 32 bits. */
#define COUNT_LIMIT ((size_t)INT32_MAX)

struct array {
    void *pointer; /* to the field */
    size_t count;
    size_t size;
};

#define ARRAY(field, count)                                                                        \
    {                                                                                              \
        &exact->field, count, sizeof *exact->field                                                 \
    }
#define ARRAY_COUNT 17

static void list_arrays(struct exact *exact, struct array arrays[ARRAY_COUNT])
{
    size_t vertices = exact->problem.vertex_limit + 1;
    size_t half = vertices / 2 + 1;
    const struct array all[ARRAY_COUNT] = {
        ARRAY(mates, vertices),
        ARRAY(order, vertices),
        ARRAY(is_listed, vertices),
        ARRAY(components, half),
        ARRAY(trees.network.first, vertices),
        ARRAY(trees.network.arcs, 2 * exact->problem.edge_count),
        ARRAY(trees.blossoms.members, vertices),
        ARRAY(trees.blossoms.nodes, vertices + half),
        ARRAY(trees.blossoms.cycles, half),
        ARRAY(trees.agenda.turns, vertices),
        ARRAY(trees.agenda.places, vertices),
        ARRAY(trees.branches, vertices),
        ARRAY(trees.queue, vertices),
        ARRAY(proof.claims, vertices),
        ARRAY(proof.order, vertices),
        ARRAY(proof.sets, half),
        ARRAY(proof.open, half),
    };

    memcpy(arrays, all, sizeof all);
}

size_t exact_estimate(size_t edge_count, size_t vertex_limit)
{
    struct exact exact = {.problem = {.edge_count = edge_count, .vertex_limit = vertex_limit}};
    struct array arrays[ARRAY_COUNT];
    size_t bytes = heap_footprint(1, sizeof exact);

    list_arrays(&exact, arrays);
    for (size_t index = 0; index < ARRAY_COUNT; index++)
        bytes += heap_footprint(arrays[index].count, arrays[index].size);
    return bytes;
}

struct exact *exact_create(struct heap *heap, struct exact_problem problem)
{
    struct array arrays[ARRAY_COUNT];

    if (problem.edge_count > COUNT_LIMIT || problem.vertex_limit > COUNT_LIMIT)
        return NULL;

    struct exact *exact = heap_zalloc(heap, 1, sizeof *exact);
    if (exact == NULL)
        return NULL;
    exact->heap = heap;
    exact->problem = problem;
    exact->trees.blossoms.vertex_limit = (uint32_t)problem.vertex_limit;
    exact->is_finished = problem.edge_count == 0;
    list_arrays(exact, arrays);
    for (size_t index = 0; index < ARRAY_COUNT; index++) {
        void *memory = heap_zalloc(heap, arrays[index].count, arrays[index].size);

        if (memory == NULL) {
            exact_destroy(exact);
            return NULL;
        }
        memcpy(arrays[index].pointer, &memory, sizeof memory);
    }
    if (problem.mates != NULL)
        memcpy(exact->mates, problem.mates, problem.vertex_limit * sizeof *exact->mates);
    return exact;
}

void exact_destroy(struct exact *exact)
{
    struct array arrays[ARRAY_COUNT];

    if (exact == NULL)
        return;
    list_arrays(exact, arrays);
    for (size_t index = 0; index < ARRAY_COUNT; index++) {
        void *memory;

        memcpy(&memory, arrays[index].pointer, sizeof memory);
        heap_free(exact->heap, memory);
    }
    heap_free(exact->heap, exact);
}

bool exact_search(struct exact *exact, struct interruption interruption)
{
    do
        stages_run(exact, exact->trees.work + SLICE);
    while (!exact->is_finished && !interruption.is_due(interruption.context));
    return exact->is_finished;
}

const uint32_t *exact_mates(const struct exact *exact)
{
    return exact->mates;
}

bool exact_is_proven(const struct exact *exact)
{
    return exact->is_finished && !exact->is_rounded && proof_holds(&exact->proof);
}

uint64_t exact_work(const struct exact *exact)
{
    return exact->trees.work;
}
