/* Whether there is room for another client: in --max-connections, descriptors and memory. */
#ifndef DAEMON_SERVER_SEATING_H
#define DAEMON_SERVER_SEATING_H

#include "daemon/server/service.h"

/* The clients that can be served with this many descriptors, leaving the rest of the daemon its
 * own. */
uint64_t seating_capacity(uint64_t max_connections, uint64_t descriptors);

/* Counts a new connection, until seating_leave. SEAT_REFUSED comes with an error. */
enum seat seating_enter(struct service *service, struct error *error);
void seating_leave(struct service *service, enum seat seat);

/* Whether so many are being refused that there is no room to wait while one more is told. */
bool seating_is_swamped(const struct service *service);

#endif
