/* GraphML, with the names as the ids of the nodes. */
#ifndef CLIENT_CLI_OUTPUT_GRAPHML_H
#define CLIENT_CLI_OUTPUT_GRAPHML_H

#include "client/cli/output/output.h"
#include "client/lib/matchd.h"

/* Takes the pieces of a listing of pairs, in order. */
void graphml_print_pairs(struct output *output, const struct matchd_listing *listing,
                         bool is_first);

#endif
