/* The files that run and send write. */
#ifndef CLIENT_CLI_STREAM_RESULTS_H
#define CLIENT_CLI_STREAM_RESULTS_H

#include "client/cli/options/options.h"
#include "client/cli/output/output.h"

enum result {
    RESULT_PAIRS,
    RESULT_STATS,
    RESULT_TIMELINE,
    RESULT_PLOT,
    RESULT_COUNT,
};

struct results {
    struct output *outputs[RESULT_COUNT]; /* NULL for those not asked for */
};

/* Refuses to write to the input, two results to one file, or anything but JSON to standard output
 * under --json: a usage error. */
bool results_check(const struct options *options, struct error *error);

/* Opens them all before any work is done, and changes the content of none. */
bool results_open(struct results *results, const struct options *options, struct error *error);

/* Both take in standard output too. */
bool results_healthy(const struct results *results, struct error *error);
bool results_flush(struct results *results, struct error *error);

bool results_close(struct results *results, struct error *error);

/* Ends those still open after a failure. A file that got no data stays as it was. */
void results_abandon(struct results *results);

#endif
