/* The set G' with which the paper splits a graph: a sorted array, or the helper matrix T. */
#ifndef DAEMON_MATCHER_EDGE_SET_H
#define DAEMON_MATCHER_EDGE_SET_H

#include "daemon/base/heap.h"
#include "daemon/matcher/block.h"

/* A bit for each two ids below `side`. All are zero while no set is using them. */
struct matrix {
    uint8_t *bits;
    size_t side;
};

/* False when memory runs out. Free the bits with heap_free. */
bool matrix_init(struct matrix *matrix, struct heap *heap, size_t side);

struct edge_set {
    struct edge *edges; /* room for every addition */
    size_t count;
    struct matrix matrix; /* without bits, the edges are sorted and searched */
};

/* An edge may be added twice, and its direction means nothing. */
void edge_set_add(struct edge_set *set, struct edge edge);

/* Comes between the last addition and the first lookup. */
void edge_set_seal(struct edge_set *set);

bool edge_set_has(const struct edge_set *set, struct edge edge);

/* Takes time in proportion to the additions. */
void edge_set_clear(struct edge_set *set);

#endif
