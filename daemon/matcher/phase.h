/* A phase under way: what the steps of every matcher share. */
#ifndef DAEMON_MATCHER_PHASE_H
#define DAEMON_MATCHER_PHASE_H

#include "daemon/matcher/ceiling.h"

struct phase {
    const struct graph *graph; /* already as it is after the block */
    struct adjacency *adjacency;
    struct matching *matching;
    struct trails *trails; /* this and the next are kept up only by blocks that improve */
    struct ceiling *ceiling;
    struct timeline timeline;
    struct edge *parted; /* by the lookahead matcher; has room for every doomed edge */
    size_t parted_count;
    uint32_t last_moment;
    struct query *next_query;
    struct query *queries_end;
    uint64_t work;
};

/* Answers the queries before `moment` from the matching as it stands. */
static inline void phase_answer_before(struct phase *phase, uint32_t moment)
{
    phase->next_query = timeline_answer(&phase->timeline, phase->matching, phase->next_query,
                                        phase->queries_end, moment);
}

/* The moment of the next query, or MOMENT_NEVER. */
static inline uint32_t phase_next_asked(const struct phase *phase)
{
    return phase->next_query < phase->queries_end ? phase->next_query->moment : MOMENT_NEVER;
}

#endif
