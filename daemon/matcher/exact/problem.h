/* What the exact search is given. Vertices are dense ids from 1 up, and 0 is the mate of a free
 * one. */
#ifndef DAEMON_MATCHER_EXACT_PROBLEM_H
#define DAEMON_MATCHER_EXACT_PROBLEM_H

#include <stddef.h>
#include <stdint.h>

/* Its ends differ, its weight is positive and finite, and no other edge has the same ends. */
struct exact_edge {
    uint32_t u;
    uint32_t v;
    double weight;
};

struct exact_problem {
    const struct exact_edge *edges; /* borrowed until exact_destroy */
    size_t edge_count;
    size_t vertex_limit;   /* every id is below this */
    const uint32_t *mates; /* the standing matching, by vertex; copied. NULL for an empty one. */
};

#endif
