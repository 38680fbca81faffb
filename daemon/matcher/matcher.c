#include "daemon/matcher/matcher.h"

#include "daemon/matcher/lookahead.h"
#include "daemon/matcher/maximize.h"

/* Below this, the fixed costs of a phase would outweigh its work. */
#define SMALLEST_FULL_BLOCK 1024

struct matcher {
    struct heap *heap;
    struct matcher_options options;
    struct graph graph;
    struct adjacency adjacency;
    struct matching matching;
    size_t vertex_limit;
    /* Kept from one phase to the next, since fresh pages cost more than the work done in them. */
    char *scratch;
    size_t scratch_size;
};

struct matcher *matcher_create(struct heap *heap, const struct matcher_options *options)
{
    struct matcher *matcher = heap_alloc(heap, 1, sizeof *matcher);

    if (matcher == NULL)
        return NULL;
    *matcher = (struct matcher){.heap = heap, .options = *options, .vertex_limit = 1};
    if (!graph_init(&matcher->graph, heap, options->key) ||
        !matching_resize(&matcher->matching, heap, 1)) {
        matcher_destroy(matcher);
        return NULL;
    }
    return matcher;
}

void matcher_destroy(struct matcher *matcher)
{
    if (matcher == NULL)
        return;
    matcher_rest(matcher);
    graph_free(&matcher->graph);
    adjacency_free(&matcher->adjacency, matcher->heap);
    matching_free(&matcher->matching, matcher->heap);
    heap_free(matcher->heap, matcher);
}

struct matcher_view matcher_view(const struct matcher *matcher)
{
    return (struct matcher_view){
        .log = matcher->graph.log,
        .log_length = matcher->graph.length,
        .mates = matcher->matching.mates,
        .degrees = matcher->graph.degrees,
        .vertex_limit = matcher->vertex_limit,
        .changes = matcher->matching.changes,
        .change_count = matcher->matching.change_count,
        .vertex_count = matcher->graph.vertex_count,
        .edge_count = matcher->graph.edge_count,
        .pair_count = matcher->matching.pair_count,
    };
}

void matcher_forget_changes(struct matcher *matcher)
{
    matching_forget_changes(&matcher->matching);
}

size_t matcher_full_block(size_t edges)
{
    return edges / 2 > SMALLEST_FULL_BLOCK ? edges / 2 : SMALLEST_FULL_BLOCK;
}

static bool has_room_for_vertices(const struct matcher *matcher, size_t limit)
{
    return limit <= matcher->graph.vertex_capacity && limit <= matcher->matching.vertex_capacity;
}

static bool resize_vertices(struct matcher *matcher, size_t limit)
{
    size_t capacity = limit + limit / 4;

    return graph_resize_vertices(&matcher->graph, capacity) &&
           matching_resize(&matcher->matching, matcher->heap, capacity);
}

static bool reserve_scratch(struct matcher *matcher, size_t size)
{
    if (size <= matcher->scratch_size && size >= matcher->scratch_size / 4)
        return true;
    size += size / 8;
    if (!heap_resize_array(matcher->heap, &matcher->scratch, size, 1))
        return false;
    matcher->scratch_size = size;
    return true;
}

/* Takes all the memory that the graph needs for a block, so that nothing fails halfway. */
static bool reserve_graph(struct matcher *matcher, const struct block *block,
                          const struct forecast *forecast)
{
    struct graph *graph = &matcher->graph;
    bool may_walk =
        forecast->doomed > 0 && lookahead_is_short(block->update_count, graph->edge_count);

    if (!has_room_for_vertices(matcher, block->vertex_limit) &&
        !resize_vertices(matcher, block->vertex_limit))
        return false;
    if (block->vertex_limit > matcher->vertex_limit)
        matcher->vertex_limit = block->vertex_limit;
    if (!graph_reserve(graph, forecast->insertions))
        return false;
    adjacency_drop_stale(&matcher->adjacency, graph);
    return !(may_walk || forecast->removals > 0) || adjacency_reserve(&matcher->adjacency, graph);
}

static struct phase begin_phase(struct matcher *matcher, const struct block *block,
                                const struct forecast *forecast, struct tally *tally)
{
    return (struct phase){
        .graph = &matcher->graph,
        .adjacency = &matcher->adjacency,
        .matching = &matcher->matching,
        .timeline = timeline_trace(&matcher->graph, &matcher->adjacency, block, forecast,
                                   matcher->scratch, tally),
        .last_moment = (uint32_t)block->update_count,
        .next_query = block->queries,
        .queries_end =
            block->query_count > 0 ? block->queries + block->query_count : block->queries,
    };
}

static size_t aligned(size_t size)
{
    return (size + alignof(max_align_t) - 1) / alignof(max_align_t) * alignof(max_align_t);
}

