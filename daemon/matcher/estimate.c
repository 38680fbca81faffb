/* Predicts a phase's edge visits, so that a caller can tell a quick phase from a long one. No
 * answer depends on an estimate. */
#include "daemon/matcher/lookahead.h"
#include "daemon/matcher/matcher.h"
#include "daemon/matcher/plan.h"

static size_t list_estimate(const struct matcher *matcher, uint32_t vertex)
{
    size_t linked = adjacency_length(&matcher->adjacency, vertex);
    size_t degree = matcher->graph.degrees[vertex];

    return linked > degree ? linked : degree;
}

/* What a vertex that is freed reads. The hubs that it tells are at most a few times the longest
 * walk. */
static size_t search_estimate(const struct matcher *matcher, uint32_t vertex)
{
    const struct hubs *hubs = &matcher->adjacency.hubs;

    return hubs_contain(hubs, vertex)
               ? hubs->vertices[vertex].size + hubs_longest_walk(matcher->graph.edge_count)
               : list_estimate(matcher, vertex);
}

/* The adjacency entries that one update may make the phase visit, or 0 if it needs none. */
static size_t walk_estimate(const struct matcher *matcher, const struct update *update)
{
    if (update->kind == UPDATE_INSERT || update->kind == UPDATE_JOIN)
        return 0;

    uint32_t mate = matcher->matching.mates[update->u];
    if (update->kind == UPDATE_DELETE && mate != update->v)
        return 0;
    return 1 + search_estimate(matcher, mate) +
           (update->kind == UPDATE_REMOVE ? list_estimate(matcher, update->u)
                                          : search_estimate(matcher, update->u));
}

/* The visits of the timeline and of the lookahead matcher's repair. */
static size_t graph_estimate(const struct matcher *matcher, const struct plan *plan)
{
    const struct graph *graph = &matcher->graph;
    const struct block *block = plan->block;
    size_t walks = plan->growth == GROWTH_NEARBY ? improve_nearby_estimate(block->update_count) : 0;

    if (!graph_has_room(graph, plan->forecast.insertions) ||
        !state_has_vertices(matcher, block->vertex_limit) ||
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

    struct plan plan = plan_make(matcher, block);
    if (!plan_is_one_phase(matcher, block))
        return SIZE_MAX / 2; /* each phase depends on those before it */
    visits += graph_estimate(matcher, &plan);
    if (matcher->kind != MATCHER_LOOKAHEAD)
        visits += paper_estimate(&matcher->graph, &plan.forecast);
    if (plan.growth == GROWTH_SEARCH)
        visits += improve_search_estimate(&matcher->graph, plan.extent);
    return visits;
}
