#include "client/cli/commands/verbs.h"
#include "client/cli/connection/listing.h"

bool verb_cover(struct connection *connection, struct error *error)
{
    return listing_print(connection, MATCHD_SUBJECT_COVER, connection->options->json,
                         output_standard(), error);
}
