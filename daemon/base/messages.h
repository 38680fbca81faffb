/* Messages, framed and ready for a socket or the store. They are packed where they are made, which
 * for large results is on a worker, and are not copied again. */
#ifndef DAEMON_BASE_MESSAGES_H
#define DAEMON_BASE_MESSAGES_H

#include "daemon/base/heap.h"
#include "proto/error.h"
#include "proto/wire.h"

struct message {
    struct message *next;
    uint8_t *bytes; /* in its own storage, or in its lender's */
    size_t size;
    struct message *lender;
    size_t holders; /* its owner and its borrowers */
    uint8_t storage[];
};

/* A queue that owns its messages. Zero-initialized, it is empty. */
struct messages {
    struct message *first;
    struct message *last;
    size_t size; /* the memory that they keep in use */
    size_t count;
};

/* A response around a message: RESPONSE(id, FLUSHED, flushed, &message). */
#define RESPONSE(request_id, BODY, field, message)                                                 \
    ((wire_response){.base = PROTOBUF_C_MESSAGE_INIT(&matchd__v1__response__descriptor),           \
                     .id = (request_id),                                                           \
                     .body_case = WIRE_RESPONSE(BODY),                                             \
                     .field = (message)})

/* These add one frame, and return false when memory runs out. */
bool messages_add_any(struct messages *messages, struct heap *heap, const ProtobufCMessage *body);
bool messages_add(struct messages *messages, struct heap *heap, const wire_response *response);
bool messages_add_error(struct messages *messages, struct heap *heap, uint64_t id,
                        const struct error *error);

/* Adds a copy of bytes that are packed already. */
bool messages_add_bytes(struct messages *messages, struct heap *heap, const void *bytes,
                        size_t size);

/* Adds responses that were packed without an id, giving them this one. Their bytes are shared, not
 * copied, so from then on both queues belong to one thread. Either may be cleared first. */
bool messages_add_shared(struct messages *messages, struct heap *heap,
                         const struct messages *originals, uint64_t id);

/* Moves everything in `from` to the end of `to`. */
void messages_move(struct messages *to, struct messages *from);

/* Moves the first message alone. */
void messages_move_one(struct messages *to, struct messages *from);

/* Frees the first message, or all of them. */
void messages_drop_one(struct messages *messages, struct heap *heap);
void messages_clear(struct messages *messages, struct heap *heap);

#endif
