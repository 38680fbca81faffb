/* The algorithm of Gelle and Iván, "Maintaining maximal matching with lookahead", as printed.
 * docs/algorithms.md has notes for reading the two side by side. */
#ifndef DAEMON_MATCHER_PAPER_H
#define DAEMON_MATCHER_PAPER_H

#include "daemon/matcher/edge_set.h"
#include "daemon/matcher/phase.h"

#define PAPER_THRESHOLD 42

struct paper_settings {
    size_t threshold;     /* at least 2; a graph with fewer edges is matched from scratch */
    struct matrix matrix; /* has bits for paper-matrix alone */
};

/* The bytes of memory that paper_run needs, for a graph that has `edges` before the block. */
size_t paper_size(size_t edges, const struct forecast *forecast, const struct block *block);

/* A rough bound on the visits of paper_run. */
size_t paper_estimate(const struct graph *graph, const struct forecast *forecast);

/* Takes the matching from the phase's first moment to its last, answering the queries between
 * the two. */
void paper_run(struct phase *phase, const struct paper_settings *settings, void *memory)
    __attribute__((nonnull));

#endif
