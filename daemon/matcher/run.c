/* One phase, from its block to its answers. The step numbers are those of docs/algorithms.md. */
#include <stdlib.h>
#include <sys/param.h>

#include "daemon/matcher/descent.h"
#include "daemon/matcher/lookahead.h"
#include "daemon/matcher/matcher.h"
#include "daemon/matcher/part.h"
#include "daemon/matcher/plan.h"

/* Takes the graph to the end of the block, and notes when each touched edge is alive. */
static struct phase apply_block(struct matcher *matcher, const struct plan *plan,
                                const struct workspace *workspace, struct tally *tally)
{
    const struct block *block = plan->block;

    matcher->vertex_limit = plan->extent.vertex_limit;
    matcher->improver = plan->improver;
    struct phase phase = {
        .graph = &matcher->graph,
        .adjacency = &matcher->adjacency,
        .matching = &matcher->matching,
        .trails = &matcher->trails,
        .ceiling = &matcher->ceiling,
        .timeline = timeline_trace(&matcher->graph, &matcher->adjacency, block, &plan->forecast,
                                   workspace->timeline, tally),
        .parted = workspace->parted,
        .last_moment = (uint32_t)block->update_count,
        .next_query = block->queries,
        .queries_end =
            block->query_count > 0 ? block->queries + block->query_count : block->queries,
    };

    if (plan->growth != GROWTH_NONE) {
        trails_cut(&matcher->trails, &phase.timeline);
        ceiling_follow(&matcher->ceiling, &matcher->graph, &phase.timeline);
    } else if (block->update_count > 0 && matcher->trails.vertex_capacity > 0) {
        state_free_improving(matcher);
    }
    return phase;
}

/* The default algorithm. A pair that stands and keeps its edge is never looked at. */
static void run_lookahead(struct phase *phase, void *memory)
{
    lookahead_part_doomed(phase);         /* step 2 */
    lookahead_match_freed(phase, memory); /* step 3 */
    descent_run(phase, memory);           /* step 4 */
    lookahead_match_new(phase);           /* step 5 */
}

/* Takes the matching to the last moment, answering the queries before that on the way. */
static void match_block(struct matcher *matcher, const struct plan *plan, struct phase *phase,
                        void *memory)
{
    if (matcher->kind == MATCHER_LOOKAHEAD)
        run_lookahead(phase, memory);
    else
        paper_run(phase, &matcher->paper, memory);

    if (plan->growth != GROWTH_NONE)
        improve_run(&matcher->improver, phase, plan->growth, plan->extent, memory);
}

/* What a short phase reads of the updates' vertices after step 1, so that these misses overlap its.
 */
static void prefetch_ends(const struct matcher *matcher, const struct update *updates, size_t count)
{
    const struct adjacency *adjacency = &matcher->adjacency;

    for (size_t i = 0; i < count; i++) {
        prefetch(&matcher->matching.mates[updates[i].u]);
        prefetch(&matcher->matching.mates[updates[i].v]);
    }
    for (size_t i = 0; adjacency->lists != NULL && i < count; i++) {
        prefetch(&adjacency->lists[updates[i].u]);
        prefetch(&adjacency->lists[updates[i].v]);
    }
}

static bool run_phase(struct matcher *matcher, const struct block *block, bool is_fetched,
                      struct tally *tally)
{
    struct plan plan = plan_make(matcher, block);
    struct workspace workspace;

    if (!plan_reserve(matcher, &plan, &workspace))
        return false;
    if (block->update_count < STRIP && !is_fetched)
        prefetch_ends(matcher, block->updates, block->update_count);

    struct phase phase = apply_block(matcher, &plan, &workspace, tally); /* step 1 */
    if (block->update_count > 0) {
        phase_answer_before(&phase, 1);
        match_block(matcher, &plan, &phase, workspace.shared); /* steps 2 to 5 */
    }
    phase_answer_before(&phase, MOMENT_NEVER);
    tally->work += phase.work;
    return true;
}

/* One of several, whose memory is reserved and whose updates are fetched a strip at a time. */
static void run_reserved_phase(struct matcher *matcher, const struct block *block,
                               struct tally *tally)
{
    if (!run_phase(matcher, block, true, tally))
        abort();
}

/* Only the end of a phase is improved, so no query may be far from one. */
static void run_between_queries(struct matcher *matcher, const struct block *block,
                                struct tally *tally)
{
    struct query *query = block->queries;

    for (size_t start = 0, end; start < block->update_count; start = end) {
        size_t soonest = start + improve_longest_phase(matcher->matching.pair_count);

        end = MAX(plan_next_asked(block, start, query), MIN(soonest, block->update_count));

        struct block part = part_enter(block, start, end, query);
        run_reserved_phase(matcher, &part, tally);
        query = part_leave(&part, start);
    }
}

bool matcher_run(struct matcher *matcher, const struct block *block, struct tally *tally)
{
    size_t length = block->phase_length != 0 ? block->phase_length : block->update_count;
    struct query *query = block->queries;

    if (plan_is_one_phase(matcher, block))
        return run_phase(matcher, block, false, tally);
    if (!plan_reserve_phases(matcher, block))
        return false;
    for (size_t start = 0, fetched = 0; start < block->update_count; start += length) {
        struct block part =
            part_enter(block, start, MIN(start + length, block->update_count), query);

        if (start >= fetched && length < STRIP) {
            fetched = start + strip_length(start, block->update_count);
            timeline_prefetch(&matcher->graph, part.updates, fetched - start);
            prefetch_ends(matcher, part.updates, fetched - start);
        }
        if (plan_is_asked(matcher, &part))
            run_between_queries(matcher, &part, tally);
        else
            run_reserved_phase(matcher, &part, tally);
        query = part_leave(&part, start);
    }
    return true;
}

bool matcher_replay(struct matcher *matcher, const struct block *block, struct tally *tally)
{
    struct plan plan = plan_make(matcher, block);
    struct workspace workspace;

    if (!plan_reserve_with(matcher, &plan, 0, &workspace))
        return false;
    apply_block(matcher, &plan, &workspace, tally);
    return true;
}
