/* The inside of a matcher, for the files that implement matcher.h. */
#ifndef DAEMON_MATCHER_STATE_H
#define DAEMON_MATCHER_STATE_H

#include "daemon/matcher/improve.h"
#include "daemon/matcher/options.h"
#include "daemon/matcher/paper.h"
#include "daemon/matcher/trails.h"

struct matcher {
    struct heap *heap;
    enum matcher_kind kind;
    struct paper_settings paper;
    struct graph graph;
    struct adjacency adjacency;
    struct matching matching;
    struct improver improver;
    struct trails trails;
    struct ceiling ceiling;
    size_t vertex_limit;
    /* Kept until matcher_rest, since fresh pages cost more than the work done in them. */
    char *scratch;
    size_t scratch_size;
};

bool state_has_vertices(const struct matcher *matcher, size_t limit);

/* Both make ids below `limit` usable, and return false when memory runs out. The first may
 * also shrink the arrays. */
bool state_resize_vertices(struct matcher *matcher, size_t limit);
bool state_reserve_vertices(struct matcher *matcher, size_t limit);

/* The trails and the ceiling, which exist only while every block is improved. The first returns
 * false when memory runs out. */
bool state_reserve_improving(struct matcher *matcher);
void state_free_improving(struct matcher *matcher);

/* At least that many bytes, which must not be 0, or NULL. */
char *state_reserve_scratch(struct matcher *matcher, size_t size);

#endif
