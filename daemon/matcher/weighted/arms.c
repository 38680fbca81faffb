#include "daemon/matcher/weighted/arms.h"

#include <math.h>
#include <string.h>

#include "daemon/matcher/weighted/paths.h"

/* The most edges in a swap: one in the middle and three arms to each side. */
#define REACH 3
#define LONGEST_SWAP (2 * REACH + 1)

/* An arm in one number, of which the largest is the best: the upper half of the gain's bits, then
 * the inverted place. Negative gains give negative numbers. */
struct entry {
    double price; /* what taking this vertex loses; infinite if it is reserved */
    int64_t arm;
};

#define NO_ARM ((int64_t)UINT32_MAX)

static inline int64_t arm_of(double gain, size_t place)
{
    return (int64_t)((attribute_of_weight(gain) | UINT32_MAX) ^ place);
}

static inline uint32_t arm_place(int64_t arm)
{
    return ~(uint32_t)arm;
}

static inline double arm_gain(int64_t arm)
{
    return attribute_weight((uint64_t)arm & ~(uint64_t)UINT32_MAX);
}

size_t arms_size(size_t vertex_limit, size_t log_capacity)
{
    return vertex_limit * sizeof(struct entry) + (log_capacity / 64 + 1) * sizeof(uint64_t);
}

static void find_arms(const struct pairs *pairs, struct entry *table, size_t vertex_limit)
{
    const struct edge *log = pairs->graph->log;
    const uint64_t *weights = pairs->graph->attributes->of[EDGE_WEIGHT].values;
    size_t length = pairs->graph->length;

    for (uint32_t vertex = 0; vertex < vertex_limit; vertex++)
        table[vertex] = (struct entry){
            graph_is_reserved(pairs->graph, vertex) ? INFINITY : pairs->held[vertex], NO_ARM};
    for (size_t place = 1; place < length; place++) {
        struct entry *u = &table[log[place].u];
        struct entry *v = &table[log[place].v];
        double weight = attribute_weight(weights[place]);
        int64_t from_u = arm_of(weight - v->price, place);
        int64_t from_v = arm_of(weight - u->price, place);

        u->arm = from_u > u->arm ? from_u : u->arm;
        v->arm = from_v > v->arm ? from_v : v->arm;
    }
}

/* Marks places, since the order in which they are tried must not depend on ids. */
static void choose_arms(const struct pairs *pairs, const struct entry *table, size_t vertex_limit,
                        uint64_t *chosen)
{
    const uint32_t *mates = pairs->matching->mates;

    memset(chosen, 0, (pairs->graph->length / 64 + 1) * sizeof *chosen);
    for (size_t vertex = 1; vertex < vertex_limit; vertex++) {
        uint32_t place = arm_place(table[vertex].arm);
        uint64_t gains =
            arm_gain(table[vertex].arm) + arm_gain(table[mates[vertex]].arm) > table[vertex].price;

        chosen[place / 64] |= gains << place % 64;
    }
    chosen[0] &= ~UINT64_C(1);
}

struct swap {
    uint32_t places[LONGEST_SWAP];
    uint32_t taken[2 * LONGEST_SWAP];
    size_t count;
    double gain;
    double heaviest;
};

static inline void add_edge(struct swap *swap, uint32_t place, struct edge edge)
{
    swap->taken[2 * swap->count] = edge.u;
    swap->taken[2 * swap->count + 1] = edge.v;
    swap->places[swap->count++] = place;
}

static inline bool has_taken(const struct swap *swap, uint32_t vertex)
{
    bool found = false;

    for (size_t i = 0; i < 2 * swap->count; i++)
        found |= swap->taken[i] == vertex;
    return found;
}

/* Follows the arms from a vertex that the swap frees, as far as gains most. `other` is the one that
 * it frees at its other end. Returns the vertex that it then leaves free at this end, if any. */
static uint32_t extend(const struct pairs *pairs, const struct entry *table, struct swap *swap,
                       struct edge ends, bool keeps_ties)
{
    size_t best_count = swap->count;
    uint32_t best_end = ends.u;
    double gain = swap->gain;

    for (size_t i = 0; i < REACH && table[ends.u].arm != NO_ARM; i++) {
        uint32_t place = arm_place(table[ends.u].arm);
        struct edge edge = pairs->graph->log[place];
        uint32_t target = edge.u ^ edge.v ^ ends.u;
        double weight = pairs_edge_weight(pairs, place);

        if (has_taken(swap, target) ||
            (keeps_ties && (weight == pairs->held[target] || weight == pairs->held[ends.u])))
            break;
        gain += target == ends.v ? weight : weight - pairs->held[target];
        ends.u = target == ends.v ? VERTEX_NONE : pairs->matching->mates[target];
        add_edge(swap, place, edge);
        swap->heaviest = weight > swap->heaviest ? weight : swap->heaviest;
        if (gain > swap->gain) {
            swap->gain = gain;
            best_count = swap->count;
            best_end = ends.u;
        }
    }
    swap->count = best_count;
    return best_end;
}

static double try_edge(struct pairs *pairs, const struct entry *table, uint32_t place,
                       bool keeps_ties)
{
    struct edge edge = pairs->graph->log[place];
    struct edge freed = {pairs->matching->mates[edge.u], pairs->matching->mates[edge.v]};
    double weight = pairs_edge_weight(pairs, place);
    struct swap swap;

    if (freed.u == edge.v ||
        (keeps_ties && (weight == pairs->held[edge.u] || weight == pairs->held[edge.v])))
        return 0;
    swap.count = 0;
    swap.gain = pairs_excess(pairs, edge, weight);
    swap.heaviest = weight;
    add_edge(&swap, place, edge);

    uint32_t left = extend(pairs, table, &swap, freed, keeps_ties);
    if (!has_taken(&swap, freed.v))
        extend(pairs, table, &swap, (struct edge){freed.v, left}, keeps_ties);
    if (!paths_is_gain(swap.gain, swap.heaviest))
        return 0;
    for (size_t i = 0; i < swap.count; i++)
        pairs_take(pairs, swap.places[i]);
    return swap.gain;
}

double arms_run(struct pairs *pairs, size_t vertex_limit, bool keeps_ties, void *memory)
{
    struct entry *table = memory;
    uint64_t *chosen = (uint64_t *)(table + vertex_limit);
    double gain = 0;

    find_arms(pairs, table, vertex_limit);
    choose_arms(pairs, table, vertex_limit, chosen);
    for (size_t word = 0; word * 64 < pairs->graph->length; word++)
        for (uint64_t bits = chosen[word]; bits != 0; bits &= bits - 1)
            gain += try_edge(pairs, table, (uint32_t)(word * 64) + (uint32_t)__builtin_ctzll(bits),
                             keeps_ties);
    return gain;
}
