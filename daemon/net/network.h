/* What the connections of one daemon share. It is used on the event loop's thread alone. */
#ifndef DAEMON_NET_NETWORK_H
#define DAEMON_NET_NETWORK_H

#include <event2/event.h>
#include <sys/queue.h>

#include "daemon/base/throttle.h"
#include "daemon/net/tls.h"

/* On what terms a connection is open. */
enum slot {
    SLOT_REGULAR,
    SLOT_RESERVE, /* memory is spent, but someone must be able to come and free it */
    SLOT_REFUSED, /* only until it has been told why */
    SLOT_KINDS,
};

/* Since the daemon started. */
struct traffic {
    uint64_t connections;
    uint64_t requests;
    uint64_t bytes_received;
    uint64_t bytes_sent;
    uint64_t tls_failures;
    uint64_t refusals[ERROR_CODES];
};

/* The daemon's options of the same names. */
struct network_limits {
    uint64_t max_connections;
    uint64_t max_frame;
    uint64_t max_output;
    uint64_t hello_timeout;
    uint64_t frame_timeout;
};

/* Its owner sets the first group of fields and zeroes the rest. */
struct network {
    struct heap *heap;
    struct event_base *loop;
    struct network_limits limits;
    uint64_t capacity; /* max_connections, or fewer if descriptors are short */
    SSL_CTX *tls;      /* NULL unless it is required of clients */
    const struct responder *responder;
    void *context; /* the responder's */

    bool stopping; /* the loop ends when the last connection does */
    LIST_HEAD(, connection) connections;
    size_t open[SLOT_KINDS];
    struct {
        uint64_t time;
        const void *sender; /* only ever compared */
    } small_request;        /* the latest */
    struct traffic traffic;
    uint64_t reload_failures; /* of the certificate and the tokens */
    bool reload_failing;
    struct throttle refusal_log[ERROR_CODES];
    struct throttle tls_log;
};

/* The connections that are served. */
static inline size_t network_clients(const struct network *network)
{
    return network->open[SLOT_REGULAR] + network->open[SLOT_RESERVE];
}

/* True from three quarters of --max-memory. Sessions stop growing at seven eighths, so unread
 * output is curbed before it can cost anyone else an insertion. */
static inline bool network_is_pressed(const struct network *network)
{
    return !heap_has_room(network->heap, network->heap->limit / 4);
}

#endif
