/* The bytes that a client has sent, until they make a frame. A large frame is read straight
 * to where it is decoded from, and an empty inbox at rest holds no memory. */
#ifndef DAEMON_NET_INBOX_H
#define DAEMON_NET_INBOX_H

#include "daemon/base/heap.h"
#include "daemon/net/transport.h"
#include "proto/frame.h"

/* Frames up to this size are taken however short memory is. */
#define INBOX_SMALL_FRAME ((size_t)16 << 10)

/* With only `heap` set, it is empty. */
struct inbox {
    struct heap *heap;
    uint8_t *bytes;
    size_t capacity;
    size_t start;
    size_t end;
    size_t to_skip; /* of a dropped frame, the bytes that have yet to come */
};

/* Looks at the first frame, whose body may take `limit` bytes. */
enum frame_status inbox_peek(const struct inbox *inbox, size_t limit, struct frame *frame);

/* As much of the first frame's body as has come. It lasts until the inbox next changes. */
ProtobufCBinaryData inbox_body(const struct inbox *inbox, const struct frame *frame);

/* Whether the first frame is a large one, of which enough has come to show its id. */
bool inbox_has_large_head(const struct inbox *inbox, const struct frame *frame);

/* Drops the first frame, with any part of it that has yet to come. */
void inbox_drop(struct inbox *inbox, const struct frame *frame);

/* Reads once, toward the partial `frame`. Fails when there is no memory for it. */
bool inbox_fill(struct inbox *inbox, struct transport *transport, const struct frame *frame,
                struct error *error);

/* Whether it is between frames. */
bool inbox_is_empty(const struct inbox *inbox);

/* Gives back the memory that it does not need while it waits. */
void inbox_rest(struct inbox *inbox);

void inbox_clear(struct inbox *inbox);

#endif
