#include "tests/bench/tool/scales.h"

#include <stdlib.h>

#include "daemon/matcher/exact/exact.h"
#include "tests/bench/tool/tool.h"

/* Going back in time, the first word on an edge is its last. */
void scales_follow(struct scales *scales, size_t position)
{
    const struct trace *trace = scales->trace;
    struct exact_edge *edges =
        tool_allocate(scales->count + position - scales->position, sizeof *edges);
    bool *is_removed = tool_allocate(trace->vertex_limit, sizeof *is_removed);
    struct model_graph *seen = model_graph_create();
    size_t count = 0;

    for (size_t i = position; i-- > scales->position;) {
        struct step step = trace->steps[i];

        if (step.action == ACTION_REMOVE)
            is_removed[step.u] = true;
        else if (model_graph_apply(seen, (struct step){ACTION_INSERT, step.u, step.v}) &&
                 step.action == ACTION_INSERT && !is_removed[step.u] && !is_removed[step.v])
            edges[count++] = (struct exact_edge){step.u, step.v, trace->weights[i]};
    }
    for (size_t i = 0; i < scales->count; i++) {
        struct exact_edge edge = scales->edges[i];

        if (!model_graph_has(seen, edge.u, edge.v) && !is_removed[edge.u] && !is_removed[edge.v])
            edges[count++] = edge;
    }
    free(scales->edges);
    *scales = (struct scales){trace, position, edges, count};
    model_graph_destroy(seen);
    free(is_removed);
}

double scales_weigh(const struct scales *scales, const uint32_t *mates, size_t limit)
{
    double *held = tool_allocate(scales->trace->vertex_limit, sizeof *held);
    const struct exact_edge *end = scales->edges + scales->count;
    double total = 0;

    for (const struct exact_edge *edge = scales->edges; edge < end; edge++) {
        if (edge->u < limit && edge->v < limit && mates[edge->u] == edge->v &&
            mates[edge->v] == edge->u)
            total += held[edge->u] = held[edge->v] = edge->weight;
    }
    for (size_t vertex = 1; vertex < limit; vertex++) {
        if (mates[vertex] != NOBODY && (vertex >= scales->trace->vertex_limit || held[vertex] == 0))
            tool_fail("wrong result: vertex %zu is paired without an edge", vertex);
    }
    for (const struct exact_edge *edge = scales->edges; edge < end; edge++) {
        if (edge->weight > held[edge->u] + held[edge->v])
            tool_fail("wrong result: edge %u %u outweighs the pairs at its ends", edge->u, edge->v);
    }
    free(held);
    return total;
}

static bool never(void *context)
{
    return false;
}

double scales_optimum(const struct scales *scales)
{
    struct heap heap = {0};
    size_t limit = scales->trace->vertex_limit;
    struct exact *exact =
        exact_create(&heap, (struct exact_problem){scales->edges, scales->count, limit, NULL});

    if (exact == NULL)
        tool_fail("out of memory");
    exact_search(exact, (struct interruption){never, NULL});
    if (!exact_is_proven(exact))
        tool_fail("the maximum weight at position %zu is not proven", scales->position);

    double total = scales_weigh(scales, exact_mates(exact), limit);
    exact_destroy(exact);
    return total;
}

static int heavier_first(const void *left, const void *right)
{
    const struct exact_edge *a = left, *b = right;

    return (a->weight < b->weight) - (a->weight > b->weight);
}

double scales_greedy(struct scales *scales)
{
    bool *is_taken = tool_allocate(scales->trace->vertex_limit, sizeof *is_taken);
    double total = 0;

    qsort(scales->edges, scales->count, sizeof *scales->edges, heavier_first);
    for (size_t i = 0; i < scales->count; i++) {
        struct exact_edge edge = scales->edges[i];

        if (!is_taken[edge.u] && !is_taken[edge.v]) {
            is_taken[edge.u] = is_taken[edge.v] = true;
            total += edge.weight;
        }
    }
    free(is_taken);
    return total;
}
