#include "proto/frame.h"

#include <stdlib.h>

#define VARINT_BITS 7
#define VARINT_MORE 0x80U

/* What malloc spends on each block, so that many small ones count for what they cost. */
#define ALLOCATION_OVERHEAD 32

enum frame_status frame_peek(const uint8_t *data, size_t length, size_t limit, struct frame *frame)
{
    uint64_t body = 0;

    *frame = (struct frame){0};
    for (size_t i = 0; i < length; i++) {
        if (i == FRAME_MAX_HEADER - 1 && data[i] > 1)
            return FRAME_BAD_LENGTH;
        body |= (uint64_t)(data[i] & ~VARINT_MORE) << (VARINT_BITS * i);
        if (data[i] & VARINT_MORE)
            continue;
        *frame = (struct frame){.header = i + 1, .body = body};
        if (body > limit)
            return FRAME_TOO_LONG;
        return length - frame->header >= body ? FRAME_WHOLE : FRAME_PARTIAL;
    }
    return FRAME_PARTIAL;
}

size_t frame_pack_header(size_t length, uint8_t *out)
{
    size_t used = 0;

    for (; length >= VARINT_MORE; length >>= VARINT_BITS)
        out[used++] = (uint8_t)(length | VARINT_MORE);
    out[used++] = (uint8_t)length;
    return used;
}

size_t frame_size(const ProtobufCMessage *message)
{
    uint8_t header[FRAME_MAX_HEADER];
    size_t body = protobuf_c_message_get_packed_size(message);

    return frame_pack_header(body, header) + body;
}

size_t frame_pack(const ProtobufCMessage *message, uint8_t *out)
{
    size_t header = frame_pack_header(protobuf_c_message_get_packed_size(message), out);

    return header + protobuf_c_message_pack(message, out + header);
}

/* protobuf-c returns NULL for bad input and for a failed allocation alike, so the allocator
 * records which it was. */
struct allowance {
    ProtobufCAllocator *source;
    size_t left;
    enum error_code failure;
};

static void *allowance_take(void *context, size_t size)
{
    struct allowance *allowance = context;
    ProtobufCAllocator *source = allowance->source;

    if (size > allowance->left || allowance->left - size < ALLOCATION_OVERHEAD) {
        allowance->failure = ERROR_LIMIT;
        return NULL;
    }
    allowance->left -= size + ALLOCATION_OVERHEAD;

    void *memory = source != NULL ? source->alloc(source->allocator_data, size) : malloc(size);
    if (memory == NULL)
        allowance->failure = ERROR_NO_MEMORY;
    return memory;
}

static void allowance_free(void *context, void *memory)
{
    ProtobufCAllocator *source = ((struct allowance *)context)->source;

    if (source != NULL)
        source->free(source->allocator_data, memory);
    else
        free(memory);
}

ProtobufCMessage *frame_decode(const ProtobufCMessageDescriptor *type,
                               ProtobufCAllocator *allocator, size_t budget, const uint8_t *body,
                               size_t length, struct error *error)
{
    struct allowance allowance = {allocator, budget, ERROR_MALFORMED};
    ProtobufCAllocator counted = {allowance_take, allowance_free, &allowance};
    ProtobufCMessage *message = protobuf_c_message_unpack(type, &counted, length, body);

    if (message != NULL)
        return message;
    if (allowance.failure == ERROR_NO_MEMORY)
        error_no_memory(error);
    else if (allowance.failure == ERROR_LIMIT)
        error_set(error, ERROR_LIMIT, "decoding the frame takes more than %zu bytes", budget);
    else
        error_set(error, ERROR_MALFORMED, "the frame is not a valid %s message", type->name);
    return NULL;
}
