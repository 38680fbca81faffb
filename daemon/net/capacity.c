#include "daemon/net/capacity.h"

#include <inttypes.h>
#include <sys/param.h>

#define MAX_RESERVE 16
#define MAX_REFUSED 64

/* For those who are being refused, the metrics' clients, the listeners and the store. */
#define SPARE_DESCRIPTORS 160

/* What libevent takes for a connection's three events and its place in the loop. */
#define EVENT_MEMORY 512

uint64_t capacity_for_descriptors(uint64_t max_connections, uint64_t descriptors)
{
    return MIN(max_connections, descriptors - MIN(SPARE_DESCRIPTORS, descriptors / 2));
}

static enum slot judge(const struct network *network, struct error *error)
{
    if (network_clients(network) >= network->capacity) {
        error_set(error, ERROR_LIMIT, "the daemon has too many connections (%s %" PRIu64 ")",
                  network->capacity == network->limits.max_connections
                      ? "--max-connections"
                      : "its limit on open files holds --max-connections to",
                  network->capacity);
        return SLOT_REFUSED;
    }
    if (heap_has_room(network->heap, network->tls != NULL ? TLS_STREAM_MEMORY : 0))
        return SLOT_REGULAR;
    if (network->open[SLOT_RESERVE] < MAX_RESERVE)
        return SLOT_RESERVE;
    error_set(error, ERROR_LIMIT,
              "the daemon has no memory for another connection (--max-memory %zu)",
              network->heap->limit);
    return SLOT_REFUSED;
}

enum slot capacity_enter(struct network *network, struct error *error)
{
    enum slot slot = judge(network, error);

    network->open[slot]++;
    heap_charge(network->heap, EVENT_MEMORY);
    return slot;
}

void capacity_leave(struct network *network, enum slot slot)
{
    network->open[slot]--;
    heap_refund(network->heap, EVENT_MEMORY);
}

bool capacity_is_swamped(const struct network *network)
{
    return network->open[SLOT_REFUSED] > MAX_REFUSED;
}
