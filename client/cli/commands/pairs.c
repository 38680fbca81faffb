#include "client/cli/commands/verbs.h"
#include "client/cli/connection/listing.h"

bool verb_pairs(struct connection *connection, struct error *error)
{
    bool dot = connection->options->dot;

    return listing_print(connection, dot ? MATCHD_SUBJECT_GRAPH : MATCHD_SUBJECT_PAIRS,
                         connection->options->json, output_standard(), error);
}
