/* A graph in the DOT language of Graphviz, with its pairs marked. */
#ifndef CLIENT_CLI_OUTPUT_DOT_H
#define CLIENT_CLI_OUTPUT_DOT_H

#include "client/cli/output/output.h"
#include "client/lib/matchd.h"

/* Takes the pieces of a listing of MATCHD_SUBJECT_GRAPH, in order. */
void dot_print(struct output *output, const struct matchd_listing *listing, bool is_first);

#endif
