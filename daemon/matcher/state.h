/* The inside of a matcher, for the files that implement matcher.h. */
#ifndef DAEMON_MATCHER_STATE_H
#define DAEMON_MATCHER_STATE_H

#include "daemon/matcher/improve.h"
#include "daemon/matcher/matcher.h"
#include "daemon/matcher/paper.h"

struct matcher {
    struct heap *heap;
    enum matcher_kind kind;
    struct paper_settings paper;
    struct graph graph;
    struct adjacency adjacency;
    struct matching matching;
    struct improver improver;
    size_t vertex_limit;
    /* Kept until matcher_rest, since fresh pages cost more than the work done in them. */
    char *scratch;
    size_t scratch_size;
};

bool matcher_has_vertices(const struct matcher *matcher, size_t limit);

/* False when memory runs out. */
bool matcher_reserve_vertices(struct matcher *matcher, size_t limit);

/* At least that many bytes, which must not be 0, or NULL. */
char *matcher_reserve_scratch(struct matcher *matcher, size_t size);

#endif
