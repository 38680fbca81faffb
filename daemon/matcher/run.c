/* Plans a phase, takes all its memory so that nothing fails halfway, and runs its steps. */
#include "daemon/matcher/descent.h"
#include "daemon/matcher/forest.h"
#include "daemon/matcher/lookahead.h"
#include "daemon/matcher/state.h"

/* Below this, the fixed costs of a phase would outweigh its work. */
#define SMALLEST_FULL_BLOCK 1024

enum growth {
    GROWTH_NONE,
    GROWTH_NEARBY,
    GROWTH_SEARCH,
};

/* What is known of a phase before it changes anything. */
struct plan {
    const struct block *block;
    struct forecast forecast;
    struct extent extent;     /* holds at every moment */
    struct improver improver; /* with the block booked */
    enum growth growth;
};

/* The parts of the scratch memory. */
struct workspace {
    void *timeline;
    struct edge *parted;
    void *shared; /* by the steps that follow, one at a time */
};

size_t matcher_full_block(size_t edges)
{
    return edges / 2 > SMALLEST_FULL_BLOCK ? edges / 2 : SMALLEST_FULL_BLOCK;
}

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

static struct plan make_plan(const struct matcher *matcher, const struct block *block)
{
    struct plan plan = {.block = block, .improver = matcher->improver};
    size_t updates = block->update_count;

    plan.forecast = timeline_forecast(&matcher->graph, block);
    plan.extent.edges = matcher->graph.edge_count + plan.forecast.insertions;
    plan.extent.vertex_limit = larger(matcher->vertex_limit, block->vertex_limit);
    if (updates == 0)
        return plan;
    /* However short its block, the paper does a full block's work and discards every pair. */
    if (matcher->kind != MATCHER_LOOKAHEAD)
        updates = larger(updates, matcher_full_block(plan.extent.edges));
    improve_earn(&plan.improver, updates, plan.extent.edges);
    if (!block->improve)
        return plan;

    bool is_due = improve_search_is_due(&plan.improver, updates, plan.extent.edges,
                                        matcher->graph.vertex_count, matcher->matching.pair_count);
    plan.growth = is_due ? GROWTH_SEARCH : GROWTH_NEARBY;
    return plan;
}

static size_t shared_size(const struct matcher *matcher, const struct plan *plan)
{
    const struct forecast *forecast = &plan->forecast;
    size_t size = 0;

    if (plan->block->update_count == 0)
        return 0;
    if (matcher->kind != MATCHER_LOOKAHEAD)
        size = paper_size(matcher->graph.edge_count, forecast, plan->block);
    else if (plan->block->query_count > 0)
        size = descent_size(forecast->doomed + forecast->insertions, plan->block->update_count);
    return plan->growth == GROWTH_SEARCH ? larger(size, forest_size(plan->extent)) : size;
}

static struct workspace lay_out(struct arena *arena, const struct plan *plan, size_t shared)
{
    struct workspace workspace;

    workspace.timeline = arena_take(arena, timeline_size(&plan->forecast, plan->block), 1);
    workspace.parted = arena_take(arena, plan->forecast.doomed, sizeof *workspace.parted);
    workspace.shared = arena_take(arena, shared, 1);
    return workspace;
}

static bool needs_adjacency(const struct matcher *matcher, const struct plan *plan)
{
    return plan->forecast.removals > 0 || plan->growth == GROWTH_NEARBY ||
           (matcher->kind == MATCHER_LOOKAHEAD && plan->forecast.doomed > 0 &&
            lookahead_is_short(plan->block->update_count, matcher->graph.edge_count));
}

static bool reserve(struct matcher *matcher, const struct plan *plan, size_t shared,
                    struct workspace *workspace)
{
    struct arena measure = {0};

    lay_out(&measure, plan, shared);
    if (!matcher_reserve_vertices(matcher, plan->extent.vertex_limit) ||
        !graph_reserve(&matcher->graph, plan->forecast.insertions))
        return false;

