/* Whether there is room for another client: in --max-connections, descriptors and memory. */
#ifndef DAEMON_NET_CAPACITY_H
#define DAEMON_NET_CAPACITY_H

#include "daemon/net/network.h"

/* The clients that can be served with this many descriptors, leaving the rest of the daemon its
 * own. */
uint64_t capacity_for_descriptors(uint64_t max_connections, uint64_t descriptors);

/* Counts a new connection, until capacity_leave. SLOT_REFUSED comes with an error. */
enum slot capacity_enter(struct network *network, struct error *error);
void capacity_leave(struct network *network, enum slot slot);

/* Whether so many are being refused that there is no room to wait while one more is told. */
bool capacity_is_swamped(const struct network *network);

#endif
