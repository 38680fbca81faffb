/* Frames: a message after its length as a varint. */
#ifndef PROTO_FRAME_H
#define PROTO_FRAME_H

#include <protobuf-c/protobuf-c.h>

#include "proto/error.h"

#define FRAME_MAX_HEADER 10

enum frame_status {
    FRAME_WHOLE,
    FRAME_PARTIAL,
    FRAME_TOO_LONG,   /* `body` holds the length that was announced */
    FRAME_BAD_LENGTH, /* the length is no 64-bit varint */
};

/* Sizes in bytes. Both are 0 until the whole length has arrived. */
struct frame {
    size_t header;
    size_t body;
};

/* Looks at the frame that starts at `data`, whose body may take `limit` bytes. */
enum frame_status frame_peek(const uint8_t *data, size_t length, size_t limit, struct frame *frame);

/* The id at the start of a request's or response's body, where every encoder puts it, or else 0. */
uint64_t frame_peek_id(ProtobufCBinaryData body);

/* Writes the length of a body, and returns how many bytes that took. */
size_t frame_pack_header(size_t length, uint8_t *out);

/* The bytes that frame_pack writes for this message. */
size_t frame_size(const ProtobufCMessage *message);
size_t frame_pack(const ProtobufCMessage *message, uint8_t *out);

/* Decodes a body, allocating at most `budget` bytes in all: crafted input can otherwise take
 * sixty times its size. A message field that comes in parts is merged. Fails with ERROR_MALFORMED,
 * ERROR_LIMIT or ERROR_NO_MEMORY. Free the result with protobuf_c_message_free_unpacked and the
 * same allocator, which is NULL for malloc. */
ProtobufCMessage *frame_decode(const ProtobufCMessageDescriptor *type,
                               ProtobufCAllocator *allocator, size_t budget, const uint8_t *body,
                               size_t length, struct error *error);

#endif
