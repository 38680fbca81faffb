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

/* Whether a vertex's oldest edges lead to more than `rivals` free vertices. */
static bool has_free_in_sight(const struct matcher *matcher, uint32_t vertex, size_t rivals)
{
    const struct adjacency *adjacency = &matcher->adjacency;
    size_t free_count = 0;

    if (adjacency->generation != matcher->graph.generation ||
        adjacency_length(adjacency, vertex) == 0)
        return false;

    struct walk walk = walk_start(adjacency, vertex, LIST_OLDEST);
    for (size_t i = 0; i < LONGEST_PREVIEW && walk.link != 0 && free_count <= rivals; i++) {
        uint32_t link = walk_step(&walk, adjacency);

        free_count +=
            matching_is_free(&matcher->matching, link_target(matcher->graph.log[link / 2], link));
    }
    return free_count > rivals;
}

/* What a vertex that is freed reads, when the block may take `rivals` of its free neighbours. The
 * hubs that it tells are at most a few times the longest walk. */
static size_t search_estimate(const struct matcher *matcher, uint32_t vertex, size_t rivals)
{
    const struct hubs *hubs = &matcher->adjacency.hubs;
    size_t longest = hubs_longest_walk(matcher->graph.edge_count);
    size_t length = list_estimate(matcher, vertex);

    if (hubs_contain(hubs, vertex) && matcher->adjacency.generation == matcher->graph.generation)
        return longest + hubs_estimate(hubs, &matcher->graph, &matcher->matching, vertex, rivals);
    return length > longest && has_free_in_sight(matcher, vertex, rivals) ? longest : length;
}

/* The adjacency entries that one update may make the phase visit, or 0 if it needs none. */
static size_t walk_estimate(const struct matcher *matcher, const struct update *update,
                            size_t rivals)
{
    if (update->kind == UPDATE_INSERT || update->kind == UPDATE_JOIN)
        return 0;

    uint32_t mate = matcher->matching.mates[update->u];
    if (update->kind == UPDATE_DELETE && mate != update->v)
        return 0;
    return 1 + search_estimate(matcher, mate, rivals) +
           (update->kind == UPDATE_REMOVE ? list_estimate(matcher, update->u)
                                          : search_estimate(matcher, update->u, rivals));
}

/* The visits of the timeline and of the lookahead matcher's repair. */
static size_t graph_estimate(const struct matcher *matcher, const struct plan *plan)
{
    const struct graph *graph = &matcher->graph;
    const struct block *block = plan->block;
    size_t walks = growth_looks_nearby(plan->growth) ? trails_estimate(block->update_count) : 0;

    if (!graph_has_room(graph, plan->forecast.insertions) ||
        !state_has_vertices(matcher, block->vertex_limit) ||
        (block->improve && matcher->trails.vertex_capacity < graph->vertex_capacity) ||
        !lookahead_is_short(block->update_count, graph->edge_count))
        return walks + graph->length + block->vertex_limit;
    for (size_t i = 0; i < block->update_count; i++)
        walks += walk_estimate(matcher, &block->updates[i], 2 * block->update_count);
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
    if (growth_may_search(plan.growth))
        visits += improve_search_estimate(&matcher->graph, plan.extent);
    return visits;
}
