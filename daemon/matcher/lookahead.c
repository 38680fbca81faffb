#include "daemon/matcher/lookahead.h"

/* A step along an adjacency list misses the cache, and costs as much as sweeping this many
 * edges. */
#define WALK_COST 16

bool lookahead_is_short(size_t updates, size_t edges)
{
    return updates * 4 * WALK_COST < edges;
}

bool lookahead_prefers_walks(size_t steps, size_t edges)
{
    return steps * WALK_COST < edges;
}

void lookahead_part_doomed(struct phase *phase)
{
    const struct timeline *timeline = &phase->timeline;
    const uint32_t *mates = phase->matching->mates;
    struct edge *parted = phase->parted;
    size_t count = 0;

    for (size_t start = 0; start < timeline->doomed_count; start += STRIP) {
        const struct interval *doomed = timeline->doomed + start;
        size_t length = strip_length(start, timeline->doomed_count);

        for (size_t i = 0; i < length; i++)
            prefetch(&mates[doomed[i].edge.u]);
        for (size_t i = 0; i < length; i++) {
            parted[count] = doomed[i].edge;
            count += mates[doomed[i].edge.u] == doomed[i].edge.v;
        }
    }
    for (size_t i = 0; i < count; i++)
        matching_part(phase->matching, parted[i]);
    phase->work += timeline->doomed_count;
    phase->parted_count = count;
}

/* Newest first, like the walks: where edges expire by age, these pairs last longest. */
static void sweep_untouched(struct phase *phase)
{
    const struct edge *log = phase->graph->log;
    struct matching matching = *phase->matching;

    for (size_t place = phase->timeline.first_born - 1; place > PLACE_NONE; place--)
        if (__builtin_expect(matching_can_join(&matching, log[place]), false))
            matching_join(&matching, log[place]);
    *phase->matching = matching;
    phase->work += phase->timeline.first_born;
}

static void walk_untouched(struct phase *phase, uint32_t vertex)
{
    struct walk walk = walk_start(phase->adjacency, vertex);
    struct neighbour neighbour;

    while (matching_is_free(phase->matching, vertex) &&
           walk_next(&walk, phase->adjacency, phase->graph, &neighbour)) {
        phase->work++;
        if (neighbour.place < phase->timeline.first_born &&
            matching_is_free(phase->matching, neighbour.vertex))
            matching_join(phase->matching, (struct edge){vertex, neighbour.vertex});
    }
}

static bool walks_are_cheaper(const struct phase *phase)
{
    const uint32_t *degrees = phase->graph->degrees;
    size_t edges = phase->timeline.edge_counts[0];
    size_t steps = 0;

    if (!lookahead_is_short(phase->last_moment, edges))
        return false;
    for (size_t i = 0; i < phase->parted_count; i++)
        steps += (size_t)degrees[phase->parted[i].u] + degrees[phase->parted[i].v];
    return lookahead_prefers_walks(steps, edges);
}

/* Only an edge at a vertex that was just freed can be missing from the matching. */
void lookahead_match_freed(struct phase *phase)
{
    if (phase->parted_count == 0)
        return;
    if (!walks_are_cheaper(phase)) {
        sweep_untouched(phase);
        return;
    }
    phase->work += adjacency_catch_up(phase->adjacency, phase->graph);
    for (size_t i = 0; i < phase->parted_count; i++) {
        walk_untouched(phase, phase->parted[i].u);
        walk_untouched(phase, phase->parted[i].v);
    }
}

/* The recursion's right edge meets the new edges that survive
 * in order of start and undoes nothing, which comes to this one greedy pass. */
void lookahead_match_new(struct phase *phase)
{
    const struct graph *graph = phase->graph;

    for (size_t place = phase->timeline.first_born; place < graph->length; place++)
        if (matching_can_join(phase->matching, graph->log[place]))
            matching_join(phase->matching, graph->log[place]);
    phase->work += phase->timeline.born_count;
}
