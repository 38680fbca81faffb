/* One phase, from its block to its answers. The step numbers are those of docs/algorithms.md. */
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

bool matcher_run(struct matcher *matcher, const struct block *block, struct tally *tally)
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

bool matcher_replay(struct matcher *matcher, const struct block *block, struct tally *tally)
{
    struct plan plan = plan_make(matcher, block);
    struct workspace workspace;

    if (!plan_reserve_replay(matcher, &plan, &workspace))
        return false;
    apply_block(matcher, &plan, &workspace, tally);
    return true;
}
