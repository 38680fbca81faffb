/* Printing of a listing piece by piece, so that it never has to fit in memory. */
#ifndef CLIENT_CLI_CONNECTION_LISTING_H
#define CLIENT_CLI_CONNECTION_LISTING_H

#include "client/cli/connection/connection.h"
#include "client/cli/output/output.h"

/* MATCHD_SUBJECT_GRAPH is printed as DOT, the pairs in the user's --pairs-format if there is one,
 * and all else as lines or as one JSON object. */
bool listing_print(struct connection *connection, enum matchd_subject subject, bool json,
                   struct output *output, struct error *error);

#endif
