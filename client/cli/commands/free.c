#include "client/cli/commands/verbs.h"
#include "client/cli/connection/listing.h"

bool verb_free(struct connection *connection, struct error *error)
{
    return listing_print(connection, MATCHD_SUBJECT_FREE, connection->options->json,
                         output_standard(), error);
}
