/* The pairs in the formats of other tools, with every name kept as text. */
#ifndef CLIENT_CLI_OUTPUT_PAIRS_FORMAT_H
#define CLIENT_CLI_OUTPUT_PAIRS_FORMAT_H

#include "client/cli/output/output.h"
#include "client/lib/matchd.h"

enum pairs_format {
    PAIRS_DEFAULT, /* none was chosen */
    PAIRS_TSV,
    PAIRS_CSV,
    PAIRS_JSON,
    PAIRS_GRAPHML,
    PAIRS_DOT,
    PAIRS_FORMAT_COUNT,
};

/* As --pairs-format calls it; not for PAIRS_DEFAULT. */
const char *pairs_format_name(enum pairs_format format);

/* Takes the pieces of a listing of pairs, in order. `json` decides what the default is. */
void pairs_format_print(struct output *output, enum pairs_format format, bool json,
                        const struct matchd_listing *listing, bool is_first);

#endif
