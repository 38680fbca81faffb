/* The CSV of --timeline. The reader gives the time of each step as it puts a count into the
 * stream, and the daemon's figures for it come later, in the same order. */
#ifndef CLIENT_CLI_STREAM_TIMELINE_H
#define CLIENT_CLI_STREAM_TIMELINE_H

#include <sys/queue.h>

#include "client/cli/output/output.h"
#include "client/lib/matchd.h"

struct timeline {
    struct output *output; /* borrowed; NULL if there is no timeline */
    STAILQ_HEAD(, timeline_step) awaited;
};

/* Writes the heading. */
void timeline_begin(struct timeline *timeline, struct output *output);
bool timeline_await(struct timeline *timeline, const char *const *times, size_t count,
                    struct error *error);
void timeline_add(struct timeline *timeline, const struct matchd_count *counts, size_t count);

/* Frees the steps that are still awaited. It takes a zeroed timeline too. */
void timeline_end(struct timeline *timeline);

#endif
