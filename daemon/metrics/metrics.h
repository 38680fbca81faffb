/* The daemon's figures in Prometheus's text format. No label holds anything from a client. */
#ifndef DAEMON_METRICS_METRICS_H
#define DAEMON_METRICS_METRICS_H

#include <event2/buffer.h>

#include "daemon/net/network.h"
#include "daemon/session/registry.h"

#define METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* False when memory runs out. */
bool metrics_write(const struct network *network, const struct registry *registry,
                   struct evbuffer *out);

#endif
