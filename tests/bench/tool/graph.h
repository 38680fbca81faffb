/* The benchmark's own graph, and its checks of matchings. It shares no code with the product,
 * and unlike the tests' model it is only a set of edges, so that it can follow long streams. */
#ifndef TESTS_BENCH_TOOL_GRAPH_H
#define TESTS_BENCH_TOOL_GRAPH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Vertices are numbers from 1 up, and this is the mate of a free one. */
#define NOBODY 0U

enum action {
    ACTION_INSERT,
    ACTION_DELETE,
    ACTION_REMOVE, /* every edge of u */
    ACTION_ASK,    /* for the mate of u */
};

struct step {
    enum action action;
    uint32_t u;
    uint32_t v;
};

struct model_graph;

struct model_graph *model_graph_create(void);
void model_graph_destroy(struct model_graph *graph);

/* Returns whether an edge was inserted or deleted, or a vertex removed. */
bool model_graph_apply(struct model_graph *graph, struct step step);
bool model_graph_has(const struct model_graph *graph, uint32_t u, uint32_t v);

/* Fails unless `mate` is NOBODY or a neighbour. One answer shows no more than that. */
void model_graph_check_answer(const struct model_graph *graph, uint32_t vertex, uint32_t mate);

/* A matching as the mate of each vertex. Zero-initialized, it is empty. Free `of` when done. */
struct mates {
    uint32_t *of;
    size_t limit; /* vertices from here on are free */
};

/* Fails if either vertex has a mate already. */
void mates_join(struct mates *mates, uint32_t u, uint32_t v);

struct sizes {
    size_t edges;
    size_t pairs;
};

/* Fails unless the matching is valid and maximal. */
struct sizes model_graph_check(const struct model_graph *graph, const uint32_t *mates,
                               size_t limit);

#endif
