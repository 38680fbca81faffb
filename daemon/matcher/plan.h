/* Decides what a phase will do and takes all its memory beforehand, so that no step can fail. */
#ifndef DAEMON_MATCHER_PLAN_H
#define DAEMON_MATCHER_PLAN_H

#include "daemon/matcher/state.h"

/* What is known of a phase before it changes anything. */
struct plan {
    const struct block *block;
    struct forecast forecast;
    struct extent extent;     /* holds at every moment */
    struct improver improver; /* with the block booked */
    enum growth growth;
};

/* The parts of the scratch memory. */
struct workspace {
    void *timeline;
    struct edge *parted;
    void *shared; /* by the steps that follow, one at a time */
};

/* The first moment after `start` that a query from `query` on asks about, or else the block's last.
 */
size_t plan_next_asked(const struct block *block, size_t start, const struct query *query);

/* Whether the block is to be improved for queries in its middle. Those at either end do not count,
 * since which block they come in depends on when they arrive. */
bool plan_is_asked(const struct matcher *matcher, const struct block *block);

bool plan_is_one_phase(const struct matcher *matcher, const struct block *block);

/* Changes nothing, and takes time linear in the block, which must outlive the plan. */
struct plan plan_make(const struct matcher *matcher, const struct block *block);

/* Makes room for the whole phase. The workspace lasts until the scratch memory is next used.
 * False when memory runs out; the graph and the matching are then as they were. */
bool plan_reserve(struct matcher *matcher, const struct plan *plan, struct workspace *workspace);

/* Makes room for all the phases of a block that has several, whose plan_reserve then cannot
 * fail. */
bool plan_reserve_phases(struct matcher *matcher, const struct block *block);

/* The same as plan_reserve for a caller with steps of its own, which get `shared` bytes. */
bool plan_reserve_with(struct matcher *matcher, const struct plan *plan, size_t shared,
                       struct workspace *workspace);

#endif
