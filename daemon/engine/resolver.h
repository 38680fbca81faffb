/* Turns names into ids: a column of vertices one at a time, or a whole cut into a block. */
#ifndef DAEMON_ENGINE_RESOLVER_H
#define DAEMON_ENGINE_RESOLVER_H

#include "daemon/engine/buffer.h"
#include "daemon/engine/names.h"

/* Looks names up a strip ahead of their use. */
struct resolver {
    struct names *names;
    struct vertices_reader reader;
    size_t unread;
    size_t next;
    size_t count;
    bool stale; /* a name has been added since the strip was looked up */
    uint32_t ids[STRIP];
    const uint32_t *numbers; /* the strip, if it is all dense numbers; else NULL */
    struct name strip[STRIP];
};

/* Reads no more than `count` vertices of a checked column. */
void resolver_start(struct resolver *resolver, struct names *names, struct vertices_reader reader,
                    size_t count);

/* The next vertex's id, or VERTEX_NONE if it is unknown. */
uint32_t resolver_find(struct resolver *resolver);

/* The same, adding an unknown name. VERTEX_NONE when memory runs out. */
uint32_t resolver_intern(struct resolver *resolver);

/* The queries that a cut makes: a count is two, for edges and for pairs. */
size_t resolver_query_count(const struct counts *counts);

/* Fills the two arrays from the cut, and sets its operands_after. False when memory runs out,
 * after which it may be tried again. */
bool resolver_read_cut(struct names *names, struct cut *cut, struct update *updates,
                       struct query *queries);

/* Whether the block needs a stamp for each update, and those stamps. */
bool resolver_needs_stamps(const struct cut *cut);
void resolver_stamp_cut(const struct cut *cut, struct stamp *stamps);

/* The same for weights. */
bool resolver_needs_weights(const struct cut *cut);
void resolver_weigh_cut(const struct cut *cut, double *weights);

#endif
