#include "daemon/matcher/improve.h"

#include <sys/param.h>

#include "daemon/matcher/trails.h"

/* Only a stream whose matching keeps falling behind spends all of this. */
#define CREDIT_PER_UPDATE 512

/* In visits for each edge of the graph. The savings pay for a burst of growth. */
#define MOST_SAVED 512
#define LEAST_FOR_SEARCH 8
#define MOST_FOR_SEARCH 16

/* A search is not worth starting, or going on with, to gain one pair in this many. */
#define NEGLIGIBLE 256

/* Each of these is one pair in so many. With no more missing than the first, only the shortest
 * paths are taken. With more than the second, a short block searches. A phase between queries may
 * lose the third as well, and the last two together stay under 1%. */
#define CLOSE 160
#define TOLERATED 140
#define LOST_IN_A_PHASE 400

/* The ceiling can be far above the maximum. Each step of distrust adds half to the gap that is
 * tolerated, and takes a search that gained less than 1 in MARGIN of the gap, for each step. */
#define MOST_DISTRUST 6
#define MARGIN 2

/* A block with an update for every so many edges pays for a search by itself. */
#define LONG_BLOCK 32

/* Edge visits between two looks at what a search could still gain. */
#define SLICE 4096

void improve_earn(struct improver *improver, size_t updates, size_t edges)
{
    improver->credit = MIN(improver->credit + CREDIT_PER_UPDATE * updates, MOST_SAVED * edges);
    improver->unsearched += updates;
}

size_t improve_longest_phase(size_t pairs)
{
    return pairs / LOST_IN_A_PHASE + 1;
}

static size_t tolerated_gap(const struct improver *improver, size_t pairs)
{
    return (pairs / TOLERATED + 1) * (2 + improver->distrust) / 2;
}

/* An update takes the matching at most one pair further from the maximum, and from the ceiling. */
enum growth improve_choose(const struct improver *improver, size_t updates, size_t edges,
                           size_t pairs, size_t gap)
{
    if (MIN(improver->unsearched, gap + updates) <= pairs / NEGLIGIBLE ||
        improver->credit < LEAST_FOR_SEARCH * edges)
        return GROWTH_NEARBY;
    if (updates * LONG_BLOCK >= edges)
        return GROWTH_SEARCH;
    return gap + updates > tolerated_gap(improver, pairs) ? GROWTH_BOTH : GROWTH_NEARBY;
}

size_t improve_search_estimate(const struct graph *graph, struct extent extent)
{
    return MOST_FOR_SEARCH * extent.edges + graph->length + extent.vertex_limit;
}

/* Whether pairing all the free vertices would gain too little to go on. */
static bool is_close_enough(size_t vertices, size_t free_vertices)
{
    return free_vertices / 2 <= (vertices - free_vertices) / 2 / NEGLIGIBLE;
}

/* Returns whether the matching is then maximum. */
static bool grow_within(struct forest *forest, uint64_t budget)
{
    while (forest->work < budget &&
           !is_close_enough(forest->graph.node_limit - 1, forest->tree_count))
        if (forest_grow(forest, MIN(SLICE, budget - forest->work)))
            return true;
    return false;
}

static void search(struct improver *improver, struct phase *phase, struct extent extent,
                   void *memory)
{
    const struct graph *graph = phase->graph;
    struct forest forest = forest_lay_out(&(struct arena){.memory = memory}, extent);
    size_t pairs = phase->matching->pair_count;
    size_t gap = ceiling_gap(phase->ceiling, graph, pairs);

    improver->unsearched = 0;
    if (is_close_enough(graph->vertex_count, graph->vertex_count - 2 * pairs))
        return;
    packed_clear(&forest.graph, extent);
    packed_add(&forest.graph, graph, 0, graph->length);
    forest_plant(&forest, phase->matching);

    bool is_proven = grow_within(&forest, MIN(improver->credit, MOST_FOR_SEARCH * extent.edges));
    forest_harvest(&forest, phase->matching);
    if (is_proven)
        ceiling_lower(phase->ceiling, graph, &forest, extent.vertex_limit);

    size_t gain = phase->matching->pair_count - pairs;
    size_t most = is_proven ? MIN(improver->distrust + 1, MOST_DISTRUST) : 0;
    improver->distrust = MIN(gap / (MARGIN * (gain + 1)), most);
    improver->credit -= MIN(improver->credit, graph->edge_count + forest.work);
    phase->work += graph->length + forest.work;
}

static size_t present_gap(const struct phase *phase)
{
    return ceiling_gap(phase->ceiling, phase->graph, phase->matching->pair_count);
}

void improve_run(struct improver *improver, struct phase *phase, enum growth growth,
                 struct extent extent, void *memory)
{
    if (growth != GROWTH_SEARCH)
        trails_search(phase->trails, phase,
                      present_gap(phase) <= phase->matching->pair_count / CLOSE);
    if (growth == GROWTH_SEARCH ||
        (growth == GROWTH_BOTH &&
         present_gap(phase) > tolerated_gap(improver, phase->matching->pair_count)))
        search(improver, phase, extent, memory);
}
