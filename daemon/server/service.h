/* What the connections of one daemon share. It is used on the event loop's thread alone. */
#ifndef DAEMON_SERVER_SERVICE_H
#define DAEMON_SERVER_SERVICE_H

#include <sys/queue.h>

#include "daemon/server/access.h"
#include "daemon/server/options.h"
#include "daemon/server/throttle.h"
#include "daemon/session/registry.h"

#define SERVICE_ERROR_CODES (ERROR_SHUTTING_DOWN + 1)

/* On what terms a connection is open. */
enum seat {
    SEAT_REGULAR,
    SEAT_RESERVE, /* memory is spent, but someone must be able to come and free it */
    SEAT_REFUSED, /* only until it has been told why */
    SEAT_KINDS,
};

/* Since the daemon started. */
struct traffic {
    uint64_t connections;
    uint64_t requests;
    uint64_t bytes_received;
    uint64_t bytes_sent;
    uint64_t tls_failures;
    uint64_t refusals[SERVICE_ERROR_CODES];
};

struct service {
    const struct options *options;
    struct heap *heap;
    struct event_base *loop;
    struct registry *registry;
    struct access access;
    uint64_t max_connections; /* the option's, or fewer if descriptors are short */
    struct {
        uint64_t time;
        const void *sender; /* only ever compared */
    } small_request;        /* the latest */
    bool stopping;          /* the loop ends when the last connection does */
    LIST_HEAD(, connection) connections;
    size_t open[SEAT_KINDS];
    struct traffic traffic;
    struct throttle refusal_log[SERVICE_ERROR_CODES];
    struct throttle tls_log;
};

/* The connections that are served. */
static inline size_t service_clients(const struct service *service)
{
    return service->open[SEAT_REGULAR] + service->open[SEAT_RESERVE];
}

/* True from three quarters of --max-memory. Sessions stop growing at seven eighths, so unread
 * output is curbed before it can cost anyone else an insertion. */
static inline bool service_is_pressed(const struct service *service)
{
    return !heap_has_room(service->heap, service->heap->limit / 4);
}

#endif
