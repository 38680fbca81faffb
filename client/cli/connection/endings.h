/* Confirming or releasing reservations, and reporting how each has ended. */
#ifndef CLIENT_CLI_CONNECTION_ENDINGS_H
#define CLIENT_CLI_CONNECTION_ENDINGS_H

#include "client/cli/connection/connection.h"

/* Asks for this ending of the reservations that are the arguments of the command. Each that has
 * another gets a message, the last of them in `error`. */
bool endings_request(struct connection *connection, enum matchd_ending wanted, struct error *error);

#endif
