/* The benchmark's own weighted graph, which follows a stream and weighs matchings of it. */
#ifndef TESTS_BENCH_TOOL_SCALES_H
#define TESTS_BENCH_TOOL_SCALES_H

#include "daemon/matcher/exact/problem.h"
#include "tests/bench/tool/trace.h"

/* Starts as zeros but for the trace, which it borrows. Free `edges` when done. */
struct scales {
    const struct trace *trace;
    size_t position;
    struct exact_edge *edges;
    size_t count;
};

/* Takes time linear in the graph and the updates passed. */
void scales_follow(struct scales *scales, size_t position);

/* The weight of a matching, in which vertices from `limit` on are free. Fails unless it is valid
 * and no edge outweighs the pairs at its ends. */
double scales_weigh(const struct scales *scales, const uint32_t *mates, size_t limit);

/* By the product's exact search, which must prove it. */
double scales_optimum(const struct scales *scales);

/* The weight that heaviest-first greedy gets. Sorts the edges. */
double scales_greedy(struct scales *scales);

#endif