bool matcher_run(struct matcher *matcher, const struct block *block, struct tally *tally)
{
    struct forecast forecast = timeline_forecast(&matcher->graph, block);
    size_t timeline_bytes = aligned(timeline_size(&forecast, block));

    if (!reserve_graph(matcher, block, &forecast) ||
        !reserve_scratch(matcher, timeline_bytes + lookahead_size(&forecast, block)))
        return false;

    struct phase phase = begin_phase(matcher, block, &forecast, tally);
    phase_answer_before(&phase, 1);
    lookahead_run(&phase, matcher->scratch + timeline_bytes);
    phase_answer_before(&phase, MOMENT_NEVER);
    tally->work += phase.work;
    return true;
}

/* The adjacency entries that one update may make the phase visit, or 0 if it needs none. */
static size_t walk_estimate(const struct matcher *matcher, const struct update *update)
{
    if (update->kind == UPDATE_INSERT || update->u >= matcher->vertex_limit)
        return 0;

    uint32_t mate = matcher->matching.mates[update->u];
    if (update->kind == UPDATE_DELETE && mate != update->v)
        return 0;
    return 1 + adjacency_length(&matcher->adjacency, update->u) +
           adjacency_length(&matcher->adjacency, mate);
}

size_t matcher_estimate(const struct matcher *matcher, const struct block *block)
{
    const struct graph *graph = &matcher->graph;
    size_t visits = block->update_count + block->query_count;
    size_t walks = 0;

    if (block->update_count == 0)
        return visits;
    if (!graph_has_room(graph, block->update_count) ||
        !has_room_for_vertices(matcher, block->vertex_limit) ||
        !lookahead_is_short(block->update_count, graph->edge_count))
        return visits + graph->length + block->vertex_limit;
    for (size_t i = 0; i < block->update_count; i++)
        walks += walk_estimate(matcher, &block->updates[i]);
    return visits + (walks > 0 ? walks + adjacency_backlog(&matcher->adjacency, graph) : 0);
}

bool matcher_maximize(struct matcher *matcher, struct interruption interruption, bool *proven,
                      struct tally *tally)
{
    struct extent extent = {matcher->graph.edge_count, matcher->vertex_limit};

    if (!reserve_scratch(matcher, maximize_size(extent)))
        return false;
    *proven = maximize_run(&matcher->graph, extent, &matcher->matching, interruption,
                           matcher->scratch, &tally->work);
    return true;
}

void matcher_rest(struct matcher *matcher)
{
    heap_free(matcher->heap, matcher->scratch);
    matcher->scratch = NULL;
    matcher->scratch_size = 0;
}

bool matcher_is_oversized(const struct matcher *matcher)
{
    return graph_is_oversized(&matcher->graph);
}

bool matcher_compact(struct matcher *matcher, uint32_t *new_ids)
{
    uint32_t last_id = VERTEX_NONE;

    for (size_t vertex = 0; vertex < matcher->vertex_limit; vertex++)
        new_ids[vertex] = matcher->graph.degrees[vertex] > 0 ? ++last_id : VERTEX_NONE;
    if (!graph_compact(&matcher->graph, new_ids, matcher->vertex_limit))
        return false;
    matching_rename(&matcher->matching, new_ids, matcher->vertex_limit);
    adjacency_free(&matcher->adjacency, matcher->heap);
    matcher->vertex_limit = (size_t)last_id + 1;
    if (matcher->vertex_limit < matcher->graph.vertex_capacity / 4)
        resize_vertices(matcher, matcher->vertex_limit); /* larger arrays serve as well */
    return true;
}

bool matcher_replay(struct matcher *matcher, const struct block *block, struct tally *tally)
{
    struct forecast forecast = timeline_forecast(&matcher->graph, block);

    if (!reserve_graph(matcher, block, &forecast) ||
        !reserve_scratch(matcher, timeline_size(&forecast, block)))
        return false;
    begin_phase(matcher, block, &forecast, tally);
    return true;
}

static bool is_in_range(const struct matcher *matcher, struct edge pair)
{
    return pair.u != VERTEX_NONE && pair.v != VERTEX_NONE && pair.u != pair.v &&
           pair.u < matcher->vertex_limit && pair.v < matcher->vertex_limit;
}

bool matcher_force_part(struct matcher *matcher, struct edge pair)
{
    if (!is_in_range(matcher, pair) || matcher->matching.mates[pair.u] != pair.v)
        return false;
    matching_unset(&matcher->matching, pair);
    return true;
}

bool matcher_force_join(struct matcher *matcher, struct edge pair)
{
    if (!is_in_range(matcher, pair) || !matching_can_join(&matcher->matching, pair))
        return false;
    matching_set(&matcher->matching, pair);
    return true;
}
