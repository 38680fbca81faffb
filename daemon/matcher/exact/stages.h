/* The search as a row of stages, each a loop that can pause after any step. */
#ifndef DAEMON_MATCHER_EXACT_STAGES_H
#define DAEMON_MATCHER_EXACT_STAGES_H

#include "daemon/base/heap.h"
#include "daemon/matcher/exact/problem.h"
#include "daemon/matcher/exact/proof.h"
#include "daemon/matcher/exact/trees.h"

struct component {
    uint32_t start; /* its vertices, in `order` */
    uint32_t end;
    int32_t lowest; /* its weights have no binary digit below this place, or from the next on */
    int32_t highest;
};

/* Too large for one amount: high * 2^64 + low. */
struct total {
    amount high;
    amount low;
};

/* Starts as zeros, its arrays too, but for the heap, the problem and the mates. */
struct exact {
    struct heap *heap;
    struct exact_problem problem;
    struct trees trees;
    struct total gain; /* twice the least that the component's new pairs add */
    struct proof proof;
    uint32_t *mates;

    uint32_t *order; /* the vertices that have edges, breadth first */
    bool *is_listed;
    uint32_t used_vertices;
    uint32_t seed; /* all such vertices below this are listed */
    struct component *components;
    uint32_t component_count;
    uint32_t largest;
    uint32_t solved;

    uint32_t stage;
    uint32_t cursor;
    uint32_t member; /* the next vertex of a blossom that is being claimed */
    uint32_t members_left;
    bool is_rounded;
    bool is_finished;
};

/* Goes on until the search is finished or the trees' count of work reaches the limit. */
void stages_run(struct exact *exact, uint64_t limit);

#endif
