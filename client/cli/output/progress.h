/* A progress bar with rate and time left, on standard error if that is a terminal. */
#ifndef CLIENT_CLI_OUTPUT_PROGRESS_H
#define CLIENT_CLI_OUTPUT_PROGRESS_H

#include <stdbool.h>
#include <stdint.h>

struct progress {
    bool shown;
    double start;
    double next_drawing;
};

/* Starts the clock, which runs even when no bar is `wanted`. */
struct progress progress_start(bool wanted);
double progress_seconds(const struct progress *progress);

/* Redraws at most a few times a second, and not at all for a job that ends at once.
 * `total` is 0 when the size of the input is unknown. */
void progress_update(struct progress *progress, uint64_t operations, uint64_t done, uint64_t total);

/* Replaces the bar with the name of a step whose length is unknown, unless the job is brief. */
void progress_announce(const struct progress *progress, const char *step);

#endif
