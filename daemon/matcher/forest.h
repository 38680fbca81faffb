/* Edmonds' search for augmenting paths, from all free vertices at once. It works on its own
 * copy of the graph and the pairs, and can stop after any step with a valid matching. */
#ifndef DAEMON_MATCHER_FOREST_H
#define DAEMON_MATCHER_FOREST_H

#include "daemon/matcher/matching.h"
#include "daemon/matcher/packed.h"

struct node_queue {
    uint32_t *nodes;
    uint32_t next;
    uint32_t count;
};

struct forest {
    struct packed graph; /* the caller fills this before forest_plant */
    uint32_t *mates;     /* this and the next two by node */
    uint8_t *labels;
    struct node *nodes;
    struct node_queue roots;
    struct node_queue unscanned; /* even nodes */
    struct node_queue felled;    /* the nodes of the trees that gave a path in this round */
    struct node_queue loose;     /* those of the round before, yet to look for a new tree */
    struct edge *bridges;        /* a stack, for flipping a path through blossoms */
    size_t tree_count;           /* one for each free node */
    size_t round_gain;
    uint64_t work;
};

struct forest forest_lay_out(struct arena *arena, struct extent extent);

/* The bytes that forest_lay_out takes. */
size_t forest_size(struct extent extent);

/* Copies the pairs, which must all be edges of the packed graph, and starts the search. */
void forest_plant(struct forest *forest, const struct matching *matching);

/* Searches on for about `work` edge visits. Returns true once the matching is maximum. */
bool forest_grow(struct forest *forest, uint64_t work);

/* Once the matching is maximum, the node's part of the cover that proves it: see ceiling.h. */
uint8_t forest_halves(const struct forest *forest, uint32_t node);

/* Brings the matching that was planted up to date. No matched vertex becomes free. */
void forest_harvest(struct forest *forest, struct matching *matching);

#endif
