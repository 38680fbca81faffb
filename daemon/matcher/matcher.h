/* A graph with a maximal matching, advanced a block at a time. It does no I/O and has no
 * globals; one thread at a time may use it.
 *
 * A function here that returns false ran out of memory and changed neither the graph nor the
 * matching, unless it says otherwise. */
#ifndef DAEMON_MATCHER_MATCHER_H
#define DAEMON_MATCHER_MATCHER_H

#include "daemon/base/interruption.h"
#include "daemon/matcher/attributes.h"
#include "daemon/matcher/options.h"

/* The state between phases. The arrays are borrowed until the matcher next changes. */
struct matcher_view {
    const struct edge *log; /* in the order and direction of insertion, with gaps */
    size_t log_length;
    size_t log_capacity;
    uint64_t generation;     /* the capacity and the edges' places hold while this does */
    const uint32_t *mates;   /* this and the next by vertex, below vertex_limit */
    const uint32_t *degrees; /* a join counts as one */
    size_t vertex_limit;
    const struct change *changes; /* since matcher_forget_changes */
    size_t change_count;
    size_t vertex_count; /* those that have an edge or have joined */
    size_t edge_count;
    size_t pair_count;
};

struct matcher;

struct matcher *matcher_create(struct heap *heap, const struct matcher_options *options);
void matcher_destroy(struct matcher *matcher);

struct matcher_view matcher_view(const struct matcher *matcher);
void matcher_forget_changes(struct matcher *matcher);

/* Makes a column usable. A block enables those that its stamps need. */
bool matcher_enable(struct matcher *matcher, enum attribute_kind kind);

/* The columns, which the caller may change between phases, all but VERTEX_JOINED. NULL until one is
 * enabled; from then on the pointer holds. */
struct attributes *matcher_attributes(const struct matcher *matcher);

/* The edge's place in the log, or 0. */
uint32_t matcher_find(const struct matcher *matcher, struct edge edge);

/* The updates in a full block for a graph of this size. */
size_t matcher_full_block(size_t edges);

/* Runs one phase, and answers the block's queries in place. Queries before the first update
 * see the matching that stood, and those after the last see the one that remains. A block with a
 * phase_length gives the results of its phases run one by one. With `improve`, queries in mid-block
 * end phases too. */
bool matcher_run(struct matcher *matcher, const struct block *block, struct tally *tally);

/* A rough bound on the edge visits of matcher_run, found in time linear in the block. */
size_t matcher_estimate(const struct matcher *matcher, const struct block *block);

/* These three grow the matching to the largest that keeps the reserved pairs, leaving no matched
 * vertex single. matcher_search goes on until it is interrupted, and returns whether it has
 * finished; the end keeps what it has gained either way. Until then the matching stays as it was,
 * and the matcher may be viewed but not otherwise used. A search that is not ended is simply
 * forgotten. */
bool matcher_begin_search(struct matcher *matcher);
bool matcher_search(struct matcher *matcher, struct interruption interruption);
void matcher_end_search(struct matcher *matcher, struct tally *tally);

/* Frees the memory that only phases use. Worth calling when none is expected soon. */
void matcher_rest(struct matcher *matcher);

/* Whether deletions have left so much unused room that matcher_compact is due. */
bool matcher_is_oversized(const struct matcher *matcher);

/* Fits memory to the graph and gives the vertices that are present the ids 1, 2, 3... in their old
 * order. new_ids, of the view's vertex_limit, receives each vertex's new id or VERTEX_NONE.
 * Needs the changes forgotten. No later pair depends on whether or when this was done; the
 * tally's work and estimates do, since they count the gaps in the log. */
bool matcher_compact(struct matcher *matcher, uint32_t *new_ids);

/* Makes room for that many insertions at once, in place of growing step by step. */
bool matcher_reserve(struct matcher *matcher, size_t insertions);

/* For recovery, where the pairs are known: applies a block's updates to the graph alone. */
bool matcher_replay(struct matcher *matcher, const struct block *block, struct tally *tally);

/* For recovery too. These refuse ids out of range, a parting of vertices that are no pair, and
 * a joining of vertices that are not both free. They do not look at the edges. */
bool matcher_force_part(struct matcher *matcher, struct edge pair);
bool matcher_force_join(struct matcher *matcher, struct edge pair);

#endif
