/* Requests, and parts of them, that several verbs share. */
#ifndef CLIENT_CLI_CONNECTION_REQUESTS_H
#define CLIENT_CLI_CONNECTION_REQUESTS_H

#include "client/cli/connection/connection.h"

/* Prints the position with --json, and otherwise nothing. */
void request_report_position(const struct connection *connection, uint64_t position);

/* Waits until what was submitted is accepted, and reports the position. */
bool request_sync(struct connection *connection, struct error *error);

/* Submits one update, and does that. A weight of 0 stands for none. */
bool request_update(struct connection *connection, const struct matchd_operation *operation,
                    uint32_t lifetime_ms, double weight, struct error *error);

/* The same, for the vertices that are the arguments of the command. */
bool request_update_arguments(struct connection *connection, enum matchd_kind kind,
                              struct error *error);

/* Prints the mate of each argument of the command, and its state if asked to. */
bool request_answers(struct connection *connection, bool with_states, struct error *error);

/* Maximizes within the user's time limit, and prints nothing. */
const struct matchd_maximized *request_maximize(struct connection *connection, struct error *error);

/* Fails unless the matching is sound. */
bool request_check_verdict(const struct matchd_verdict *verdict, struct error *error);

#endif
