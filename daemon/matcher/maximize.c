#include "daemon/matcher/maximize.h"

#include "daemon/matcher/forest.h"

/* Edge visits between two looks at the interruption: well under a millisecond's worth. */
#define SLICE 8192

size_t maximize_size(struct extent extent)
{
    struct arena arena = {0};

    forest_lay_out(&arena, extent);
    return arena.used;
}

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

bool maximize_run(const struct graph *graph, struct extent extent, struct matching *matching,
                  struct interruption interruption, void *memory, uint64_t *work)
{
    struct forest forest = forest_lay_out(&(struct arena){.memory = memory}, extent);
    bool finished;

    if (graph->vertex_count < 2 * matching->pair_count + 2)
        return true;
    packed_clear(&forest.graph, extent);
    if (!pack(&forest, graph, interruption))
        return false;
    forest_plant(&forest, matching);
    do
        finished = forest_grow(&forest, SLICE);
    while (!finished && !interruption.is_due(interruption.context));
    forest_harvest(&forest, matching);
    *work += graph->length + forest.work;
    return finished;
}
