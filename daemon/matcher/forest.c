/* Every free node is the root of an alternating tree, and all grow breadth first. An edge
 * between even nodes of one tree closes a blossom. One between two trees completes an augmenting
 * path, and both trees are felled: their nodes sit out the rest of the round, so that one round
 * finds many paths. The other trees stay for the next, and those that can never reach a path
 * thus cost nothing more. A round that fells nothing proves the matching maximum. */
#include "daemon/matcher/forest.h"

#include <string.h>

/* Queued nodes are fetched in stages this far apart, so that their cache misses overlap. */
#define PREFETCH_STAGE 8

enum label {
    LABEL_UNREACHED,
    LABEL_EVEN,
    LABEL_ODD,
    LABEL_FELLED,
};

/* Has a meaning only while the node is even. */
struct node {
    uint32_t root;
    uint32_t toward_base; /* union-find over blossoms; a base points to itself */
    uint32_t depth;       /* greater than that of any base above it */
    /* For a node that was even when it was reached. */
    uint32_t parent; /* the even node from which its mate was reached */
    uint32_t next_in_tree;
    /* For one that was odd, and so has no parent: the edge that closed a blossom around it. */
    struct edge bridge;
};

struct forest forest_lay_out(struct arena *arena, struct extent extent)
{
    struct forest forest = {.graph = packed_lay_out(arena, extent)};
    size_t nodes = extent_nodes(extent);

    forest.mates = arena_take(arena, nodes, sizeof *forest.mates);
    forest.nodes = arena_take(arena, nodes, sizeof *forest.nodes);
    forest.labels = arena_take(arena, nodes, sizeof *forest.labels);
    forest.roots.nodes = arena_take(arena, nodes, sizeof(uint32_t));
    forest.unscanned.nodes = arena_take(arena, nodes, sizeof(uint32_t));
    /* These two share an array: the loose nodes are used up before any is felled. */
    forest.felled.nodes = forest.loose.nodes = arena_take(arena, nodes, sizeof(uint32_t));
    forest.bridges = arena_take(arena, nodes / 2 + 1, sizeof *forest.bridges);
    return forest;
}

size_t forest_size(struct extent extent)
{
    struct arena arena = {0};

    forest_lay_out(&arena, extent);
    return arena.used;
}

static void push(struct node_queue *queue, uint32_t node)
{
    queue->nodes[queue->count++] = node;
}

static void make_even(struct forest *forest, uint32_t node)
{
    forest->labels[node] = LABEL_EVEN;
    push(&forest->unscanned, node);
}

static void plant_root(struct forest *forest, uint32_t root)
{
    forest->nodes[root] = (struct node){.root = root, .toward_base = root};
    push(&forest->roots, root);
    make_even(forest, root);
}

void forest_plant(struct forest *forest, const struct matching *matching)
{
    const struct packed *graph = &forest->graph;

    forest->mates[NODE_NONE] = NODE_NONE;
    for (uint32_t node = 1; node < graph->node_limit; node++) {
        uint32_t mate = graph->node_of[matching->mates[graph->vertex_of[node]]];

        forest->mates[node] = mate;
        forest->labels[node] = LABEL_UNREACHED;
        if (mate == NODE_NONE)
            plant_root(forest, node);
    }
    forest->tree_count = forest->roots.count;
    forest->work += graph->node_limit;
}

/* Hangs an unreached node and its mate below an even one. */
static void extend(struct forest *forest, uint32_t parent, uint32_t odd)
{
    struct node *nodes = forest->nodes;
    uint32_t root = nodes[parent].root;
    uint32_t even = forest->mates[odd];

    nodes[even] = (struct node){
        .root = root,
        .next_in_tree = nodes[root].next_in_tree,
        .toward_base = even,
        .depth = nodes[parent].depth + 1,
        .parent = parent,
    };
    nodes[root].next_in_tree = even;
    forest->labels[odd] = LABEL_ODD;
    make_even(forest, even);
}

