/* An independent model of a session's graph, and a checker of matchings. It shares no code with
 * the product. Vertices are plain numbers below a bound; any other fails the test. */
#ifndef TESTS_SUPPORT_MODEL_H
#define TESTS_SUPPORT_MODEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The mate of a free vertex. */
#define MODEL_FREE UINT32_MAX

enum model_action {
    MODEL_INSERT,
    MODEL_DELETE,
    MODEL_REMOVE, /* every edge of u */
};

struct model_update {
    enum model_action action;
    uint32_t u;
    uint32_t v;
};

struct model_pair {
    uint32_t u;
    uint32_t v;
};

struct model_counts {
    size_t vertices; /* those with an edge */
    size_t edges;
    size_t ignored_present;
    size_t ignored_absent; /* includes the deletion of a self loop */
    size_t ignored_loops;
};

struct model;

struct model *model_create(uint32_t vertex_bound);
void model_destroy(struct model *model);

/* Returns whether the graph changed. */
bool model_apply(struct model *model, struct model_update update);

struct model_counts model_counts(const struct model *model);
bool model_has_edge(const struct model *model, uint32_t u, uint32_t v);
uint32_t model_degree(const struct model *model, uint32_t vertex);

/* These return NULL for a valid and maximal matching, or else a sentence on its first flaw that
 * lasts until the next call. `mates` has an entry for every vertex below the bound. */
const char *model_flaw_in_mates(struct model *model, const uint32_t *mates);
const char *model_flaw_in_pairs(struct model *model, const struct model_pair *pairs, size_t count);

/* These fail the test on a flaw. */
void model_check_mates(struct model *model, const uint32_t *mates);
void model_check_pairs(struct model *model, const struct model_pair *pairs, size_t count);

/* The size of a maximum matching, by trying them all. The bound must be at most 24. */
size_t model_maximum(const struct model *model);

#endif
