/* One phase, from its block to its answers. The step numbers are those of docs/algorithms.md. */
#include <stdlib.h>

#include "daemon/matcher/descent.h"
#include "daemon/matcher/lookahead.h"
#include "daemon/matcher/matcher.h"
#include "daemon/matcher/plan.h"

/* Takes the graph to the end of the block, and notes when each touched edge is alive. */
static struct phase apply_block(struct matcher *matcher, const struct plan *plan,
                                const struct workspace *workspace, struct tally *tally)
{
    const struct block *block = plan->block;

    matcher->vertex_limit = plan->extent.vertex_limit;
    matcher->improver = plan->improver;
    return (struct phase){
        .graph = &matcher->graph,
        .adjacency = &matcher->adjacency,
        .matching = &matcher->matching,
        .timeline = timeline_trace(&matcher->graph, &matcher->adjacency, block, &plan->forecast,
                                   workspace->timeline, tally),
        .parted = workspace->parted,
        .last_moment = (uint32_t)block->update_count,
        .next_query = block->queries,
        .queries_end =
            block->query_count > 0 ? block->queries + block->query_count : block->queries,
    };
}

/* The default algorithm. A pair that stands and keeps its edge is never looked at. */
static void run_lookahead(struct matcher *matcher, const struct plan *plan, struct phase *phase,
                          void *memory)
{
    lookahead_part_doomed(phase);         /* step 2 */
    lookahead_match_freed(phase, memory); /* step 3 */
    if (plan->growth == GROWTH_SEARCH)
        improve_untouched(&matcher->improver, phase, plan->extent, memory);
    descent_run(phase, memory); /* step 4 */
    lookahead_match_new(phase); /* step 5 */
}

/* Takes the matching to the last moment, answering the queries before that on the way. */
static void match_block(struct matcher *matcher, const struct plan *plan, struct phase *phase,
                        void *memory)
{
    if (matcher->kind == MATCHER_LOOKAHEAD)
        run_lookahead(matcher, plan, phase, memory);
    else
        paper_run(phase, &matcher->paper, memory);

    if (plan->growth == GROWTH_SEARCH)
        improve_search(&matcher->improver, phase, plan->extent, memory);
    else if (plan->growth == GROWTH_NEARBY)
        improve_nearby(phase);
}

static bool run_phase(struct matcher *matcher, const struct block *block, struct tally *tally)
{
    struct plan plan = plan_make(matcher, block);
    struct workspace workspace;

    if (!plan_reserve(matcher, &plan, &workspace))
        return false;

    struct phase phase = apply_block(matcher, &plan, &workspace, tally); /* step 1 */
    if (block->update_count > 0) {
        phase_answer_before(&phase, 1);
        match_block(matcher, &plan, &phase, workspace.shared); /* steps 2 to 5 */
    }
    phase_answer_before(&phase, MOMENT_NEVER);
    tally->work += phase.work;
    return true;
}

/* The part of a block that starts at that update, with the queries from `query` on that it answers.
 */
static struct block next_phase(const struct block *block, size_t start, struct query *query)
{
    struct block part = *block;
    bool is_last = block->update_count - start <= block->phase_length;
    size_t queries_left = block->query_count - (size_t)(query - block->queries);

    part.updates += start;
    part.update_count = is_last ? block->update_count - start : block->phase_length;
    part.stamps = block->stamps != NULL ? block->stamps + start : NULL;
    part.queries = query;
    for (part.query_count = 0; part.query_count < queries_left; part.query_count++) {
        if (!is_last && query[part.query_count].moment >= start + part.update_count)
            break;
        query[part.query_count].moment -= (uint32_t)start;
    }
    return part;
}

/* A short phase cannot overlap its own cache misses, so they are taken for many at once. */
static void prefetch_strip(const struct matcher *matcher, const struct update *updates,
                           size_t count)
{
    const struct adjacency *adjacency = &matcher->adjacency;

    timeline_prefetch(&matcher->graph, updates, count);
    for (size_t i = 0; i < count; i++) {
        prefetch(&matcher->matching.mates[updates[i].u]);
        prefetch(&matcher->matching.mates[updates[i].v]);
    }
    for (size_t i = 0; adjacency->lists != NULL && i < count; i++) {
        prefetch(&adjacency->lists[updates[i].u]);
        prefetch(&adjacency->lists[updates[i].v]);
    }
}

bool matcher_run(struct matcher *matcher, const struct block *block, struct tally *tally)
{
    struct query *query = block->queries;

    if (block->phase_length == 0 || block->update_count <= block->phase_length)
        return run_phase(matcher, block, tally);
    if (!plan_reserve_phases(matcher, block))
        return false;
    for (size_t start = 0, fetched = 0; start < block->update_count; start += block->phase_length) {
        struct block part = next_phase(block, start, query);

        if (start >= fetched && block->phase_length < STRIP) {
            fetched = start + strip_length(start, block->update_count);
            prefetch_strip(matcher, part.updates, fetched - start);
        }
        if (!run_phase(matcher, &part, tally))
            abort(); /* its memory was reserved */
        query += part.query_count;
    }
    return true;
}

bool matcher_replay(struct matcher *matcher, const struct block *block, struct tally *tally)
{
    struct plan plan = plan_make(matcher, block);
    struct workspace workspace;

    if (!plan_reserve_replay(matcher, &plan, &workspace))
        return false;
    apply_block(matcher, &plan, &workspace, tally);
    return true;
}
