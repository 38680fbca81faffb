/* Grows a matching to a maximum one, in slices between which it can be interrupted. */
#include "daemon/matcher/forest.h"
#include "daemon/matcher/matcher.h"
#include "daemon/matcher/state.h"

/* Edge visits between two looks at the interruption: well under a millisecond's worth. */
#define SLICE 8192

/* At the start of the scratch memory. */
struct search {
    struct forest forest;
    size_t unpacked; /* the edges before this place have yet to be copied */
    bool planted;
    bool finished;
};

bool matcher_begin_search(struct matcher *matcher)
{
    struct extent extent = {matcher->graph.edge_count, matcher->vertex_limit};
    bool is_perfect = matcher->matching.pair_count == matcher->graph.vertex_count / 2;
    char *memory = state_reserve_scratch(matcher, sizeof(struct search) +
                                                      (is_perfect ? 0 : forest_size(extent)));

    if (memory == NULL)
        return false;

    struct search *search = (struct search *)memory;
    *search = (struct search){.unpacked = matcher->graph.length, .finished = is_perfect};
    if (!is_perfect) {
        search->forest = forest_lay_out(&(struct arena){.memory = memory + sizeof *search}, extent);
        packed_clear(&search->forest.graph, extent);
    }
    return true;
}

static void take_slice(struct matcher *matcher, struct search *search)
{
    size_t end = search->unpacked;

    if (end > SLICE) {
        search->unpacked -= SLICE;
        packed_add(&search->forest.graph, &matcher->graph, end - SLICE, end);
        return;
    }
    if (!search->planted) {
        packed_add(&search->forest.graph, &matcher->graph, 0, end);
        forest_plant(&search->forest, &matcher->matching);
        search->planted = true;
    }
    search->finished = forest_grow(&search->forest, SLICE);
}

bool matcher_search(struct matcher *matcher, struct interruption interruption)
{
    struct search *search = (struct search *)matcher->scratch;

    while (!search->finished) {
        take_slice(matcher, search);
        if (!search->finished && interruption.is_due(interruption.context))
            return false;
    }
    return true;
}

void matcher_end_search(struct matcher *matcher, struct tally *tally)
{
    struct search *search = (struct search *)matcher->scratch;

    if (!search->planted)
        return;
    forest_harvest(&search->forest, &matcher->matching);
    tally->work += matcher->graph.length + search->forest.work;
}
