/* The daemon's figures in Prometheus's text format. No label holds anything from a client. */
#ifndef DAEMON_SERVER_METRICS_H
#define DAEMON_SERVER_METRICS_H

#include <event2/buffer.h>

#include "daemon/server/service.h"

#define METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* False when memory runs out. */
bool metrics_write(const struct service *service, struct evbuffer *out);

#endif
