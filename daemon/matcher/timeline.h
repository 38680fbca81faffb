/* Step 1 of a phase: applies a block to the graph, and notes when each edge that it touches
 * was alive. No later step hashes. */
#ifndef DAEMON_MATCHER_TIMELINE_H
#define DAEMON_MATCHER_TIMELINE_H

#include "daemon/matcher/adjacency.h"
#include "daemon/matcher/matching.h"

/* The edge is alive at the moments from `start` up to, but not including, `end`. */
struct interval {
    struct edge edge;
    uint32_t start;
    uint32_t end;
};

#define MOMENT_NEVER UINT32_MAX

/* Bounds on what a block does, known before it runs. */
struct forecast {
    size_t insertions;
    size_t removals;
    size_t doomed; /* edges from before the block that it may delete */
};

struct timeline {
    /* Edges from before the block that it deletes, in order of end. They start at 0. */
    struct interval *doomed;
    size_t doomed_count;
    /* Edges that the block inserts, in order of start. They lie after `doomed` in one array,
     * and born[i] has the place first_born + i in the log. */
    struct interval *born;
    size_t born_count;
    size_t first_born;
    uint32_t *edge_counts; /* by moment */
    /* The places of edges from before the block whose weight it changes, once for each change. */
    uint32_t *reweighed;
    size_t reweighed_count;
};

struct forecast timeline_forecast(const struct graph *graph, const struct block *block);

/* The bytes of memory that timeline_trace needs. */
size_t timeline_size(const struct forecast *forecast, const struct block *block);

/* Needs room reserved in the graph and, if the block has removals, in the adjacency.
 * The timeline lives in `memory`. */
struct timeline timeline_trace(struct graph *graph, struct adjacency *adjacency,
                               const struct block *block, const struct forecast *forecast,
                               void *memory, struct tally *tally);

/* Fetches what timeline_trace will read for up to a STRIP of updates. */
void timeline_prefetch(const struct graph *graph, const struct update *updates, size_t count);

/* Answers, from the matching as it stands, the queries from `query` on that come before
 * `moment`. Returns the first that is left. */
static inline struct query *timeline_answer(const struct timeline *timeline,
                                            const struct matching *matching, struct query *query,
                                            const struct query *end, uint32_t moment)
{
    for (; query < end && query->moment < moment; query++) {
        if (query->subject < QUERY_EDGES)
            query->subject = matching->mates[query->subject];
        else if (query->subject == QUERY_EDGES)
            query->subject = timeline->edge_counts[query->moment];
        else
            query->subject = (uint32_t)matching->pair_count;
    }
    return query;
}

#endif
