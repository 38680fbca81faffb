#include "daemon/matcher/weighted/optimum.h"

#include "daemon/matcher/exact/exact.h"
#include "daemon/matcher/weighted/state.h"

#define FEWEST_BIDS 64
#define EDGES_PER_BID 16

struct optimum {
    struct weighted *weighted;
    struct exact *exact;
    struct exact_edge *edges;
    uint32_t *standing; /* the places of the unreserved pairs */
    size_t standing_count;
    struct bids bids;
};

static size_t bid_count(const struct matcher *matcher)
{
    return FEWEST_BIDS + matcher->graph.edge_count / EDGES_PER_BID;
}

static struct optimum *lay_out(struct arena *arena, struct weighted *weighted)
{
    const struct matcher *matcher = weighted->matcher;
    struct optimum *optimum = arena_take(arena, 1, sizeof *optimum);
    struct optimum parts = {.weighted = weighted, .bids.capacity = bid_count(matcher)};

    parts.edges = arena_take(arena, matcher->graph.edge_count, sizeof *parts.edges);
    parts.standing = arena_take(arena, matcher->matching.pair_count, sizeof *parts.standing);
    parts.bids.items = arena_take(arena, parts.bids.capacity, sizeof *parts.bids.items);
    if (optimum != NULL)
        *optimum = parts;
    return optimum;
}

static size_t own_size(const struct weighted *weighted)
{
    struct arena measure = {0};

    lay_out(&measure, &(struct weighted){.matcher = weighted->matcher});
    return measure.used;
}

size_t optimum_size(const struct weighted *weighted)
{
    const struct matcher *matcher = weighted->matcher;

    return own_size(weighted) + exact_estimate(matcher->graph.edge_count, matcher->vertex_limit);
}

struct optimum *optimum_create(struct weighted *weighted)
{
    const struct matcher *matcher = weighted->matcher;
    const uint32_t *mates = matcher->matching.mates;
    struct arena arena = {.memory = heap_alloc(matcher->heap, own_size(weighted), 1)};
    size_t count = 0;

    if (arena.memory == NULL)
        return NULL;

    struct optimum *optimum = lay_out(&arena, weighted);
    for (uint32_t place = 1; place < matcher->graph.length; place++) {
        struct edge edge = matcher->graph.log[place];

        if (edge_is_gap(edge) || !pairs_may_take(&weighted->pairs, edge))
            continue;
        optimum->edges[count++] =
            (struct exact_edge){edge.u, edge.v, pairs_edge_weight(&weighted->pairs, place)};
        if (mates[edge.u] == edge.v)
            optimum->standing[optimum->standing_count++] = place;
    }
    optimum->exact = exact_create(
        matcher->heap, (struct exact_problem){optimum->edges, count, matcher->vertex_limit, mates});
    if (optimum->exact != NULL)
        return optimum;
    optimum_destroy(optimum);
    return NULL;
}

void optimum_destroy(struct optimum *optimum)
{
    if (optimum == NULL)
        return;
    exact_destroy(optimum->exact);
    heap_free(optimum->weighted->matcher->heap, optimum);
}

bool optimum_search(struct optimum *optimum, struct interruption interruption)
{
    return exact_search(optimum->exact, interruption);
}

static void adopt(struct pairs *pairs, const uint32_t *mates)
{
    for (uint32_t place = 1; place < pairs->graph->length; place++) {
        struct edge edge = pairs->graph->log[place];

        if (edge_is_gap(edge) ||
            (mates[edge.u] == edge.v) == (pairs->matching->mates[edge.u] == edge.v))
            continue;
        if (mates[edge.u] == edge.v)
            pairs_take(pairs, place);
        else
            pairs_part(pairs, edge.u);
    }
}

/* The standing matching was maximal, so every other pair is in the way of one of its own. */
static void go_back(const struct optimum *optimum)
{
    struct pairs *pairs = &optimum->weighted->pairs;

    for (size_t i = 0; i < optimum->standing_count; i++)
        pairs_take(pairs, optimum->standing[i]);
    pairs_mark_unsettled(pairs);
}

/* A result that is not proven may need a repair, and one that ends in greedy may lose weight. */
struct optimum_result optimum_end(struct optimum *optimum, struct tally *tally)
{
    struct pairs *pairs = &optimum->weighted->pairs;
    struct repair repair = {
        .pairs = pairs, .bids = optimum->bids, .end = pairs->graph->length, .work = &tally->work};
    struct total before = pairs->total;

    adopt(pairs, exact_mates(optimum->exact));
    repair_run(&repair, UINT64_MAX);
    tally->work += exact_work(optimum->exact);

    double gain = total_excess(&pairs->total, &before);
    if (gain == 0)
        go_back(optimum);
    return (struct optimum_result){gain, exact_is_proven(optimum->exact)};
}
