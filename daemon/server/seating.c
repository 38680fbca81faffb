#include "daemon/server/seating.h"

#include <inttypes.h>
#include <sys/param.h>

#define MAX_RESERVE 16
#define MAX_REFUSED 64

/* For those who are being refused, the metrics' clients, the listeners and the store. */
#define SPARE_DESCRIPTORS 160

/* What libevent takes for a connection's three events and its place in the loop. */
#define EVENT_MEMORY 512

uint64_t seating_capacity(uint64_t max_connections, uint64_t descriptors)
{
    return MIN(max_connections, descriptors - MIN(SPARE_DESCRIPTORS, descriptors / 2));
}

static enum seat judge(const struct service *service, struct error *error)
{
    if (service_clients(service) >= service->max_connections) {
        error_set(error, ERROR_LIMIT, "the daemon has too many connections (%s %" PRIu64 ")",
                  service->max_connections == service->options->max_connections
                      ? "--max-connections"
                      : "its limit on open files holds --max-connections to",
                  service->max_connections);
        return SEAT_REFUSED;
    }
    if (heap_has_room(service->heap, service->access.tls != NULL ? TLS_STREAM_MEMORY : 0))
        return SEAT_REGULAR;
    if (service->open[SEAT_RESERVE] < MAX_RESERVE)
        return SEAT_RESERVE;
    error_set(error, ERROR_LIMIT,
              "the daemon has no memory for another connection (--max-memory %zu)",
              service->heap->limit);
    return SEAT_REFUSED;
}

enum seat seating_enter(struct service *service, struct error *error)
{
    enum seat seat = judge(service, error);

    service->open[seat]++;
    heap_charge(service->heap, EVENT_MEMORY);
    return seat;
}

void seating_leave(struct service *service, enum seat seat)
{
    service->open[seat]--;
    heap_refund(service->heap, EVENT_MEMORY);
}

bool seating_is_swamped(const struct service *service)
{
    return service->open[SEAT_REFUSED] > MAX_REFUSED;
}