static uint32_t find_base(struct node *nodes, uint32_t node)
{
    while (nodes[node].toward_base != node) {
        nodes[node].toward_base = nodes[nodes[node].toward_base].toward_base;
        node = nodes[node].toward_base;
    }
    return node;
}

/* Climbs from both ends of an edge within a tree, always on the deeper side, until they meet.
 * The odd nodes on the way can now be reached around the cycle, and become even. */
static void shrink_blossom(struct forest *forest, struct edge bridge)
{
    struct node *nodes = forest->nodes;
    uint32_t bases[2] = {find_base(nodes, bridge.u), find_base(nodes, bridge.v)};

    while (bases[0] != bases[1]) {
        uint32_t *deeper = &bases[nodes[bases[1]].depth > nodes[bases[0]].depth];
        struct node *base = &nodes[*deeper];
        uint32_t odd = forest->mates[*deeper];

        *deeper = base->toward_base = find_base(nodes, base->parent);
        nodes[odd] = (struct node){
            .root = base->root, .toward_base = *deeper, .depth = base->depth, .bridge = bridge};
        make_even(forest, odd);
    }
}

/* Gives the even node pair.u the mate pair.v, and flips its path to the root. This is Gabow's
 * method: a stretch of the path ends at a node whose mate has already been taken from it. */
static void flip_path(struct forest *forest, struct edge pair)
{
    uint32_t *mates = forest->mates;
    struct edge *top = forest->bridges;

    for (;; forest->work++) {
        const struct node *node = &forest->nodes[pair.u];
        uint32_t former = mates[pair.u];

        mates[pair.u] = pair.v;
        if (mates[former] != pair.u) {
            if (top == forest->bridges)
                return;
            pair = *--top;
        } else if (node->parent != NODE_NONE) {
            mates[former] = node->parent;
            pair = (struct edge){node->parent, former};
        } else {
            pair = node->bridge;
            *top++ = (struct edge){pair.v, pair.u};
        }
    }
}

static void fell_node(struct forest *forest, uint32_t node)
{
    forest->labels[node] = LABEL_FELLED;
    push(&forest->felled, node);
}

static void fell_tree(struct forest *forest, uint32_t root)
{
    const struct node *nodes = forest->nodes;

    fell_node(forest, root);
    for (uint32_t node = nodes[root].next_in_tree; node != NODE_NONE;
         node = nodes[node].next_in_tree) {
        fell_node(forest, forest->mates[node]);
        fell_node(forest, node);
    }
}

static void augment(struct forest *forest, struct edge edge)
{
    fell_tree(forest, forest->nodes[edge.u].root);
    fell_tree(forest, forest->nodes[edge.v].root);
    flip_path(forest, edge);
    flip_path(forest, (struct edge){edge.v, edge.u});
    forest->tree_count -= 2;
    forest->round_gain++;
}

static void scan(struct forest *forest, uint32_t node)
{
    struct range range = forest->graph.ranges[node];
    uint32_t i = range.first;

    for (; i < range.end && forest->labels[node] == LABEL_EVEN; i++) {
        struct edge edge = {node, forest->graph.neighbours[i]};
        enum label label = forest->labels[edge.v];

        if (label == LABEL_UNREACHED)
            extend(forest, node, edge.v);
        else if (label == LABEL_EVEN && forest->nodes[edge.v].root == forest->nodes[node].root)
            shrink_blossom(forest, edge);
        else if (label == LABEL_EVEN)
            augment(forest, edge);
    }
    forest->work += 1 + i - range.first;
}

/* Hangs a loose node below any even neighbour. Each starts to look at another place: in a dense
 * graph one tree would otherwise take them all, and each round would find a single path. */
