#include "daemon/matcher/exact/stages.h"

#include <float.h>
#include <string.h>

/* The exponent keeps the bias of a double, since only differences count. */
static struct arc make_arc(uint32_t to, double weight)
{
    const int fraction_bits = DBL_MANT_DIG - 1;
    const uint64_t hidden_bit = UINT64_C(1) << fraction_bits;
    uint64_t bits;

    memcpy(&bits, &weight, sizeof bits);

    int exponent = (int)(bits >> fraction_bits);
    uint64_t mantissa = exponent == 0 ? bits << 1 : (bits % hidden_bit) | hidden_bit;
    int zeros = __builtin_ctzll(mantissa);
    return (struct arc){mantissa >> zeros, to, exponent + zeros};
}

static bool count_edge(struct exact *exact, uint32_t index)
{
    exact->trees.network.first[exact->problem.edges[index].u]++;
    exact->trees.network.first[exact->problem.edges[index].v]++;
    return true;
}

static bool sum_degrees(struct exact *exact, uint32_t vertex)
{
    uint32_t *first = exact->trees.network.first;

    exact->used_vertices += first[vertex + 1] > 0;
    first[vertex + 1] += first[vertex];
    return true;
}

/* From the last edge back, so that each vertex has its arcs in the order given. */
static bool place_edge(struct exact *exact, uint32_t index)
{
    struct network *network = &exact->trees.network;
    struct exact_edge edge = exact->problem.edges[exact->problem.edge_count - 1 - index];

    network->arcs[--network->first[edge.u]] = make_arc(edge.v, edge.weight);
    network->arcs[--network->first[edge.v]] = make_arc(edge.u, edge.weight);
    return true;
}

/* The vertex's arcs, which are counted as work. */
static struct arc *visit(struct exact *exact, uint32_t vertex, struct arc **end)
{
    struct network *network = &exact->trees.network;

    exact->trees.work += network_degree(network, vertex);
    *end = &network->arcs[network->first[vertex + 1]];
    return &network->arcs[network->first[vertex]];
}

static void list_vertex(struct exact *exact, struct component *component, uint32_t vertex)
{
    if (exact->is_listed[vertex])
        return;
    exact->is_listed[vertex] = true;
    exact->order[component->end++] = vertex;
}

static uint32_t size_of(const struct component *component)
{
    return component->end - component->start;
}

static bool explore(struct exact *exact, uint32_t index)
{
    struct component *component = &exact->components[exact->component_count];
    struct arc *end;

    if (component->end == 0) {
        while (exact->is_listed[exact->seed] ||
               network_degree(&exact->trees.network, exact->seed) == 0)
            exact->seed++;
        *component = (struct component){index, index, INT32_MAX, 0};
        list_vertex(exact, component, exact->seed);
    }
    for (const struct arc *arc = visit(exact, exact->order[index], &end); arc < end; arc++) {
        int32_t highest = arc->exponent + 64 - __builtin_clzll(arc->mantissa);

        list_vertex(exact, component, arc->to);
        component->lowest = arc->exponent < component->lowest ? arc->exponent : component->lowest;
        component->highest = highest > component->highest ? highest : component->highest;
    }
    if (component->end == index + 1) {
        if (size_of(component) > size_of(&exact->components[exact->largest]))
            exact->largest = exact->component_count;
        exact->component_count++;
    }
    return true;
}

/* So that a time limit that is too short for it still gains in the others. */
static bool put_largest_last(struct exact *exact, uint32_t index)
{
    struct component *last = &exact->components[exact->component_count - 1];
    struct component largest = exact->components[exact->largest];

    (void)index;
    exact->components[exact->largest] = *last;
    *last = largest;
    return true;
}

static bool must_round(const struct exact *exact)
{
    const struct component *component = &exact->components[exact->solved];

    return component->highest - component->lowest > WEIGHT_BITS;
}

/* Makes the weights whole, rounding up where it must, and gives the vertex half its heaviest. */
static bool scale(struct exact *exact, uint32_t vertex)
{
    const struct component *component = &exact->components[exact->solved];
    int32_t unit = must_round(exact) ? component->highest - WEIGHT_BITS : component->lowest;
    amount heaviest = 0;
    struct arc *end;

    for (struct arc *arc = visit(exact, vertex, &end); arc < end; arc++) {
        int32_t lost = unit - arc->exponent;

        if (lost > 0)
            arc->mantissa = (lost < 64 ? arc->mantissa >> lost : 0) + 1;
        arc->exponent = UNIT_BITS - (lost > 0 ? 0 : lost);
        heaviest = arc_weight(arc) > heaviest ? arc_weight(arc) : heaviest;
    }
    blossoms_add(&exact->trees.blossoms, vertex, heaviest / 2);
    return true;
}

/* Lowers a free vertex's dual as far as its edges allow, and takes a tight one to a free vertex. */
static bool pair_greedily(struct exact *exact, uint32_t vertex)
{
    struct member *members = exact->trees.blossoms.members;
    amount dual = 0;
    uint32_t mate = 0;
    struct arc *end;

    if (members[vertex].pair.outer != 0)
        return true;
    for (const struct arc *arc = visit(exact, vertex, &end); arc < end; arc++) {
        amount needed = arc_weight(arc) - members[arc->to].dual;

        if (needed > dual || (needed == dual && mate == 0)) {
            dual = needed;
            mate = members[arc->to].pair.outer == 0 ? arc->to : 0;
        }
    }
    members[vertex].dual = dual;
    members[vertex].pair.outer = mate;
    if (mate != 0)
        members[mate].pair.outer = vertex;
    return true;
}

