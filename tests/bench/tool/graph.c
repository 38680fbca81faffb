#include "tests/bench/tool/graph.h"

#include <stdlib.h>

#include "tests/bench/tool/tool.h"

#define FIRST_BITS 6

/* The removal of a vertex leaves its edges in the table, where their age gives them away. */
struct slot {
    uint32_t low; /* NOBODY in an empty slot */
    uint32_t high;
    uint32_t born; /* the number of removals before its insertion */
};

struct model_graph {
    struct slot *slots; /* linear probing, at most half full */
    unsigned bits;
    size_t used;
    uint32_t removals;
    uint32_t *removed; /* by vertex: `removals` just after its last removal */
    size_t removed_limit;
};

struct model_graph *model_graph_create(void)
{
    struct model_graph *graph = tool_allocate(1, sizeof *graph);

    graph->bits = FIRST_BITS;
    graph->slots = tool_allocate((size_t)1 << graph->bits, sizeof *graph->slots);
    return graph;
}

void model_graph_destroy(struct model_graph *graph)
{
    free(graph->slots);
    free(graph->removed);
    free(graph);
}

static size_t slot_count(const struct model_graph *graph)
{
    return (size_t)1 << graph->bits;
}

static struct slot slot_for(const struct model_graph *graph, uint32_t u, uint32_t v)
{
    return (struct slot){u < v ? u : v, u < v ? v : u, graph->removals};
}

static size_t home_of(const struct model_graph *graph, struct slot edge)
{
    uint64_t mixed = ((uint64_t)edge.high << 32 | edge.low) * UINT64_C(0x9e3779b97f4a7c15);

    return (mixed ^ mixed >> 32) * UINT64_C(0xd6e8feb86659fd93) >> (64 - graph->bits);
}

/* The edge's slot, or the empty one where it belongs. */
static struct slot *find(const struct model_graph *graph, struct slot edge)
{
    for (size_t at = home_of(graph, edge);; at = (at + 1) & (slot_count(graph) - 1)) {
        struct slot *slot = &graph->slots[at];

        if (slot->low == NOBODY || (slot->low == edge.low && slot->high == edge.high))
            return slot;
    }
}

static uint32_t removed_at(const struct model_graph *graph, uint32_t vertex)
{
    return vertex < graph->removed_limit ? graph->removed[vertex] : 0;
}

static bool is_live(const struct model_graph *graph, const struct slot *slot)
{
    return slot->low != NOBODY && slot->born >= removed_at(graph, slot->low) &&
           slot->born >= removed_at(graph, slot->high);
}

static void grow(struct model_graph *graph)
{
    struct slot *old = graph->slots;
    size_t old_count = slot_count(graph);

    graph->bits++;
    graph->slots = tool_allocate(slot_count(graph), sizeof *graph->slots);
    for (size_t i = 0; i < old_count; i++)
        if (old[i].low != NOBODY)
            *find(graph, old[i]) = old[i];
    free(old);
}

static bool insert_edge(struct model_graph *graph, struct slot edge)
{
    struct slot *slot = find(graph, edge);

    if (edge.low == edge.high || is_live(graph, slot))
        return false;
    graph->used += slot->low == NOBODY;
    *slot = edge;
    if (graph->used > slot_count(graph) / 2)
        grow(graph);
    return true;
}

/* Moves back the entries whose search passes over the slot. */
static void vacate(struct model_graph *graph, size_t hole)
{
    size_t mask = slot_count(graph) - 1;

    for (size_t at = (hole + 1) & mask; graph->slots[at].low != NOBODY; at = (at + 1) & mask) {
        if (((at - home_of(graph, graph->slots[at])) & mask) >= ((at - hole) & mask)) {
            graph->slots[hole] = graph->slots[at];
            hole = at;
        }
    }
    graph->slots[hole].low = NOBODY;
    graph->used--;
}

static bool delete_edge(struct model_graph *graph, struct slot edge)
{
    struct slot *slot = find(graph, edge);
    bool was_live = is_live(graph, slot);

    if (slot->low != NOBODY)
        vacate(graph, (size_t)(slot - graph->slots));
    return was_live;
}

bool model_graph_apply(struct model_graph *graph, struct step step)
{
    if (step.action == ACTION_INSERT)
        return insert_edge(graph, slot_for(graph, step.u, step.v));
    if (step.action == ACTION_DELETE)
        return delete_edge(graph, slot_for(graph, step.u, step.v));
    if (step.action == ACTION_ASK)
        return false;
    graph->removed =
        tool_reserve(graph->removed, &graph->removed_limit, step.u, sizeof *graph->removed);
    graph->removed[step.u] = ++graph->removals;
    return true;
}

bool model_graph_has(const struct model_graph *graph, uint32_t u, uint32_t v)
{
    return is_live(graph, find(graph, slot_for(graph, u, v)));
}

void model_graph_check_answer(const struct model_graph *graph, uint32_t vertex, uint32_t mate)
{
    if (mate != NOBODY && !model_graph_has(graph, vertex, mate))
        tool_fail("wrong result: vertices %u and %u are paired without an edge", vertex, mate);
}

static uint32_t mate_of(const uint32_t *mates, size_t limit, uint32_t vertex)
{
    return vertex < limit ? mates[vertex] : NOBODY;
}

void mates_join(struct mates *mates, uint32_t u, uint32_t v)
{
    mates->of = tool_reserve(mates->of, &mates->limit, u > v ? u : v, sizeof *mates->of);
    if (mates->of[u] != NOBODY || mates->of[v] != NOBODY)
        tool_fail("wrong result: vertex %u or %u is in two pairs", u, v);
    mates->of[u] = v;
    mates->of[v] = u;
}

struct sizes model_graph_check(const struct model_graph *graph, const uint32_t *mates, size_t limit)
{
    struct sizes sizes = {0};

    for (uint32_t vertex = 1; vertex < limit; vertex++) {
        uint32_t mate = mates[vertex];

        model_graph_check_answer(graph, vertex, mate);
        if (mate != NOBODY && mate_of(mates, limit, mate) != vertex)
            tool_fail("wrong result: vertex %u has the mate %u, but not the reverse", vertex, mate);
        sizes.pairs += mate > vertex;
    }
    for (const struct slot *slot = graph->slots; slot < graph->slots + slot_count(graph); slot++) {
        if (!is_live(graph, slot))
            continue;
        if (mate_of(mates, limit, slot->low) == NOBODY &&
            mate_of(mates, limit, slot->high) == NOBODY)
            tool_fail("wrong result: neighbours %u and %u are both free", slot->low, slot->high);
        sizes.edges++;
    }
    return sizes;
}
