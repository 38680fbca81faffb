/* The commands that make one request and print its result to standard output. Each finds its
 * arguments in the connection's options, and the session open if it needs one. */
#ifndef CLIENT_CLI_REQUESTS_H
#define CLIENT_CLI_REQUESTS_H

#include "client/cli/connection.h"

bool request_insert(struct connection *connection, struct error *error);
bool request_delete(struct connection *connection, struct error *error);
bool request_remove(struct connection *connection, struct error *error);
bool request_flush(struct connection *connection, struct error *error);
bool request_mate(struct connection *connection, struct error *error);
bool request_pairs(struct connection *connection, struct error *error);
bool request_edges(struct connection *connection, struct error *error);
bool request_cover(struct connection *connection, struct error *error);
bool request_stats(struct connection *connection, struct error *error);
bool request_verify(struct connection *connection, struct error *error);
bool request_maximize(struct connection *connection, struct error *error);
bool request_sessions(struct connection *connection, struct error *error);
bool request_drop(struct connection *connection, struct error *error);

/* Parts of the above that other commands share. */

/* Submits one update and waits until it is accepted. */
bool request_update(struct connection *connection, const struct matchd_operation *operation,
                    struct error *error);

/* Maximizes within the user's time limit, and prints nothing. */
const struct matchd_maximized *request_growth(struct connection *connection, struct error *error);

/* Fails unless the matching is sound. */
bool request_check_verdict(const struct matchd_verdict *verdict, struct error *error);

#endif
