#include "daemon/matcher/descent.h"

#include <string.h>

#define DEEPEST 32

/* Intervals in order of start, which is why insertions alone never change a pair: at every
 * level, an edge gets its turn before any that came later. */
struct list {
    struct interval *items;
    size_t count;
};

struct descent {
    struct phase *phase;
    struct edge *pairs;     /* the top of a stack: pairs to undo on the way out */
    struct interval *saved; /* the top of a stack: intervals that a right half will need */
};

/* On the way down, an interval is saved at most once after its start has passed. Before that,
 * it starts in the left half, where only one interval can start at each moment. */
static size_t saved_capacity(size_t intervals, size_t updates)
{
    return intervals + updates + DEEPEST;
}

size_t descent_size(size_t intervals, size_t updates)
{
    return saved_capacity(intervals, updates) * sizeof(struct interval) +
           intervals * sizeof(struct edge);
}

/* Drops the intervals that are over or have a matched end, and matches those that span the
 * moments from `low` to `high`. Returns whether any two of the rest are alive at once. */
static bool match_spanning(struct descent *descent, struct list *list, uint32_t low, uint32_t high)
{
    struct matching *matching = descent->phase->matching;
    uint32_t previous_end = 0;
    bool overlap = false;
    size_t kept = 0;

    for (size_t i = 0; i < list->count; i++) {
        struct interval interval = list->items[i];

        if (interval.end <= low || !matching_can_join(matching, interval.edge))
            continue;
        if (interval.start <= low && interval.end >= high) {
            matching_set(matching, interval.edge);
            *descent->pairs++ = interval.edge;
        } else {
            overlap |= interval.start < previous_end;
            previous_end = interval.end;
            list->items[kept++] = interval;
        }
    }
    descent->phase->work += list->count;
    list->count = kept;
    return overlap;
}

/* Intervals that follow one another cannot compete, so they need no further halving. */
static void answer_in_turn(struct phase *phase, struct list list, uint32_t high)
{
    for (size_t i = 0; i < list.count; i++) {
        struct interval interval = list.items[i];

        if (!matching_can_join(phase->matching, interval.edge))
            continue;
        phase_answer_before(phase, interval.start);
        matching_set(phase->matching, interval.edge);
        phase_answer_before(phase, interval.end < high ? interval.end : high);
        matching_unset(phase->matching, interval.edge);
    }
    phase->work += list.count;
    phase_answer_before(phase, high);
}

static void descend(struct descent *descent, struct list list, uint32_t high);

/* The left half's intervals are a prefix of the list, which its descent overwrites. Those that
 * reach the right half too are saved, then put back just before the right half's own. */
static void halve(struct descent *descent, struct list list, uint32_t middle, uint32_t high)
{
    struct interval *saved = descent->saved;
    size_t crossing = 0;
    size_t left = 0;

    for (; left < list.count && list.items[left].start < middle; left++) {
        saved[crossing] = list.items[left];
        crossing += list.items[left].end > middle;
    }
    descent->saved += crossing;
    descend(descent, (struct list){list.items, left}, middle);
    descent->saved = saved;

    struct list right = {list.items + left - crossing, list.count - left + crossing};
    memcpy(right.items, saved, crossing * sizeof *saved);
    descend(descent, right, high);
}

/* Answers the queries before `high`. A range starts at its first query, since no one sees the
 * moments before it; a range without queries costs nothing. */
static void descend(struct descent *descent, struct list list, uint32_t high)
{
    struct phase *phase = descent->phase;
    const struct edge *outer_pairs = descent->pairs;
    uint32_t low = phase_next_asked(phase);

    if (low >= high)
        return;
    if (match_spanning(descent, &list, low, high))
        halve(descent, list, low + (high - low) / 2, high);
    else
        answer_in_turn(phase, list, high);
    while (descent->pairs > outer_pairs)
        matching_unset(phase->matching, *--descent->pairs);
}

/* Appends the intervals that can matter. Most have an end that is matched for the whole block;
 * the loop has no branch because which ones do is as good as random. */
static void gather(const struct phase *phase, const struct interval *from, size_t count,
                   struct list *list)
{
    struct interval *next = list->items + list->count;

    for (size_t i = 0; i < count; i++) {
        struct interval interval = from[i];
        *next = interval;
        next += matching_can_join(phase->matching, interval.edge) &
                (interval.start < phase->last_moment);
    }
    list->count = (size_t)(next - list->items);
}

void descent_run(struct phase *phase, void *memory)
{
    const struct timeline *timeline = &phase->timeline;
    struct list list = {timeline->doomed, 0};
    struct descent descent = {.phase = phase, .saved = memory};

    if (phase_next_asked(phase) >= phase->last_moment)
        return;
    gather(phase, timeline->doomed, timeline->doomed_count, &list);
    gather(phase, timeline->born, timeline->born_count, &list);
    phase->work += timeline->doomed_count + timeline->born_count;

    descent.pairs = (struct edge *)(descent.saved + saved_capacity(list.count, phase->last_moment));
    descend(&descent, list, phase->last_moment);
}
