/* Alternating trees of tight edges, each grown from a free vertex whose dual is positive.
 *
 * Time lowers the duals of even vertices and raises those of odd ones, in all trees at once and
 * without touching them. A tree ends when it reaches a free node or another tree, or when the dual
 * of one of its even vertices reaches zero. The other trees stay. */
#ifndef DAEMON_MATCHER_EXACT_TREES_H
#define DAEMON_MATCHER_EXACT_TREES_H

#include "daemon/matcher/exact/agenda.h"
#include "daemon/matcher/exact/blossoms.h"

/* By vertex. The first five fields count only in the leader of a node that is in a tree. */
struct branch {
    uint64_t mark;
    struct tie parent;
    uint32_t root;
    uint32_t previous; /* in the list of the tree's leaders */
    uint32_t next;
    uint32_t first; /* of that list, in the root */
    bool is_queued;
};

/* The arrays start as zeros, with an element for each vertex. */
struct trees {
    struct network network;
    struct blossoms blossoms;
    struct agenda agenda;
    struct branch *branches;
    uint32_t *queue; /* a ring of the vertices whose arcs must be read before time goes on */
    uint32_t queue_start;
    uint32_t queue_length;
    uint32_t count;
    uint32_t lone_root; /* or 0 */
    uint64_t patience;  /* the work at which a lone tree is given up */
    amount horizon;     /* events of a higher rank will not be reached */
    uint64_t marks;
    uint64_t work;
};

/* Starts a tree if the vertex needs one. All are planted before the first step. */
void trees_plant(struct trees *trees, uint32_t vertex);

/* The same for a tree that grows while there is no other, which is cheaper. It is given up if it
 * grows large, and the vertex then still needs one. */
void trees_plant_alone(struct trees *trees, uint32_t vertex);

/* Reads one vertex's arcs or takes one event. Returns whether no tree is left. */
bool trees_step(struct trees *trees);

#endif
