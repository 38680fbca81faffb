#include "daemon/matcher/plan.h"

#include "daemon/matcher/descent.h"
#include "daemon/matcher/forest.h"
#include "daemon/matcher/lookahead.h"
#include "daemon/matcher/matcher.h"

static size_t larger(size_t a, size_t b)
{
    return a > b ? a : b;
}

size_t plan_next_asked(const struct block *block, size_t start, const struct query *query)
{
    for (size_t i = (size_t)(query - block->queries); i < block->query_count; i++)
        if (block->queries[i].moment > start)
            return block->queries[i].moment;
    return block->update_count;
}

bool plan_is_asked(const struct matcher *matcher, const struct block *block)
{
    return block->improve && matcher->kind == MATCHER_LOOKAHEAD &&
           plan_next_asked(block, 0, block->queries) < block->update_count;
}

bool plan_is_one_phase(const struct matcher *matcher, const struct block *block)
{
    return (block->phase_length == 0 || block->update_count <= block->phase_length) &&
           (!plan_is_asked(matcher, block) ||
            block->update_count <= improve_longest_phase(matcher->matching.pair_count));
}

struct plan plan_make(const struct matcher *matcher, const struct block *block)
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

    size_t pairs = matcher->matching.pair_count;
    plan.growth = improve_choose(&plan.improver, updates, plan.extent.edges, pairs,
                                 ceiling_gap(&matcher->ceiling, &matcher->graph, pairs));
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
    if (lookahead_is_short(plan->block->update_count, matcher->graph.edge_count))
        size = larger(size, lookahead_size(plan->block->update_count, matcher->graph.edge_count));
    return growth_may_search(plan->growth) ? larger(size, forest_size(plan->extent)) : size;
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
    return plan->forecast.removals > 0 || growth_looks_nearby(plan->growth) ||
           (matcher->kind == MATCHER_LOOKAHEAD && plan->forecast.doomed > 0 &&
            lookahead_is_short(plan->block->update_count, matcher->graph.edge_count));
}

static bool enable_attributes(struct graph *graph, const struct block *block)
{
    for (size_t i = 0; block->stamps != NULL && i < block->update_count; i++) {
        bool joins = block->updates[i].kind == UPDATE_JOIN;

        if ((joins && !graph_enable(graph, VERTEX_JOINED)) ||
            (block->stamps[i].deadline != 0 &&
             !graph_enable(graph, joins ? VERTEX_DEADLINE : EDGE_DEADLINE)))
            return false;
    }
    return true;
}

bool plan_reserve_with(struct matcher *matcher, const struct plan *plan, size_t shared,
                       struct workspace *workspace)
{
    struct arena measure = {0};

    lay_out(&measure, plan, shared);
    if (!state_reserve_vertices(matcher, plan->extent.vertex_limit) ||
        !graph_reserve(&matcher->graph, plan->forecast.insertions) ||
        !enable_attributes(&matcher->graph, plan->block) ||
        (plan->growth != GROWTH_NONE && !state_reserve_improving(matcher)))
        return false;

    char *scratch = state_reserve_scratch(matcher, measure.used);
    if (scratch == NULL)
        return false;
    *workspace = lay_out(&(struct arena){.memory = scratch}, plan, shared);
    adjacency_drop_stale(&matcher->adjacency, &matcher->graph);
    return !needs_adjacency(matcher, plan) ||
           adjacency_reserve(&matcher->adjacency, &matcher->graph);
}

bool plan_reserve(struct matcher *matcher, const struct plan *plan, struct workspace *workspace)
{
    return plan_reserve_with(matcher, plan, shared_size(matcher, plan), workspace);
}

bool plan_reserve_phases(struct matcher *matcher, const struct block *block)
{
    struct plan plan = plan_make(matcher, block);
    struct forecast *forecast = &plan.forecast;
    size_t longest = block->phase_length != 0 ? block->phase_length : block->update_count;
    size_t removals = forecast->removals < longest ? forecast->removals : longest;
    struct workspace workspace;

    /* A phase may delete what an earlier one inserted, and any may search or walk. */
    forecast->doomed += larger(removals, 1) * forecast->insertions;
    if (forecast->doomed > plan.extent.edges)
        forecast->doomed = plan.extent.edges;
    plan.growth = block->improve ? GROWTH_SEARCH : GROWTH_NONE;

    size_t shared = larger(shared_size(matcher, &plan), lookahead_size(longest, plan.extent.edges));
    return plan_reserve_with(matcher, &plan, shared, &workspace) &&
           ((forecast->insertions == block->update_count && !block->improve) ||
            adjacency_reserve(&matcher->adjacency, &matcher->graph));
}
