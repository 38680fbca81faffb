/* CSV for spreadsheets. They ignore quotes in deciding what a cell is, so a name that one could
 * take for a formula, a date or another number gets an apostrophe before it. */
#ifndef CLIENT_CLI_OUTPUT_CSV_H
#define CLIENT_CLI_OUTPUT_CSV_H

#include "client/cli/output/output.h"
#include "client/lib/matchd.h"

/* Takes the pieces of a listing of pairs, in order. */
void csv_print_pairs(struct output *output, const struct matchd_listing *listing, bool is_first);

#endif
