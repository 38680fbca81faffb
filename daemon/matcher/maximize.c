/* Grows a matching to a maximum one, in slices between which it can be interrupted. */
#include "daemon/matcher/forest.h"
#include "daemon/matcher/matcher.h"
#include "daemon/matcher/state.h"

/* Edge visits between two looks at the interruption: well under a millisecond's worth. */
#define SLICE 8192

static bool pack(struct forest *forest, const struct graph *graph, struct interruption interruption)
{
    size_t end = graph->length;

    for (; end > SLICE; end -= SLICE) {
        if (interruption.is_due(interruption.context))
            return false;
        packed_add(&forest->graph, graph, end - SLICE, end);
    }
    packed_add(&forest->graph, graph, 0, end);
    return true;
}

/* Returns whether it finished. */
static bool search(struct matcher *matcher, struct extent extent, struct interruption interruption,
                   struct tally *tally)
{
    struct forest forest = forest_lay_out(&(struct arena){.memory = matcher->scratch}, extent);
    bool finished;

    packed_clear(&forest.graph, extent);
    if (!pack(&forest, &matcher->graph, interruption))
        return false;
    forest_plant(&forest, &matcher->matching);
    do
        finished = forest_grow(&forest, SLICE);
    while (!finished && !interruption.is_due(interruption.context));
    forest_harvest(&forest, &matcher->matching);
    tally->work += matcher->graph.length + forest.work;
    return finished;
}

bool matcher_maximize(struct matcher *matcher, struct interruption interruption, bool *proven,
                      struct tally *tally)
{
    struct extent extent = {matcher->graph.edge_count, matcher->vertex_limit};
    bool is_perfect = matcher->matching.pair_count == matcher->graph.vertex_count / 2;

    if (!is_perfect && !state_reserve_scratch(matcher, forest_size(extent)))
        return false;
    *proven = is_perfect || search(matcher, extent, interruption, tally);
    return true;
}
