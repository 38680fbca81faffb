/* Messages, framed and ready for a socket or the store. They are packed where they are made, which
 * for large results is on a worker, and are not copied again. */
#ifndef DAEMON_SESSION_PARCEL_H
#define DAEMON_SESSION_PARCEL_H

#include "daemon/base/heap.h"
#include "proto/error.h"
#include "proto/wire.h"

struct parcel {
    struct parcel *next;
    uint8_t *bytes; /* in its own storage, or in its lender's */
    size_t size;
    struct parcel *lender;
    size_t holders; /* its owner and its borrowers */
    uint8_t storage[];
};

/* A queue that owns its parcels. Zero-initialized, it is empty. */
struct parcels {
    struct parcel *first;
    struct parcel *last;
    size_t size; /* the memory that they keep in use */
};

/* A response around a message: RESPONSE(id, FLUSHED, flushed, &message). */
#define RESPONSE(request_id, BODY, field, message)                                                 \
    ((wire_response){.base = PROTOBUF_C_MESSAGE_INIT(&matchd__v1__response__descriptor),           \
                     .id = (request_id),                                                           \
                     .body_case = WIRE_RESPONSE(BODY),                                             \
                     .field = (message)})

/* These add one frame, and return false when memory runs out. */
bool parcels_add_message(struct parcels *parcels, struct heap *heap,
                         const ProtobufCMessage *message);
bool parcels_add(struct parcels *parcels, struct heap *heap, const wire_response *response);
bool parcels_add_error(struct parcels *parcels, struct heap *heap, uint64_t id,
                       const struct error *error);

/* Adds responses that were packed without an id, giving them this one. Their bytes are shared, not
 * copied, so from then on both queues belong to one thread. Either may be cleared first. */
bool parcels_add_shared(struct parcels *parcels, struct heap *heap, const struct parcels *originals,
                        uint64_t id);

/* Moves everything in `from` to the end of `to`. */
void parcels_move(struct parcels *to, struct parcels *from);

/* Moves the first parcel alone. */
void parcels_move_one(struct parcels *to, struct parcels *from);

/* Frees the first parcel, or all of them. */
void parcels_drop_one(struct parcels *parcels, struct heap *heap);
void parcels_clear(struct parcels *parcels, struct heap *heap);

#endif
