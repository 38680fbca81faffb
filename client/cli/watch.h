/* The watch command. */
#ifndef CLIENT_CLI_WATCH_H
#define CLIENT_CLI_WATCH_H

#include "client/cli/connection.h"

/* Prints the pairs of the open session and then their changes. It returns only on failure. */
bool watch_session(struct connection *connection, struct error *error);

#endif
