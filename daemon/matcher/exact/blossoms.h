/* Nested blossoms with their duals and their pairs.
 *
 * A node is a vertex, or a blossom: an odd cycle of nodes. One vertex of each outermost node, its
 * leader, keeps the node's state. A blossom has the leader of its largest part, so shrinking and
 * expanding touch only the vertices of the other parts. The pairs inside a blossom follow from its
 * base, and are worked out when it is expanded. */
#ifndef DAEMON_MATCHER_EXACT_BLOSSOMS_H
#define DAEMON_MATCHER_EXACT_BLOSSOMS_H

#include <stdbool.h>

#include "daemon/matcher/exact/network.h"

/* A node's place in a tree, and the rate at which the duals of its vertices change with time. */
enum label {
    LABEL_EVEN = -1,
    LABEL_NONE,
    LABEL_ODD
};

/* An edge, as seen from a node. */
struct tie {
    uint32_t inner;
    uint32_t outer; /* or 0 */
};

/* The fields after `leader` count only in a leader. */
struct member {
    amount dual; /* a leader's as if at time 0; any other's as the excess over its leader's */
    uint32_t leader;
    enum label label;
    struct tie pair; /* from the base; without a mate if the node is free */
};

struct node {
    uint32_t leader;
    uint32_t size; /* in vertices */
    uint32_t last; /* of those, in the list that starts at the leader */
    uint32_t sibling;
    struct tie link; /* to the sibling, which is the next node in the enclosing cycle */

    /* Of a vertex alone. */
    uint32_t next;      /* in that list */
    uint32_t outermost; /* the node that it leads */
};

struct blossom {
    amount dual; /* as if at time 0 */
    uint32_t largest;
};

struct blossoms {
    struct member *members; /* by vertex */
    struct node *nodes;     /* the vertices, then the blossoms */
    struct blossom *cycles; /* by node, less vertex_limit; half as many as vertices */
    uint32_t vertex_limit;
    uint32_t used;  /* of the cycles, ever */
    uint32_t spare; /* a list of nodes to use again, through `sibling` */
    amount now;
};

static inline uint32_t blossoms_leader(const struct blossoms *blossoms, uint32_t vertex)
{
    return blossoms->members[vertex].leader;
}

static inline amount blossoms_vertex_dual(const struct blossoms *blossoms, uint32_t vertex)
{
    const struct member *member = &blossoms->members[vertex];
    const struct member *leader = &blossoms->members[member->leader];
    amount dual = member == leader ? member->dual : member->dual + leader->dual;

    if (leader->label == LABEL_NONE)
        return dual;
    return leader->label == LABEL_EVEN ? dual - blossoms->now : dual + blossoms->now;
}

static inline struct node *blossoms_node(const struct blossoms *blossoms, uint32_t leader)
{
    return &blossoms->nodes[blossoms->nodes[leader].outermost];
}

/* Whether the vertex is the leader of a blossom. */
static inline bool blossoms_leads(const struct blossoms *blossoms, uint32_t vertex)
{
    return blossoms_leader(blossoms, vertex) == vertex &&
           blossoms->nodes[vertex].outermost != vertex;
}

/* Makes the vertex a free node of its own. */
void blossoms_add(struct blossoms *blossoms, uint32_t vertex, amount dual);

/* The dual of the leader's outermost blossom. */
amount blossoms_dual(const struct blossoms *blossoms, uint32_t leader);

void blossoms_label(struct blossoms *blossoms, uint32_t leader, enum label label);

/* Lays one edge of a cycle that is about to be shrunk. */
void blossoms_link(struct blossoms *blossoms, uint32_t from, uint32_t to);

/* The leader of the next node in a cycle that is about to be shrunk, or was just expanded. */
uint32_t blossoms_sibling(const struct blossoms *blossoms, uint32_t leader);

/* Shrinks a cycle of nodes without labels, given by the leader of the one with the base. Returns
 * the blossom's leader. */
uint32_t blossoms_shrink(struct blossoms *blossoms, uint32_t first);

/* Undoes that for a blossom without a label, and pairs its parts. Its dual is dropped. */
void blossoms_expand(struct blossoms *blossoms, uint32_t leader);

#endif
