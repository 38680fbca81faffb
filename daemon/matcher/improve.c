#include "daemon/matcher/improve.h"

#include "daemon/matcher/forest.h"

#define CREDIT_PER_UPDATE 128

/* In visits for each edge of the graph. A full block earns more than can be saved, and
 * cannot spend all of that, so that a short block after it can search too. */
#define MOST_SAVED 32
#define LEAST_FOR_SEARCH 4
#define MOST_FOR_SEARCH 16

/* A search is not worth starting, or going on with, to gain one pair in this many. */
#define NEGLIGIBLE 256

/* Edge visits between two looks at what a search could still gain. */
#define SLICE 4096

/* Steps along adjacency lists, in phases that do not search. */
#define STEPS_PER_UPDATE 128

/* The pairs that a search from one vertex reaches: enough to stay within 1% of the maximum when the
 * block has queries, and few otherwise. */
#define MOST_BRANCHES 64
#define UNASKED_BRANCHES 4

static uint64_t smaller(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

void improve_earn(struct improver *improver, size_t updates, size_t edges)
{
    improver->credit = smaller(improver->credit + CREDIT_PER_UPDATE * updates, MOST_SAVED * edges);
    improver->unsearched += updates;
}

size_t improve_longest_phase(size_t pairs)
{
    return pairs / 200 + 1;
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
    return MOST_FOR_SEARCH * extent.edges + graph->length + extent.vertex_limit;
}

size_t improve_nearby_estimate(size_t updates)
{
    return STEPS_PER_UPDATE * updates;
}

/* Whether pairing all the free vertices would gain too little to go on. */
static bool is_close_enough(size_t vertices, size_t free_vertices)
{
    return free_vertices / 2 <= (vertices - free_vertices) / 2 / NEGLIGIBLE;
}

void improve_search(struct improver *improver, struct phase *phase, struct extent extent,
                    void *memory)
{
    const struct graph *graph = phase->graph;
    struct forest forest = forest_lay_out(&(struct arena){.memory = memory}, extent);
    uint64_t budget = smaller(improver->credit, MOST_FOR_SEARCH * extent.edges);

    improver->unsearched = 0;
    if (is_close_enough(graph->vertex_count, graph->vertex_count - 2 * phase->matching->pair_count))
        return;
    packed_clear(&forest.graph, extent);
    packed_add(&forest.graph, graph, 0, graph->length);
    forest_plant(&forest, phase->matching);
    while (forest.work < budget && !is_close_enough(forest.graph.node_limit - 1, forest.tree_count))
        if (forest_grow(&forest, smaller(SLICE, budget - forest.work)))
            break;
    forest_harvest(&forest, phase->matching);
    phase->work += graph->length + forest.work;
    improver->credit -= smaller(improver->credit, graph->edge_count + forest.work);
}

/* A vertex that an alternating path from the root reaches by its pair's edge. */
struct branch {
    uint32_t vertex;
    uint32_t parent; /* the index of the branch before it */
};

/* A breadth-first search from one free vertex. It passes over blossoms, and leaves the paths
 * through them to the search of the whole graph. */
struct tree {
    struct phase *phase;
    size_t steps_left; /* of the phase */
    size_t capacity;
    size_t count;
    struct branch branches[1 + MOST_BRANCHES];
};

/* Marks or unmarks a vertex and its mate. */
static void flip_marks(const struct tree *tree, uint32_t vertex)
{
    uint32_t mate = tree->phase->matching->mates[vertex];

    bit_flip(tree->phase->adjacency->marks, vertex);
    if (mate != VERTEX_NONE)
        bit_flip(tree->phase->adjacency->marks, mate);
}

/* Follows an edge to a matched vertex, and on to its mate. */
static void add_branch(struct tree *tree, uint32_t parent, uint32_t neighbour)
{
    const struct phase *phase = tree->phase;

    if (tree->count == tree->capacity || graph_is_reserved(phase->graph, neighbour))
        return;
    flip_marks(tree, neighbour);
    tree->branches[tree->count++] = (struct branch){phase->matching->mates[neighbour], parent};
}

/* Returns a free neighbour of the branch that is not the root, or else adds the matched ones. */
static uint32_t grow(struct tree *tree, uint32_t at)
{
    struct phase *phase = tree->phase;
    struct walk walk = walk_start(phase->adjacency, tree->branches[at].vertex);
    struct neighbour next;

    while (tree->steps_left > 0 && walk_next(&walk, phase->adjacency, phase->graph, &next)) {
        tree->steps_left--;
        phase->work++;
        if (bit_at(phase->adjacency->marks, next.vertex))
            continue;
        if (matching_is_free(phase->matching, next.vertex))
            return next.vertex;
        add_branch(tree, at, next.vertex);
    }
    return VERTEX_NONE;
}

static void augment(const struct tree *tree, uint32_t at, uint32_t free_end)
{
    struct matching *matching = tree->phase->matching;

    for (; at > 0; at = tree->branches[at].parent) {
        struct edge pair = {tree->branches[at].vertex, matching->mates[tree->branches[at].vertex]};

        matching_part(matching, pair);
        matching_join(matching, (struct edge){pair.u, free_end});
        free_end = pair.v;
    }
    matching_join(matching, (struct edge){tree->branches[0].vertex, free_end});
}

/* Looks for an augmenting path from a vertex, if that is free. With `first`, only by its edge to
 * that. */
static void search_from(struct tree *tree, uint32_t root, uint32_t first)
{
    uint32_t found = VERTEX_NONE;
    uint32_t at = first != VERTEX_NONE;

    if (!matching_is_free(tree->phase->matching, root))
        return;
    tree->branches[0].vertex = root;
    tree->count = 1;
    flip_marks(tree, root);
    if (first != VERTEX_NONE)
        add_branch(tree, 0, first);
    while (at < tree->count && (found = grow(tree, at)) == VERTEX_NONE)
        at++;
    for (size_t i = 0; i < tree->count; i++)
        flip_marks(tree, tree->branches[i].vertex);
    if (found != VERTEX_NONE)
        augment(tree, at, found);
}

void improve_nearby(struct phase *phase, bool asked)
{
    const struct graph *graph = phase->graph;
    struct tree tree;

    tree.phase = phase;
    tree.capacity = 1 + (asked ? MOST_BRANCHES : UNASKED_BRANCHES);
    tree.steps_left = STEPS_PER_UPDATE * (size_t)phase->last_moment;
    phase->work += adjacency_catch_up(phase->adjacency, graph);
    for (size_t i = 0; i < phase->parted_count; i++) {
        search_from(&tree, phase->parted[i].u, VERTEX_NONE);
        search_from(&tree, phase->parted[i].v, VERTEX_NONE);
    }
    for (size_t place = phase->timeline.first_born; place < graph->length; place++) {
        search_from(&tree, graph->log[place].u, graph->log[place].v);
        search_from(&tree, graph->log[place].v, graph->log[place].u);
    }
}