    char *scratch = matcher_reserve_scratch(matcher, measure.used);
    if (scratch == NULL)
        return false;
    *workspace = lay_out(&(struct arena){.memory = scratch}, plan, shared);
    adjacency_drop_stale(&matcher->adjacency, &matcher->graph);
    return !needs_adjacency(matcher, plan) ||
           adjacency_reserve(&matcher->adjacency, &matcher->graph);
}

static struct phase begin_phase(struct matcher *matcher, const struct plan *plan,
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

/* Takes the matching to the last moment, answering the queries on the way. */
static void advance(struct matcher *matcher, const struct plan *plan, struct phase *phase,
                    void *memory)
{
    phase_answer_before(phase, 1);
    if (matcher->kind == MATCHER_LOOKAHEAD) {
        lookahead_repair(phase);
        if (plan->growth == GROWTH_SEARCH)
            improve_untouched(&matcher->improver, phase, plan->extent, memory);
        descent_run(phase, memory);
        lookahead_finish(phase);
    } else {
        paper_run(phase, &matcher->paper, memory);
    }
    if (plan->growth == GROWTH_SEARCH)
        improve_search(&matcher->improver, phase, plan->extent, memory);
    else if (plan->growth == GROWTH_NEARBY)
        improve_nearby(phase);
}

bool matcher_run(struct matcher *matcher, const struct block *block, struct tally *tally)
{
    struct plan plan = make_plan(matcher, block);
    struct workspace workspace;

    if (!reserve(matcher, &plan, shared_size(matcher, &plan), &workspace))
        return false;

    struct phase phase = begin_phase(matcher, &plan, &workspace, tally);
    if (block->update_count > 0)
        advance(matcher, &plan, &phase, workspace.shared);
    phase_answer_before(&phase, MOMENT_NEVER);
    tally->work += phase.work;
    return true;
}

bool matcher_replay(struct matcher *matcher, const struct block *block, struct tally *tally)
{
    struct plan plan = make_plan(matcher, block);
    struct workspace workspace;

    if (!reserve(matcher, &plan, 0, &workspace))
        return false;
    begin_phase(matcher, &plan, &workspace, tally);
    return true;
}

static size_t list_estimate(const struct matcher *matcher, uint32_t vertex)
{
    return larger(adjacency_length(&matcher->adjacency, vertex), matcher->graph.degrees[vertex]);
}

/* The adjacency entries that one update may make the phase visit, or 0 if it needs none. */
static size_t walk_estimate(const struct matcher *matcher, const struct update *update)
{
    if (update->kind == UPDATE_INSERT)
        return 0;

    uint32_t mate = matcher->matching.mates[update->u];
    if (update->kind == UPDATE_DELETE && mate != update->v)
        return 0;
    return 1 + list_estimate(matcher, update->u) + list_estimate(matcher, mate);
}

/* The visits of the timeline and of the lookahead matcher's repair. */
static size_t graph_estimate(const struct matcher *matcher, const struct plan *plan)
{
    const struct graph *graph = &matcher->graph;
    const struct block *block = plan->block;
    size_t walks = plan->growth == GROWTH_NEARBY ? improve_nearby_estimate(block->update_count) : 0;

    if (!graph_has_room(graph, plan->forecast.insertions) ||
        !matcher_has_vertices(matcher, block->vertex_limit) ||
        !lookahead_is_short(block->update_count, graph->edge_count))
        return walks + graph->length + block->vertex_limit;
    for (size_t i = 0; i < block->update_count; i++)
        walks += walk_estimate(matcher, &block->updates[i]);
    if (!lookahead_prefers_walks(walks, graph->edge_count))
        return walks + graph->length;
    return walks > 0 ? walks + adjacency_backlog(&matcher->adjacency, graph) : 0;
}

size_t matcher_estimate(const struct matcher *matcher, const struct block *block)
{
    size_t visits = block->update_count + block->query_count;

    if (block->update_count == 0)
        return visits;

    struct plan plan = make_plan(matcher, block);
    visits += graph_estimate(matcher, &plan);
    if (matcher->kind != MATCHER_LOOKAHEAD)
        visits += paper_estimate(&matcher->graph, &plan.forecast);
    if (plan.growth == GROWTH_SEARCH)
        visits += improve_search_estimate(&matcher->graph, plan.extent);
    return visits;
}
