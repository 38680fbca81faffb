/* The HTTP server for /metrics and /health. */
#ifndef DAEMON_SERVER_MONITOR_H
#define DAEMON_SERVER_MONITOR_H

#include "daemon/server/endpoint.h"
#include "daemon/server/service.h"

struct monitor;

/* Borrows the endpoints' sockets. NULL when memory runs out. Once the service is stopping,
 * it no longer touches the registry. */
struct monitor *monitor_create(struct service *service, const struct endpoints *endpoints);

/* Takes NULL too. The loop must not run afterwards. */
void monitor_destroy(struct monitor *monitor);

#endif
