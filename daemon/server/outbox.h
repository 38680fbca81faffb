/* The responses that wait for a client's socket. */
#ifndef DAEMON_SERVER_OUTBOX_H
#define DAEMON_SERVER_OUTBOX_H

#include "daemon/server/transport.h"
#include "daemon/session/parcel.h"

/* Zero-initialized, it is empty. */
struct outbox {
    struct parcels parcels;
    size_t sent; /* of the first parcel */
};

static inline bool outbox_is_empty(const struct outbox *outbox)
{
    return outbox->parcels.first == NULL;
}

/* Writes once from an outbox that is not empty, and returns the bytes that went. */
size_t outbox_send(struct outbox *outbox, struct transport *transport, struct heap *heap);

#endif
