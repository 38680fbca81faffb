/* A matcher between phases: its life, its memory and its recovery. */
#include "daemon/matcher/matcher.h"

#include "daemon/matcher/state.h"

/* Below this, the fixed costs of a phase would exceed its work. */
#define SMALLEST_FULL_BLOCK 1024

struct matcher *matcher_create(struct heap *heap, const struct matcher_options *options)
{
    struct matcher *matcher = heap_alloc(heap, 1, sizeof *matcher);

    if (matcher == NULL)
        return NULL;
    *matcher = (struct matcher){.heap = heap, .kind = options->kind, .vertex_limit = 1};
    matcher->paper.threshold = options->threshold > 1 ? options->threshold : PAPER_THRESHOLD;
    if (!graph_init(&matcher->graph, heap, options->key) ||
        !matching_resize(&matcher->matching, heap, 1) ||
        (options->roster && !graph_enable(&matcher->graph, VERTEX_JOINED)) ||
        (options->kind == MATCHER_PAPER_MATRIX &&
         !matrix_init(&matcher->paper.matrix, heap, (size_t)options->vertex_bound + 1))) {
        matcher_destroy(matcher);
        return NULL;
    }
    matcher->graph.roster = options->roster;
    return matcher;
}

void matcher_destroy(struct matcher *matcher)
{
    if (matcher == NULL)
        return;
    matcher_rest(matcher);
    graph_free(&matcher->graph);
    adjacency_free(&matcher->adjacency, matcher->heap);
    state_free_improving(matcher);
    matching_free(&matcher->matching, matcher->heap);
    heap_free(matcher->heap, matcher->paper.matrix.bits);
    heap_free(matcher->heap, matcher);
}

struct matcher_view matcher_view(const struct matcher *matcher)
{
    return (struct matcher_view){
        .log = matcher->graph.log,
        .log_length = matcher->graph.length,
        .log_capacity = matcher->graph.capacity,
        .generation = matcher->graph.generation,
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

bool matcher_enable(struct matcher *matcher, enum attribute_kind kind)
{
    return graph_enable(&matcher->graph, kind);
}

struct attributes *matcher_attributes(const struct matcher *matcher)
{
    return matcher->graph.attributes;
}

uint32_t matcher_find(const struct matcher *matcher, struct edge edge)
{
    struct probe probe;

    return graph_find(&matcher->graph, edge, graph_hash(&matcher->graph, edge), &probe);
}

bool matcher_reserve(struct matcher *matcher, size_t insertions)
{
    return graph_reserve(&matcher->graph, insertions);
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
    ceiling_rename(&matcher->ceiling, new_ids, matcher->vertex_limit);
    trails_rename(&matcher->trails, new_ids, matcher->vertex_limit);
    matching_rename(&matcher->matching, new_ids, matcher->vertex_limit);
    adjacency_free(&matcher->adjacency, matcher->heap);
    matcher_rest(matcher);
    matcher->vertex_limit = (size_t)last_id + 1;
    if (matcher->vertex_limit < matcher->graph.vertex_capacity / 4)
        state_resize_vertices(matcher, matcher->vertex_limit); /* larger arrays serve as well */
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
