#include "client/cli/stream/timeline.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct timeline_step {
    STAILQ_ENTRY(timeline_step) link;
    char time[];
};

bool timeline_begin(struct timeline *timeline, struct output *output, bool plotted,
                    struct error *error)
{
    timeline->output = output;
    STAILQ_INIT(&timeline->awaited);
    if (output != NULL)
        output_text(output, "time,edges,pairs\n");
    return !plotted || (timeline->plot = plot_create()) != NULL || error_no_memory(error);
}

bool timeline_await(struct timeline *timeline, const char *const *times, size_t count,
                    struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        size_t size = strlen(times[i]) + 1;
        struct timeline_step *step = malloc(sizeof *step + size);

        if (step == NULL)
            return error_no_memory(error);
        memcpy(step->time, times[i], size);
        STAILQ_INSERT_TAIL(&timeline->awaited, step, link);
    }
    return true;
}

static void forget_first(struct timeline *timeline)
{
    struct timeline_step *step = STAILQ_FIRST(&timeline->awaited);

    STAILQ_REMOVE_HEAD(&timeline->awaited, link);
    free(step);
}

void timeline_add(struct timeline *timeline, const struct matchd_count *counts, size_t count)
{
    for (size_t i = 0; i < count && !STAILQ_EMPTY(&timeline->awaited); i++) {
        const char *time = STAILQ_FIRST(&timeline->awaited)->time;

        if (timeline->output != NULL)
            output_format(timeline->output, "%s,%" PRIu64 ",%" PRIu64 "\n", time, counts[i].edges,
                          counts[i].pairs);
        if (timeline->plot != NULL)
            plot_add(timeline->plot, time, &counts[i]);
        forget_first(timeline);
    }
}

void timeline_end(struct timeline *timeline)
{
    while (!STAILQ_EMPTY(&timeline->awaited))
        forget_first(timeline);
    free(timeline->plot);
}
