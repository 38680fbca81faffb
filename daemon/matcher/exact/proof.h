/* Checks a matching against duals, and shares nothing with the search but the graph.
 *
 * No matching is heavier if no dual is negative, the duals of an edge's ends and of the odd sets
 * around it add up to at least its weight, and to just that for a pair, every free vertex has a
 * dual of zero, and every odd set holds as many pairs as it can. */
#ifndef DAEMON_MATCHER_EXACT_PROOF_H
#define DAEMON_MATCHER_EXACT_PROOF_H

#include <stdbool.h>

#include "daemon/matcher/exact/network.h"

struct claim {
    amount dual;
    uint32_t mate;
    uint32_t place; /* in the order, from 1; 0 until the vertex is added */
};

/* The vertices from `start` up to `end` in the order. */
struct odd_set {
    amount dual; /* once open, with those of the sets around it */
    uint32_t start;
    uint32_t end;
    uint32_t pairs;
};

/* Starts as zeros but for the arrays: two with an element for each vertex, two with half that. */
struct proof {
    struct claim *claims;
    uint32_t *order;
    struct odd_set *sets;
    uint32_t *open; /* the sets around the vertex being checked, the outermost first */
    uint32_t vertex_count;
    uint32_t set_count;
    uint32_t checked;
    uint32_t opened;
    uint32_t depth;
    bool is_refuted;
};

/* Adds the set of the next `size` vertices. Larger sets come before those within them. */
void proof_add_set(struct proof *proof, amount dual, uint32_t size);
void proof_add_vertex(struct proof *proof, uint32_t vertex, amount dual, uint32_t mate);

/* Checks the next vertex, whose neighbors must all have been added, and returns it. */
uint32_t proof_check(struct proof *proof, const struct network *network);

/* Whether all that was added has been checked, and holds. */
bool proof_holds(const struct proof *proof);

#endif
