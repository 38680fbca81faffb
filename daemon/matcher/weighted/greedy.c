#include "daemon/matcher/weighted/greedy.h"

/* The edges are sorted a share at a time. Few of the light ones have two ends left by then. */
#define SHARES 8

/* Above every place, so a standing pair comes before the other edges of its weight. */
#define NOT_A_PAIR (UINT32_C(1) << 31)

/* A marked vertex has its final mate. */
static bool is_open(const struct pairs *pairs, struct edge edge)
{
    return !edge_is_gap(edge) && !bit_at(pairs->marks, edge.u) && !bit_at(pairs->marks, edge.v) &&
           pairs_may_take(pairs, edge);
}

/* Bids are negated here, which keeps the worst on top, where a better one replaces it. */
static void select_heaviest(const struct pairs *pairs, size_t end, struct bids *bids)
{
    for (uint32_t place = 1; place < end; place++) {
        struct edge edge = pairs->graph->log[place];

        if (!is_open(pairs, edge))
            continue;

        uint32_t rank = pairs->matching->mates[edge.u] == edge.v ? place : place | NOT_A_PAIR;
        struct bid bid = {.value = -pairs_edge_weight(pairs, place), .rank = ~rank};
        if (bids_are_full(bids) && bid_beats(bids->items[0], bid))
            bids_pop(bids);
        if (!bids_are_full(bids))
            bids_push(bids, bid);
    }
}

static void take_in_order(struct pairs *pairs, struct bids *bids)
{
    size_t count = bids->count;

    while (bids->count > 0) {
        struct bid worst = bids_pop(bids);

        bids->items[bids->count] = worst;
    }
    for (size_t i = 0; i < count; i++) {
        uint32_t place = ~bids->items[i].rank % NOT_A_PAIR;
        struct edge edge = pairs->graph->log[place];

        if (!is_open(pairs, edge))
            continue;
        bit_flip(pairs->marks, edge.u);
        bit_flip(pairs->marks, edge.v);
        if (pairs->matching->mates[edge.u] != edge.v)
            pairs_take(pairs, place);
    }
}

uint64_t greedy_run(struct pairs *pairs, size_t end, struct bids spare)
{
    struct heap *heap = pairs->graph->heap;
    size_t share = pairs->graph->edge_count / SHARES + 1;
    struct bid *memory = share > spare.capacity ? heap_alloc(heap, share, sizeof *memory) : NULL;
    struct bids bids = memory != NULL ? (struct bids){memory, 0, share} : spare;
    uint64_t work = 0;

    pairs_mark_unsettled(pairs);
    pairs_mark_unsettled(pairs); /* which clears the marks */
    for (bool has_more = true; has_more; work += end) {
        select_heaviest(pairs, end, &bids);
        has_more = bids_are_full(&bids);
        take_in_order(pairs, &bids);
    }
    pairs_mark_unsettled(pairs);
    heap_free(heap, memory);
    return work;
}
