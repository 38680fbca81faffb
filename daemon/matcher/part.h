/* Runs a block as several phases, each of which is a block of its own. */
#ifndef DAEMON_MATCHER_PART_H
#define DAEMON_MATCHER_PART_H

#include "daemon/matcher/block.h"

/* The updates from `start` up to `end`, with the queries from `query` on that they answer. The
 * moments of those count from `start` until part_leave. */
static inline struct block part_enter(const struct block *block, size_t start, size_t end,
                                      struct query *query)
{
    struct block part = *block;
    size_t queries_left = block->query_count - (size_t)(query - block->queries);

    part.updates += start;
    part.update_count = end - start;
    part.stamps = block->stamps != NULL ? block->stamps + start : NULL;
    part.weights = block->weights != NULL ? block->weights + start : NULL;
    part.phase_length = 0;
    part.queries = query;
    for (part.query_count = 0; part.query_count < queries_left; part.query_count++) {
        if (end < block->update_count && query[part.query_count].moment >= end)
            break;
        query[part.query_count].moment -= (uint32_t)start;
    }
    return part;
}

/* Returns the query after the part's. */
static inline struct query *part_leave(const struct block *part, size_t start)
{
    struct query *query = part->queries;

    for (size_t i = 0; i < part->query_count; i++)
        query++->moment += (uint32_t)start;
    return query;
}

#endif
