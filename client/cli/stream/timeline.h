/* The steps of --timeline and --plot. The reader gives the time of each as it puts a count into the
 * stream, and the daemon's figures for it come later, in the same order. */
#ifndef CLIENT_CLI_STREAM_TIMELINE_H
#define CLIENT_CLI_STREAM_TIMELINE_H

#include <sys/queue.h>

#include "client/cli/output/plot.h"

struct timeline {
    struct output *output; /* borrowed; NULL if there is no CSV */
    struct plot *plot;     /* NULL if there is none */
    STAILQ_HEAD(, timeline_step) awaited;
};

/* Writes the heading. */
bool timeline_begin(struct timeline *timeline, struct output *output, bool plotted,
                    struct error *error);
bool timeline_await(struct timeline *timeline, const char *const *times, size_t count,
                    struct error *error);
void timeline_add(struct timeline *timeline, const struct matchd_count *counts, size_t count);

/* Frees the plot and the steps that are still awaited. It takes a zeroed timeline too. */
void timeline_end(struct timeline *timeline);

#endif
