/* The responses that wait for a client's socket. */
#ifndef DAEMON_NET_OUTBOX_H
#define DAEMON_NET_OUTBOX_H

#include "daemon/base/messages.h"
#include "daemon/net/transport.h"

/* Zero-initialized, it is empty. */
struct outbox {
    struct messages messages;
    size_t sent; /* of the first message */
};

static inline bool outbox_is_empty(const struct outbox *outbox)
{
    return outbox->messages.first == NULL;
}

/* Writes once from an outbox that is not empty, and returns the bytes that went. */
size_t outbox_send(struct outbox *outbox, struct transport *transport, struct heap *heap);

#endif
