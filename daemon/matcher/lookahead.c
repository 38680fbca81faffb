#include "daemon/matcher/lookahead.h"

#include <sys/param.h>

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
    for (size_t i = 0; phase->adjacency->hubs.vertices != NULL && i < count; i++)
        phase->work += hubs_hand_back(&phase->adjacency->hubs, phase->graph, parted[i].u) +
                       hubs_hand_back(&phase->adjacency->hubs, phase->graph, parted[i].v);
    phase->work += timeline->doomed_count;
    phase->parted_count = count;
}

static void sweep_untouched(struct phase *phase)
{
    const struct edge *log = phase->graph->log;
    struct matching matching = *phase->matching;

    for (size_t place = 1; place < phase->timeline.first_born; place++)
        if (__builtin_expect(matching_can_join(&matching, log[place]), false))
            matching_join(&matching, log[place]);
    *phase->matching = matching;
    phase->work += phase->timeline.first_born;
}

/* A freed vertex, at its oldest untouched edge that may still lead to a free vertex. */
struct suitor {
    struct walk walk;
    uint32_t vertex;
    uint32_t patience; /* the steps that it walks before it becomes a hub */
    struct neighbour wanted;
};

/* An update parts at most one pair. */
size_t lookahead_size(size_t updates, size_t edges)
{
    return 2 * MIN(updates, edges / 4 / WALK_COST) * sizeof(struct suitor);
}

static bool ask_heap(struct phase *phase, struct suitor *suitor)
{
    uint32_t link = hubs_find_free(&phase->adjacency->hubs, phase->graph, phase->matching,
                                   suitor->vertex, &phase->work);

    suitor->wanted = (struct neighbour){link_target(phase->graph->log[link / 2], link), link / 2};
    return link != 0 && suitor->wanted.place < phase->timeline.first_born;
}

enum finding {
    FOUND_NONE,
    FOUND_EDGE,
    FOUND_NOT_YET,
};

/* Takes one step towards the next such edge. */
static inline enum finding look_once(struct phase *phase, struct suitor *suitor)
{
    struct adjacency *adjacency = phase->adjacency;

    if (hubs_contain(&adjacency->hubs, suitor->vertex))
        return ask_heap(phase, suitor) ? FOUND_EDGE : FOUND_NONE;
    if (!walk_next(&suitor->walk, adjacency, phase->graph, &suitor->wanted) ||
        suitor->wanted.place >= phase->timeline.first_born)
        return FOUND_NONE;
    phase->work++;
    if (matching_is_free(phase->matching, suitor->wanted.vertex))
        return FOUND_EDGE;
    walk_prefetch(&suitor->walk, adjacency, phase->graph);
    if (--suitor->patience == 0) {
        adjacency->hubs.wanted = true;
        if (hubs_has_room(&adjacency->hubs, suitor->vertex))
            phase->work += adjacency_make_hub(adjacency, phase->graph, suitor->vertex);
    }
    return FOUND_NOT_YET;
}

/* Moves on to that edge, if the vertex is still free and has one. */
static bool look_further(struct phase *phase, struct suitor *suitor)
{
    enum finding finding =
        matching_is_free(phase->matching, suitor->vertex) ? FOUND_NOT_YET : FOUND_NONE;

    while (finding == FOUND_NOT_YET)
        finding = look_once(phase, suitor);
    return finding == FOUND_EDGE;
}

/* Finds the first edges in turns, so that the walks' cache misses overlap. Returns the number of
 * suitors that have one, which it moves to the front. */
static size_t look_together(struct phase *phase, struct suitor *suitors, size_t count)
{
    size_t found = 0;

    while (found < count) {
        for (size_t i = found; i < count;) {
            enum finding finding = look_once(phase, &suitors[i]);

            if (finding == FOUND_NONE) {
                suitors[i] = suitors[--count];
                continue;
            }
            if (finding == FOUND_EDGE) {
                struct suitor waiting = suitors[found];

                suitors[found++] = suitors[i];
                suitors[i] = waiting;
            }
            i++;
        }
    }
    return found;
}

/* Restores a binary heap, with the oldest edge on top, below an entry that may be too young. */
static void sift_down(struct suitor *heap, size_t count, size_t at)
{
    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        if (child + 1 < count && heap[child + 1].wanted.place < heap[child].wanted.place)
            child++;
        if (heap[at].wanted.place <= heap[child].wanted.place)
            return;

        struct suitor younger = heap[at];
        heap[at] = heap[child];
        heap[child] = younger;
    }
}

/* Merges the freed vertices' lists by age, and so makes the same pairs as the sweep. */
static void walk_untouched(struct phase *phase, struct suitor *heap, uint32_t longest)
{
    size_t count = 2 * phase->parted_count;

    for (size_t i = 0; i < count; i++) {
        uint32_t vertex = i % 2 == 0 ? phase->parted[i / 2].u : phase->parted[i / 2].v;

        heap[i] = (struct suitor){.walk = walk_start(phase->adjacency, vertex, LIST_OLDEST),
                                  .vertex = vertex,
                                  .patience = longest};
        walk_prefetch(&heap[i].walk, phase->adjacency, phase->graph);
    }
    count = look_together(phase, heap, count);
    for (size_t at = count / 2; at-- > 0;)
        sift_down(heap, count, at);
    while (count > 0) {
        struct edge edge = {heap->vertex, heap->wanted.vertex};

        if (matching_can_join(phase->matching, edge))
            matching_join(phase->matching, edge);
        if (!look_further(phase, heap))
            *heap = heap[--count];
        sift_down(heap, count, 0);
    }
}

/* A longer walk makes a hub, and is not repeated. */
static bool walks_are_cheaper(const struct phase *phase, uint32_t longest)
{
    const uint32_t *degrees = phase->graph->degrees;
    size_t edges = phase->timeline.edge_counts[0];
    size_t steps = 0;

    if (!lookahead_is_short(phase->last_moment, edges))
        return false;
    for (size_t i = 0; i < phase->parted_count; i++)
        steps += (size_t)MIN(degrees[phase->parted[i].u], longest) +
                 MIN(degrees[phase->parted[i].v], longest);
    return lookahead_prefers_walks(steps, edges);
}

/* Only an edge at a vertex that was just freed can be missing from the matching. */
void lookahead_match_freed(struct phase *phase, void *memory)
{
    if (phase->parted_count == 0)
        return;

    uint32_t longest = (uint32_t)hubs_longest_walk(phase->timeline.edge_counts[0]);
    if (!walks_are_cheaper(phase, longest)) {
        sweep_untouched(phase);
        return;
    }
    phase->work += adjacency_catch_up(phase->adjacency, phase->graph);
    walk_untouched(phase, memory, longest);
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
