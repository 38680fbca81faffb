/* A client's socket on the event loop: turns, backpressure, time limits and an orderly close.
 * A connection belongs to its service's list, and frees itself when it is over. */
#ifndef DAEMON_SERVER_CONNECTION_H
#define DAEMON_SERVER_CONNECTION_H

#include "daemon/server/service.h"

/* Takes a non-blocking socket, and serves or refuses it. `peer` names it in the log. */
void connection_open(struct service *service, int socket, const char *peer);

/* Each connection stops reading, sends what it owes and then ERROR_SHUTTING_DOWN, and closes. */
void connections_shut_down(struct service *service);

/* Cuts off those whose token the service's new tokens revoke or narrow. */
void connections_check_tokens(struct service *service);

/* At once, whatever they are owed. */
void connections_close(struct service *service);

#endif
