#include "daemon/matcher/weighted/arms.h"

#include <math.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/matcher/weighted/paths.h"

/* The most edges in a swap: one in the middle and two arms to each side. */
#define REACH 2
#define LONGEST_SWAP (2 * REACH + 1)

/* How many entries ahead a sweep fetches. */
#define AHEAD 32

/* A vertex during the sweep, and then its arm, so that a swap need not read the log. */
union entry {
    struct {
        double price; /* what taking this vertex loses; infinite if it is reserved */
        /* The largest is the best: the upper half of the gain's bits, then the inverted place.
         * Negative gains give negative numbers. */
        int64_t arm;
    };
    struct {
        double weight;
        uint32_t target;
        uint32_t place; /* PLACE_NONE if it has no arm */
    };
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
    return vertex_limit * sizeof(union entry) + (log_capacity / 64 + 1) * sizeof(uint64_t);
}

static void find_arms(const struct pairs *pairs, union entry *table, size_t vertex_limit)
{
    const struct edge *log = pairs->graph->log;
    const uint64_t *weights = pairs->graph->attributes->of[EDGE_WEIGHT].values;
    size_t length = pairs->graph->length;

    for (uint32_t vertex = 0; vertex < vertex_limit; vertex++)
        table[vertex] = (union entry){
            .price = graph_is_reserved(pairs->graph, vertex) ? INFINITY : pairs->held[vertex],
            .arm = NO_ARM};
    for (size_t place = 1; place < length; place++) {
        struct edge later = log[MIN(place + AHEAD, length - 1)];
        prefetch(&table[later.u]);
        prefetch(&table[later.v]);

        union entry *u = &table[log[place].u];
        union entry *v = &table[log[place].v];
        double weight = attribute_weight(weights[place]);
        int64_t from_u = arm_of(weight - v->price, place);
        int64_t from_v = arm_of(weight - u->price, place);

        u->arm = from_u > u->arm ? from_u : u->arm;
        v->arm = from_v > v->arm ? from_v : v->arm;
    }
}

/* Marks places, since the order in which they are tried must not depend on ids. */
static void choose_arms(const struct pairs *pairs, const union entry *table, size_t vertex_limit,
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

static void spell_out_arms(const struct pairs *pairs, union entry *table, size_t vertex_limit)
{
    const struct edge *log = pairs->graph->log;
    const uint64_t *weights = pairs->graph->attributes->of[EDGE_WEIGHT].values;

    for (uint32_t vertex = 0; vertex < vertex_limit; vertex++) {
        uint32_t place = arm_place(table[vertex].arm);
        uint32_t later = arm_place(table[MIN(vertex + AHEAD, vertex_limit - 1)].arm);

        prefetch(&log[later]);
        prefetch(&weights[later]);
        table[vertex] = (union entry){.weight = attribute_weight(weights[place]),
                                      .target = log[place].u ^ log[place].v ^ vertex,
                                      .place = place};
    }
}

struct swap {
    uint32_t taken[2 * LONGEST_SWAP];
    double weights[LONGEST_SWAP];
    size_t count;
    double gain;
    double heaviest;
};

static inline void add_edge(struct swap *swap, struct edge edge, double weight)
{
    swap->taken[2 * swap->count] = edge.u;
    swap->taken[2 * swap->count + 1] = edge.v;
    swap->weights[swap->count++] = weight;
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
static inline uint32_t extend(const struct pairs *pairs, const union entry *table,
                              struct swap *swap, struct edge ends, bool keeps_ties)
{
    size_t best_count = swap->count;
    uint32_t best_end = ends.u;
    double gain = swap->gain;

    for (size_t i = 0; i < REACH && table[ends.u].place != PLACE_NONE; i++) {
        uint32_t target = table[ends.u].target;
        struct edge edge = {ends.u, target};
        double weight = table[ends.u].weight;

        if (has_taken(swap, target) ||
            (keeps_ties && (weight == pairs->held[target] || weight == pairs->held[ends.u])))
            break;
        gain += target == ends.v ? weight : weight - pairs->held[target];
        ends.u = target == ends.v ? VERTEX_NONE : pairs->matching->mates[target];
        add_edge(swap, edge, weight);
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

static double try_edge(struct pairs *pairs, const union entry *table, uint32_t place,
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
    add_edge(&swap, edge, weight);

    uint32_t left = extend(pairs, table, &swap, freed, keeps_ties);
    if (!has_taken(&swap, freed.v))
        extend(pairs, table, &swap, (struct edge){freed.v, left}, keeps_ties);
    if (!paths_is_gain(swap.gain, swap.heaviest))
        return 0;
    for (size_t i = 0; i < swap.count; i++)
        pairs_take_edge(pairs, (struct edge){swap.taken[2 * i], swap.taken[2 * i + 1]},
                        swap.weights[i]);
    return swap.gain;
}

/* Fetches what the first steps from these edges read, a level at a time. */
static void prefetch_swaps(const struct pairs *pairs, const union entry *table,
                           const uint32_t *places, size_t count)
{
    const uint32_t *mates = pairs->matching->mates;
    uint32_t vertices[2 * STRIP];

    for (size_t i = 0; i < count; i++) {
        vertices[2 * i] = pairs->graph->log[places[i]].u;
        vertices[2 * i + 1] = pairs->graph->log[places[i]].v;
        prefetch(&pairs->graph->attributes->of[EDGE_WEIGHT].values[places[i]]);
    }
    for (size_t level = 0; level < REACH; level++) {
        for (size_t i = 0; i < 2 * count; i++) {
            prefetch(&pairs->held[vertices[i]]);
            vertices[i] = mates[vertices[i]];
        }
        for (size_t i = 0; i < 2 * count; i++) {
            prefetch(&pairs->held[vertices[i]]);
            vertices[i] = table[vertices[i]].target;
        }
    }
}

double arms_run(struct pairs *pairs, size_t vertex_limit, bool keeps_ties, void *memory)
{
    union entry *table = memory;
    uint64_t *chosen = (uint64_t *)(table + vertex_limit);
    uint32_t places[STRIP];
    double gain = 0;

    find_arms(pairs, table, vertex_limit);
    choose_arms(pairs, table, vertex_limit, chosen);
    spell_out_arms(pairs, table, vertex_limit);
    for (uint32_t first = 0; first < pairs->graph->length;) {
        size_t count = 0;

        for (; first < pairs->graph->length && count <= STRIP - 64; first += 64)
            for (uint64_t bits = chosen[first / 64]; bits != 0; bits &= bits - 1)
                places[count++] = first + (uint32_t)__builtin_ctzll(bits);
        prefetch_swaps(pairs, table, places, count);
        for (size_t i = 0; i < count; i++)
            gain += try_edge(pairs, table, places[i], keeps_ties);
    }
    return gain;
}
