#include "daemon/matcher/weighted/repair.h"

#include "daemon/matcher/weighted/greedy.h"

/* One swap can lead to another without a useful bound. So walks give way to sweeps after this many
 * steps for each edge, and those to greedy after this many. */
#define STEPS_PER_EDGE 4
#define MOST_SWEEPS 32

static void take_if_heavier(struct pairs *pairs, uint32_t place)
{
    if (pairs_excess(pairs, pairs->graph->log[place], pairs_edge_weight(pairs, place)) > 0)
        pairs_take(pairs, place);
}

void repair_consider(struct repair *repair, uint32_t place)
{
    const struct pairs *pairs = repair->pairs;
    struct edge edge = pairs->graph->log[place];
    double excess = pairs_excess(pairs, edge, pairs_edge_weight(pairs, place));

    if (excess > 0 && pairs_may_take(pairs, edge))
        bids_push(&repair->bids, (struct bid){excess, place, VERTEX_NONE});
}

/* Bids for the vertex's best edge that breaks the certificate. Once it holds that weight, none of
 * its others does; preferring the heavier of two equal gains keeps that true under rounding. */
static void read_edges(struct repair *repair, uint32_t vertex)
{
    const struct pairs *pairs = repair->pairs;
    struct walk walk = walk_start(repair->adjacency, vertex, LIST_OLDEST);
    struct neighbour neighbour;
    struct bid best = {.bidder = vertex};
    double best_weight = 0;

    while (walk_next(&walk, repair->adjacency, pairs->graph, &neighbour) &&
           neighbour.place < repair->end) {
        struct edge edge = {vertex, neighbour.vertex};
        double weight = pairs_edge_weight(pairs, neighbour.place);
        double gain = weight - pairs->held[edge.v];

        if ((gain > best.value || (gain == best.value && weight > best_weight)) &&
            pairs_excess(pairs, edge, weight) > 0 && pairs_may_take(pairs, edge)) {
            best = (struct bid){gain, neighbour.place, vertex};
            best_weight = weight;
        }
    }
    best.value -= pairs->held[vertex];
    if (best.rank != PLACE_NONE)
        bids_push(&repair->bids, best);
    if (repair->read_count < repair->bids.capacity)
        repair->read[repair->read_count++] = vertex;
}

/* A vertex whose edge has been overtaken looks again. */
static void grant_best(struct repair *repair)
{
    struct pairs *pairs = repair->pairs;
    struct bid bid = bids_pop(&repair->bids);
    double excess =
        pairs_excess(pairs, pairs->graph->log[bid.rank], pairs_edge_weight(pairs, bid.rank));

    if (excess > 0)
        pairs_take(pairs, bid.rank);
    else if (bid.bidder != VERTEX_NONE)
        pairs_unsettle(pairs, bid.bidder);
}

static void grant_all(struct repair *repair)
{
    while (repair->bids.count > 0)
        take_if_heavier(repair->pairs, bids_pop(&repair->bids).rank);
}

/* Reads all edges, or those with a marked end. Which are read cannot be predicted, so each strip is
 * first filtered without a branch. */
static void sweep(struct repair *repair, bool all)
{
    const struct pairs *pairs = repair->pairs;
    const struct edge *log = pairs->graph->log;
    const uint64_t *marks = pairs->marks;
    uint32_t places[STRIP] = {0};

    for (size_t start = 0; start < repair->end; start += STRIP) {
        size_t end = start + strip_length(start, repair->end);
        size_t count = 0;

        for (size_t place = start; all && place < end; place++) {
            places[count] = (uint32_t)place;
            count += pairs_excess(pairs, log[place], pairs_edge_weight(pairs, place)) > 0;
        }
        for (size_t place = start; !all && place < end; place++) {
            places[count] = (uint32_t)place;
            count += bit_at(marks, log[place].u) | bit_at(marks, log[place].v);
        }
        for (size_t i = 0; i < count; i++) {
            if (bids_are_full(&repair->bids))
                grant_all(repair);
            repair_consider(repair, places[i]);
        }
    }
    grant_all(repair);
    *repair->work += repair->end;
}

static void sweep_until_settled(struct repair *repair)
{
    struct pairs *pairs = repair->pairs;

    repair->bids.count = 0;
    for (size_t count = 0; count == 0 || pairs->unsettled_count > 0; count++) {
        if (count == MOST_SWEEPS) {
            *repair->work += greedy_run(pairs, repair->end, repair->bids);
            return;
        }
        pairs_mark_unsettled(pairs);
        sweep(repair, count == 0);
    }
}

bool repair_run(struct repair *repair, uint64_t limit)
{
    struct pairs *pairs = repair->pairs;
    const struct graph *graph = pairs->graph;

    while (repair->adjacency != NULL && repair->steps <= STEPS_PER_EDGE * graph->edge_count) {
        if (pairs->unsettled_count > 0 && !bids_are_full(&repair->bids)) {
            uint32_t vertex = pairs->unsettled[pairs->unsettled_count - 1];

            if (*repair->work + adjacency_length(repair->adjacency, vertex) > limit)
                return false;
            repair->steps += graph->degrees[vertex];
            *repair->work += graph->degrees[vertex] + 1;
            read_edges(repair, pairs_next_unsettled(pairs));
        } else if (repair->bids.count > 0) {
            grant_best(repair);
        } else {
            return true;
        }
    }
    if (*repair->work + MOST_SWEEPS * repair->end > limit)
        return false;
    sweep_until_settled(repair);
    return true;
}
