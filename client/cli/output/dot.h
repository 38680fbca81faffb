/* A graph in the DOT language of Graphviz: all of it with its pairs marked, or the pairs alone. */
#ifndef CLIENT_CLI_OUTPUT_DOT_H
#define CLIENT_CLI_OUTPUT_DOT_H

#include "client/cli/output/output.h"
#include "client/lib/matchd.h"

/* Takes the pieces of a listing of MATCHD_SUBJECT_GRAPH, in order. */
void dot_print(struct output *output, const struct matchd_listing *listing, bool is_first);

/* Likewise for MATCHD_SUBJECT_PAIRS. */
void dot_print_pairs(struct output *output, const struct matchd_listing *listing, bool is_first);

#endif
