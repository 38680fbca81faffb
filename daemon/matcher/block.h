/* What a phase works on. Vertices are dense ids from 1 up. A moment is a point in a block:
 * moment k is the state after its first k updates. */
#ifndef DAEMON_MATCHER_BLOCK_H
#define DAEMON_MATCHER_BLOCK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The mate of a free vertex. It also stands for an unknown vertex, except in an insertion. */
#define VERTEX_NONE 0U

/* In place of a query's vertex, these ask for the number of edges or pairs. */
#define QUERY_EDGES (UINT32_MAX - 1)
#define QUERY_PAIRS UINT32_MAX

struct edge {
    uint32_t u;
    uint32_t v;
};

enum update_kind {
    UPDATE_INSERT,
    UPDATE_DELETE,
    UPDATE_REMOVE, /* every edge of u, and its join; v is VERTEX_NONE, as in the next */
    UPDATE_JOIN,   /* makes u present without an edge */
};

struct update {
    uint32_t u;
    uint32_t v;
    enum update_kind kind;
};

/* What a graph may keep beside an edge or a vertex. The times are the caller's, and never 0. */
enum attribute_kind {
    EDGE_DEADLINE,
    EDGE_WEIGHT,   /* the bits of a double; what a gap has means nothing */
    VERTEX_JOINED, /* the time at which it did */
    VERTEX_DEADLINE,
    /* The same for both ends of a pair that nothing may part but the deletion of its edge. */
    VERTEX_RESERVATION,
    VERTEX_LEASE, /* when that ends */
    ATTRIBUTE_KINDS,
};

/* For an insertion or a join. It replaces the deadline of an edge or vertex that is there. */
struct stamp {
    uint64_t time;     /* of a join */
    uint64_t deadline; /* or 0 */
};

struct query {
    uint32_t subject; /* the phase replaces it with the answer */
    uint32_t moment;
};

struct block {
    const struct update *updates;
    size_t update_count;
    struct query *queries; /* in order of moment */
    size_t query_count;
    size_t vertex_limit; /* every id so far is below this */
    bool improve;        /* also spend some work on a larger matching */
    size_t phase_length; /* if not 0, the lookahead matcher runs it as phases of so many updates */

    const struct stamp *stamps; /* by update; may be NULL if none is a join */
    /* By update, for a graph with weights. With 0, or NULL for all, a new edge weighs 1 and one
     * that is there keeps its weight. */
    const double *weights;
    /* Told when the edge of a reserved pair is deleted. It must end the reservation. */
    void (*on_broken)(void *context, struct edge pair);
    /* If not NULL, the weighted matcher calls it between changing the graph and the pairs. */
    void (*on_applied)(void *context);
    void *context;
};

/* Counters that a phase adds to. */
struct tally {
    uint64_t ignored_present;
    uint64_t ignored_absent;
    uint64_t ignored_loops;
    uint64_t ignored_unjoined;
    uint64_t work;
};

/* A vertex whose mate may have changed, and the mate that it had. */
struct change {
    uint32_t vertex;
    uint32_t former_mate;
};

/* Lists of edges have gaps where edges were deleted. */
static inline bool edge_is_gap(struct edge edge)
{
    return edge.u == VERTEX_NONE;
}

/* The same number for both directions of an edge. Which end is lower is as good as random, and
 * in this form compilers do not branch on it. */
static inline uint64_t edge_key(struct edge edge)
{
    uint32_t lower = edge.u < edge.v ? edge.u : edge.v;

    return (uint64_t)(edge.u ^ edge.v ^ lower) << 32 | lower;
}

#endif
