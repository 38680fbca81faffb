#include "daemon/matcher/improve.h"

#include "daemon/matcher/forest.h"

#define CREDIT_PER_UPDATE 128

/* In visits for each edge of the graph. A full block earns more than can be saved, and
 * cannot spend all of that, so that a short block after it can search too. */
#define MOST_SAVED 32
#define LEAST_FOR_SEARCH 4
#define MOST_FOR_SEARCH 16
#define MOST_FOR_UNTOUCHED 4

/* A search is not worth starting, or going on with, to gain one pair in this many. Among the
 * untouched edges it stops sooner, since the block's own edges will pair some of the rest. */
#define NEGLIGIBLE 256
#define NEGLIGIBLE_UNTOUCHED 32

/* Edge visits between two looks at what a search could still gain. */
#define SLICE 4096

/* Steps along adjacency lists, in phases that do not search. */
#define STEPS_PER_UPDATE 128

static uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

void improve_earn(struct improver *improver, size_t updates, size_t edges)
{
    improver->credit = smaller(improver->credit + CREDIT_PER_UPDATE * updates, MOST_SAVED * edges);
    improver->unsearched += updates;
}

/* An update takes the matching at most one pair further from the maximum, and frees or adds at
 * most one pair's worth of vertices. */
bool improve_search_is_due(const struct improver *improver, size_t updates, size_t edges,
                           size_t vertices, size_t pairs)
{
    uint64_t most_missing = smaller(improver->unsearched, vertices / 2 - pairs + updates);

    return most_missing > pairs / NEGLIGIBLE && improver->credit >= LEAST_FOR_SEARCH * edges;
}

size_t improve_search_estimate(const struct graph *graph, struct extent extent)
{
    return (MOST_FOR_SEARCH + MOST_FOR_UNTOUCHED) * extent.edges + graph->length +
           extent.vertex_limit;
}

size_t improve_nearby_estimate(size_t updates)
{
    return STEPS_PER_UPDATE * updates;
}

struct search {
    size_t log_end; /* it takes the edges before this place */
    uint64_t budget;
    size_t negligible;
};

/* Whether pairing all the free vertices would gain too little to go on. */
static bool is_close_enough(struct search search, size_t vertices, size_t free_vertices)
{
    return free_vertices / 2 <= (vertices - free_vertices) / 2 / search.negligible;
}

static void run_search(struct improver *improver, struct phase *phase, struct search search,
                       struct extent extent, void *memory)
{
    const struct graph *graph = phase->graph;
    struct forest forest = forest_lay_out(&(struct arena){.memory = memory}, extent);
    size_t free_vertices = graph->vertex_count - 2 * phase->matching->pair_count;

    if (is_close_enough(search, graph->vertex_count, free_vertices))
        return;
    packed_clear(&forest.graph, extent);
    packed_add(&forest.graph, graph, 0, search.log_end);
    forest_plant(&forest, phase->matching);
    while (forest.work < search.budget &&
           !is_close_enough(search, forest.graph.node_limit - 1, forest.tree_count))
        if (forest_grow(&forest, smaller(SLICE, search.budget - forest.work)))
            break;
    forest_harvest(&forest, phase->matching);
    phase->work += search.log_end + forest.work;
    improver->credit -= smaller(improver->credit, graph->edge_count + forest.work);
}

void improve_untouched(struct improver *improver, struct phase *phase, struct extent extent,
                       void *memory)
{
    struct search search = {phase->timeline.first_born, MOST_FOR_UNTOUCHED * extent.edges,
                            NEGLIGIBLE_UNTOUCHED};

    if (phase_next_asked(phase) < phase->last_moment &&
        improver->credit >= search.budget + LEAST_FOR_SEARCH * extent.edges)
        run_search(improver, phase, search, extent, memory);
}

void improve_search(struct improver *improver, struct phase *phase, struct extent extent,
                    void *memory)
{
    struct search search = {phase->graph->length,
                            smaller(improver->credit, MOST_FOR_SEARCH * extent.edges), NEGLIGIBLE};

    run_search(improver, phase, search, extent, memory);
    improver->unsearched = 0;
}

struct stroll {
    struct phase *phase;
    size_t steps_left;
};

static bool step(struct stroll *stroll, struct walk *walk, struct neighbour *neighbour)
{
    if (stroll->steps_left == 0 ||
        !walk_next(walk, stroll->phase->adjacency, stroll->phase->graph, neighbour))
        return false;
    stroll->steps_left--;
    stroll->phase->work++;
    return true;
}

/* Gives a free vertex a matched neighbour, if that one's mate has someone else to go to. */
static void try_taking(struct stroll *stroll, uint32_t vertex, uint32_t wanted)
{
    struct matching *matching = stroll->phase->matching;
    uint32_t rival = matching->mates[wanted];
    struct walk walk = walk_start(stroll->phase->adjacency, rival);
    struct neighbour other;

    if (graph_is_reserved(stroll->phase->graph, wanted))
        return;
    while (matching_is_free(matching, vertex) && step(stroll, &walk, &other)) {
        if (other.vertex != vertex && matching_is_free(matching, other.vertex)) {
            matching_part(matching, (struct edge){wanted, rival});
            matching_join(matching, (struct edge){vertex, wanted});
            matching_join(matching, (struct edge){rival, other.vertex});
        }
    }
}

static void try_neighbours(struct stroll *stroll, uint32_t vertex)
{
    struct walk walk = walk_start(stroll->phase->adjacency, vertex);
    struct neighbour wanted;

    while (matching_is_free(stroll->phase->matching, vertex) && step(stroll, &walk, &wanted))
        try_taking(stroll, vertex, wanted.vertex);
}

void improve_nearby(struct phase *phase)
{
    const struct graph *graph = phase->graph;
    struct stroll stroll = {phase, STEPS_PER_UPDATE * (size_t)phase->last_moment};

    phase->work += adjacency_catch_up(phase->adjacency, graph);
    for (size_t i = 0; i < phase->parted_count; i++) {
        try_neighbours(&stroll, phase->parted[i].u);
        try_neighbours(&stroll, phase->parted[i].v);
    }
    for (size_t place = phase->timeline.first_born; place < graph->length; place++) {
        struct edge edge = graph->log[place];

        if (matching_is_free(phase->matching, edge.u))
            try_taking(&stroll, edge.u, edge.v);
        else if (matching_is_free(phase->matching, edge.v))
            try_taking(&stroll, edge.v, edge.u);
    }
}