static void graft(struct forest *forest, uint32_t node)
{
    struct range range = forest->graph.ranges[node];
    uint32_t degree = range.end - range.first;
    uint32_t i = range.first + forest->loose.next % degree;
    uint32_t tried = 0;

    for (; tried < degree && forest->labels[node] == LABEL_UNREACHED; tried++) {
        uint32_t neighbour = forest->graph.neighbours[i];

        if (forest->labels[neighbour] == LABEL_EVEN)
            extend(forest, neighbour, node);
        i = i + 1 < range.end ? i + 1 : range.first;
    }
    forest->work += 1 + tried;
}

/* Starts every standing tree again from its root. */
static void replant(struct forest *forest)
{
    uint32_t former_count = forest->roots.count;

    memset(forest->labels, LABEL_UNREACHED, forest->graph.node_limit);
    forest->roots.count = 0;
    for (uint32_t i = 0; i < former_count; i++)
        if (forest->mates[forest->roots.nodes[i]] == NODE_NONE)
            plant_root(forest, forest->roots.nodes[i]);
    forest->work += former_count;
}

static void loosen_felled(struct forest *forest)
{
    forest->loose.count = forest->felled.count;
    for (uint32_t i = 0; i < forest->loose.count; i++)
        forest->labels[forest->loose.nodes[i]] = LABEL_UNREACHED;
    forest->work += forest->loose.count;
}

/* While a good share of the trees falls in each round, which can happen only O(log n) times,
 * growing the rest anew is cheaper than grafting, and keeps the paths short. */
static void start_round(struct forest *forest)
{
    forest->unscanned.next = forest->unscanned.count = 0;
    forest->loose.next = forest->loose.count = 0;
    if (8 * forest->round_gain >= forest->tree_count)
        replant(forest);
    else
        loosen_felled(forest);
    forest->felled.count = 0;
    forest->round_gain = 0;
}

static inline uint32_t pop(const struct forest *forest, struct node_queue *queue)
{
    const struct packed *graph = &forest->graph;
    const uint32_t *ahead = &queue->nodes[queue->next++];

    if (queue->next + 2 * PREFETCH_STAGE <= queue->count) {
        prefetch(&graph->ranges[ahead[2 * PREFETCH_STAGE]]);
        prefetch(&graph->neighbours[graph->ranges[ahead[PREFETCH_STAGE]].first]);
        prefetch(&forest->nodes[ahead[PREFETCH_STAGE]]);
    }
    return *ahead;
}

bool forest_grow(struct forest *forest, uint64_t work)
{
    uint64_t end = forest->work + work;

    while (forest->tree_count >= 2) {
        if (forest->work >= end)
            return false;
        if (forest->loose.next < forest->loose.count)
            graft(forest, pop(forest, &forest->loose));
        else if (forest->unscanned.next < forest->unscanned.count)
            scan(forest, pop(forest, &forest->unscanned));
        else if (forest->round_gain > 0)
            start_round(forest);
        else
            break;
    }
    return true;
}

uint8_t forest_halves(const struct forest *forest, uint32_t node)
{
    if (forest->tree_count < 2) /* the trees have not been grown to the end */
        return 1;
    return forest->labels[node] == LABEL_EVEN ? 0 : 1 + (forest->labels[node] == LABEL_ODD);
}

static void set_free(struct matching *matching, uint32_t vertex)
{
    if (!matching_is_free(matching, vertex))
        matching_part(matching, (struct edge){vertex, matching->mates[vertex]});
}

void forest_harvest(struct forest *forest, struct matching *matching)
{
    const uint32_t *vertex_of = forest->graph.vertex_of;

    for (uint32_t node = 1; node < forest->graph.node_limit; node++) {
        struct edge pair = {vertex_of[node], vertex_of[forest->mates[node]]};

        if (matching->mates[pair.u] == pair.v)
            continue;
        set_free(matching, pair.u);
        set_free(matching, pair.v);
        matching_join(matching, pair);
    }
    forest->work += forest->graph.node_limit;
}
