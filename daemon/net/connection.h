/* A client's socket on the event loop: turns, backpressure, time limits and an orderly close.
 * A connection belongs to its network's list, and frees itself when it is over. */
#ifndef DAEMON_NET_CONNECTION_H
#define DAEMON_NET_CONNECTION_H

#include "daemon/net/network.h"

/* Takes a non-blocking socket, and serves or refuses it. `peer` names it in the log. */
void connection_open(struct network *network, int socket, const char *peer);

/* Each connection stops reading, sends what it owes and then ERROR_SHUTTING_DOWN, and closes. */
void connections_shut_down(struct network *network);

/* At once, whatever they are owed. */
void connections_close(struct network *network);

#endif