/* A lone tree leaves every dual even, as trees that grow together need their roots' to be. */
static bool grow_alone(struct exact *exact, uint32_t vertex)
{
    if (exact->trees.count == 0)
        trees_plant_alone(&exact->trees, vertex);
    return trees_step(&exact->trees);
}

static bool plant(struct exact *exact, uint32_t vertex)
{
    trees_plant(&exact->trees, vertex);
    return true;
}

static bool grow_together(struct exact *exact, uint32_t index)
{
    (void)index;
    return trees_step(&exact->trees);
}

/* Takes apart the node that the vertex leads, if any, and hands it to the proof. */
static bool claim(struct exact *exact, uint32_t vertex)
{
    struct blossoms *blossoms = &exact->trees.blossoms;

    if (exact->members_left == 0) {
        if (blossoms_leader(blossoms, vertex) != vertex || exact->proof.claims[vertex].place != 0)
            return true;
        exact->member = vertex;
        exact->members_left = blossoms_node(blossoms, vertex)->size;
    }

    uint32_t member = exact->member;
    if (blossoms_leads(blossoms, member)) {
        proof_add_set(&exact->proof, blossoms_dual(blossoms, member),
                      blossoms_node(blossoms, member)->size);
        blossoms_expand(blossoms, member);
        return false;
    }
    proof_add_vertex(&exact->proof, member, blossoms_vertex_dual(blossoms, member),
                     blossoms->members[member].pair.outer);
    exact->member = blossoms->nodes[member].next;
    return --exact->members_left == 0;
}

static void add_to(struct total *total, amount value)
{
    total->high += value >> 64;
    total->low += (uint64_t)value;
}

static bool check(struct exact *exact, uint32_t item)
{
    uint32_t vertex = proof_check(&exact->proof, &exact->trees.network);
    uint32_t mate = exact->proof.claims[vertex].mate;
    amount rounding = must_round(exact) ? 1 << UNIT_BITS : 0;
    struct arc *end;

    (void)item;
    if (mate == exact->mates[vertex])
        return true;
    for (const struct arc *arc = visit(exact, vertex, &end); arc < end; arc++) {
        if (arc->to == mate)
            add_to(&exact->gain, arc_weight(arc) - rounding);
        else if (arc->to == exact->mates[vertex])
            add_to(&exact->gain, -arc_weight(arc));
    }
    return true;
}

/* In one step, so that the mates are a matching at every pause. */
static bool adopt(struct exact *exact, uint32_t index)
{
    const struct component *component = &exact->components[exact->solved];
    amount high = exact->gain.high + (exact->gain.low >> 64);
    bool gains = high > 0 || (high == 0 && (uint64_t)exact->gain.low > 0);

    (void)index;
    if (gains && proof_holds(&exact->proof)) {
        for (uint32_t place = component->start; place < component->end; place++)
            exact->mates[exact->order[place]] = exact->proof.claims[exact->order[place]].mate;
    }
    exact->is_rounded |= must_round(exact);
    exact->gain = (struct total){0};
    return true;
}

enum range {
    EACH_EDGE,
    EACH_ID,
    EACH_PLACE,
    EACH_OF_COMPONENT,
    ONCE
};

/* A step returns whether it is done with its item. */
static const struct stage {
    enum range range;
    bool (*step)(struct exact *exact, uint32_t item);
} STAGES[] = {
    {EACH_EDGE, count_edge},
    {EACH_ID, sum_degrees},
    {EACH_EDGE, place_edge},
    {EACH_PLACE, explore},
    {ONCE, put_largest_last},
    /* The rest is repeated for each component. */
    {EACH_OF_COMPONENT, scale},
    {EACH_OF_COMPONENT, pair_greedily},
    {EACH_OF_COMPONENT, grow_alone},
    {EACH_OF_COMPONENT, plant},
    {ONCE, grow_together},
    {EACH_OF_COMPONENT, claim},
    {EACH_OF_COMPONENT, check},
    {ONCE, adopt},
};

#define STAGE_COUNT (sizeof STAGES / sizeof *STAGES)
#define FIRST_OF_COMPONENT 5

static size_t length_of(const struct exact *exact, enum range range)
{
    switch (range) {
    case EACH_EDGE:
        return exact->problem.edge_count;
    case EACH_ID:
        return exact->problem.vertex_limit;
    case EACH_PLACE:
        return exact->used_vertices;
    case EACH_OF_COMPONENT:
        return size_of(&exact->components[exact->solved]);
    default:
        return 1;
    }
}

/* Runs the present stage until it ends or the work reaches the limit. */
static void run_stage(struct exact *exact, uint64_t limit)
{
    const struct stage *stage = &STAGES[exact->stage];
    const uint32_t *vertices = &exact->order[exact->components[exact->solved].start];
    size_t length = length_of(exact, stage->range);

    for (; exact->cursor < length; exact->trees.work++) {
        uint32_t item = stage->range == EACH_OF_COMPONENT ? vertices[exact->cursor] : exact->cursor;

        if (exact->trees.work >= limit)
            return;
        exact->cursor += stage->step(exact, item);
    }
    exact->cursor = 0;
    if (++exact->stage == STAGE_COUNT) {
        exact->stage = FIRST_OF_COMPONENT;
        exact->is_finished = ++exact->solved == exact->component_count;
    }
}

void stages_run(struct exact *exact, uint64_t limit)
{
    while (!exact->is_finished && exact->trees.work < limit)
        run_stage(exact, limit);
}
