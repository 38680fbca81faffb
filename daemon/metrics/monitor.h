/* The HTTP server for /metrics and /health. */
#ifndef DAEMON_METRICS_MONITOR_H
#define DAEMON_METRICS_MONITOR_H

#include "daemon/cluster/cluster.h"
#include "daemon/net/endpoint.h"
#include "daemon/net/network.h"
#include "daemon/session/registry.h"

struct monitor;

/* Borrows the endpoints' sockets. NULL when memory runs out. Once the network is stopping,
 * it no longer touches the registry. */
struct monitor *monitor_create(struct network *network, const struct registry *registry,
                               const struct cluster *cluster, const struct endpoints *endpoints);

/* Takes NULL too. The loop must not run afterwards. */
void monitor_destroy(struct monitor *monitor);

#endif
