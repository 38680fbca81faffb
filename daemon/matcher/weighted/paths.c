#include "daemon/matcher/weighted/paths.h"

#include "daemon/matcher/weighted/bids.h"

/* The most edges in a swap. */
#define LONGEST_PATH 16

/* A swap: that of its parent, and one edge more. It goes on from the vertex that it has freed last,
 * or turns to the other end, where it may have freed one too. */
struct node {
    double gain;
    double heaviest;
    const struct node *parent;
    struct edge edge; /* a gap if it adds none */
    uint32_t place;
    uint32_t length;
    uint32_t freed;
    uint32_t other;
};

struct search {
    const struct pairs *pairs;
    struct adjacency *adjacency;
    struct effort effort;
    struct node *nodes;
    size_t count;
    struct bids open; /* ranked by their number */
    const struct node *best;
    double best_gain;
    size_t steps;
};

/* A step adds at most one node. */
static size_t most_nodes(struct effort effort)
{
    return effort.steps + 2;
}

size_t paths_size(struct effort effort)
{
    return most_nodes(effort) * (sizeof(struct node) + sizeof(struct bid));
}

static inline double held_by(const struct pairs *pairs, uint32_t vertex)
{
    return vertex != VERTEX_NONE ? pairs->held[vertex] : 0;
}

static bool has_taken(const struct node *node, uint32_t vertex)
{
    for (; node != NULL; node = node->parent)
        if (node->edge.u == vertex || node->edge.v == vertex)
            return true;
    return false;
}

static void add_node(struct search *search, struct node node, double promise)
{
    struct node *added = &search->nodes[search->count];

    if (node.freed == VERTEX_NONE) {
        node.freed = node.other;
        node.other = VERTEX_NONE;
    }
    *added = node;
    if (node.gain > search->best_gain && paths_is_gain(node.gain, node.heaviest)) {
        search->best = added;
        search->best_gain = node.gain;
    }
    if (node.freed != VERTEX_NONE && node.length < LONGEST_PATH)
        bids_push(&search->open, (struct bid){.value = promise, .rank = (uint32_t)search->count});
    search->count++;
}

/* Whether the swap parts the vertex's pair without giving it another. */
static bool has_freed(const struct pairs *pairs, const struct node *node, uint32_t vertex)
{
    uint32_t mate = pairs->matching->mates[vertex];

    return mate != VERTEX_NONE && has_taken(node, mate);
}

static inline void follow(struct search *search, const struct node *node, struct neighbour next)
{
    const struct pairs *pairs = search->pairs;
    double weight = pairs_edge_weight(pairs, next.place);
    double held = pairs->held[next.vertex];
    bool closes = next.vertex == node->other;
    double gain = node->gain + (closes ? weight : weight - held);
    double promise =
        closes ? gain : gain + search->effort.hope * (held + held_by(pairs, node->other));

    if (!(promise > search->best_gain) || pairs->matching->mates[node->freed] == next.vertex ||
        (search->effort.keeps_ties && (weight == held || weight == pairs->held[node->freed])) ||
        graph_is_reserved(pairs->graph, next.vertex) || has_taken(node, next.vertex) ||
        (!closes && has_freed(pairs, node, next.vertex)))
        return;
    add_node(search,
             (struct node){.gain = gain,
                           .heaviest = weight > node->heaviest ? weight : node->heaviest,
                           .parent = node,
                           .edge = {node->freed, next.vertex},
                           .place = next.place,
                           .length = node->length + 1,
                           .freed = closes ? VERTEX_NONE : pairs->matching->mates[next.vertex],
                           .other = closes ? VERTEX_NONE : node->other},
             promise);
}

static void expand(struct search *search, const struct node *node)
{
    const struct pairs *pairs = search->pairs;
    struct walk walk = walk_start(search->adjacency, node->freed, LIST_OLDEST);
    struct neighbour next;

    while (++search->steps < search->effort.steps &&
           walk_next(&walk, search->adjacency, pairs->graph, &next))
        follow(search, node, next);
    if (node->other == VERTEX_NONE)
        return;

    struct node turned = *node;
    turned.freed = VERTEX_NONE;
    add_node(search, turned, node->gain + search->effort.hope * pairs->held[node->other]);
}

static bool may_go_on(const struct search *search)
{
    return search->open.count > 0 && search->open.items[0].value > search->best_gain &&
           search->steps < search->effort.steps;
}

/* Short lists are not worth the look at the vertex's degree. */
static bool has_patience_for(struct paths *paths, uint32_t vertex)
{
    size_t length = adjacency_length(paths->adjacency, vertex);
    size_t deleted =
        length > paths->effort.steps ? length - graph_edges_at(paths->pairs->graph, vertex) : 0;

    paths->is_put_off = deleted > paths->patience;
    paths->patience -= paths->is_put_off ? 0 : deleted;
    return !paths->is_put_off;
}

static size_t search_from(struct paths *paths, struct node root)
{
    struct node *nodes = paths->memory;
    size_t capacity = most_nodes(paths->effort);
    struct search search = {.pairs = paths->pairs,
                            .adjacency = paths->adjacency,
                            .effort = paths->effort,
                            .nodes = nodes,
                            .open = {(struct bid *)(nodes + capacity), 0, capacity}};

    add_node(&search, root, DBL_MAX);
    for (size_t read = 0; read < search.effort.vertices && may_go_on(&search); read++) {
        const struct node *node = &nodes[bids_pop(&search.open).rank];

        if (!has_patience_for(paths, node->freed))
            return 0;
        expand(&search, node);
    }
    for (const struct node *node = search.best; node != NULL; node = node->parent)
        if (node->place != PLACE_NONE)
            pairs_take(paths->pairs, node->place);
    return search.steps;
}

size_t paths_try_edge(struct paths *paths, uint32_t place)
{
    const struct pairs *pairs = paths->pairs;
    const uint32_t *mates = pairs->matching->mates;
    struct edge edge = pairs->graph->log[place];
    double weight = pairs_edge_weight(pairs, place);
    double gain = pairs_excess(pairs, edge, weight);

    if (!(gain + paths->effort.hope * (weight - gain) > 0) || mates[edge.u] == edge.v ||
        !pairs_may_take(pairs, edge) ||
        (paths->effort.keeps_ties &&
         (weight == pairs->held[edge.u] || weight == pairs->held[edge.v])))
        return 0;
    return search_from(paths, (struct node){.gain = gain,
                                            .heaviest = weight,
                                            .edge = edge,
                                            .place = place,
                                            .length = 1,
                                            .freed = mates[edge.u],
                                            .other = mates[edge.v]});
}

size_t paths_try_vertex(struct paths *paths, uint32_t vertex)
{
    const struct pairs *pairs = paths->pairs;

    if (graph_is_reserved(pairs->graph, vertex))
        return 0;
    return search_from(paths, (struct node){.gain = -pairs->held[vertex],
                                            .freed = vertex,
                                            .other = pairs->matching->mates[vertex]});
}
