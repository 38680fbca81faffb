/* The daemon's figures in Prometheus's text format. No label holds anything from a client. */
#ifndef DAEMON_METRICS_METRICS_H
#define DAEMON_METRICS_METRICS_H

#include <event2/buffer.h>

#include "daemon/cluster/cluster.h"

#define METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* The cluster may be NULL. False when memory runs out. */
bool metrics_write(const struct network *network, const struct registry *registry,
                   const struct cluster *cluster, struct evbuffer *out);

#endif
