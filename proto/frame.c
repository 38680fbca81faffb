#include "proto/frame.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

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

uint64_t frame_peek_id(ProtobufCBinaryData body)
{
    const uint8_t id_tag = 0x08; /* field 1, a varint */
    struct frame varint = {0};

    /* A frame's length is a varint too. */
    if (body.len > 0 && body.data[0] == id_tag)
        frame_peek(body.data + 1, body.len - 1, SIZE_MAX, &varint);
    return varint.body;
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

/* ---- Message fields that come in parts ----
 *
 * Protobuf says that the parts are merged. protobuf-c drops all but the last in a oneof, and loses
 * their scalars elsewhere. So such a body is first rewritten with its parts joined. */

#define WIRE_TYPE_BITS 3
#define WIRE_TYPE_MASK 7U

/* A slot is a pointer's place in a decoded message. The members of a oneof share one. */
#define MAX_SLOTS 64

/* Charged to the budget, which thus bounds the time too. Joining reads a field many times. */
#define FIELD_COST 16
#define JOINED_FIELD_COST 128

struct field {
    const ProtobufCFieldDescriptor *known;     /* NULL if the schema lacks it */
    const ProtobufCMessageDescriptor *message; /* NULL unless it holds one */
    ProtobufCBinaryData whole;
    size_t tag_size;
    ProtobufCBinaryData value; /* without its length */
};

/* Takes the first field off `rest`. False at the end, or at bytes that are no field. */
static bool take_field(const ProtobufCMessageDescriptor *type, ProtobufCBinaryData *rest,
                       struct field *field)
{
    struct frame tag; /* a frame's length is a varint too */
    struct frame value;

    frame_peek(rest->data, rest->len, SIZE_MAX, &tag);
    if (tag.header == 0)
        return false;

    size_t left = rest->len - tag.header;
    size_t wire_type = tag.body & WIRE_TYPE_MASK;
    bool delimited = wire_type == PROTOBUF_C_WIRE_TYPE_LENGTH_PREFIXED;

    if (delimited || wire_type == PROTOBUF_C_WIRE_TYPE_VARINT)
        frame_peek(rest->data + tag.header, left, SIZE_MAX, &value);
    else if (wire_type == PROTOBUF_C_WIRE_TYPE_32BIT)
        value.header = sizeof(uint32_t);
    else
        value.header = wire_type == PROTOBUF_C_WIRE_TYPE_64BIT ? sizeof(uint64_t) : 0;
    if (!delimited)
        value.body = 0;
    if (value.header == 0 || value.header > left || value.body > left - value.header)
        return false;

    const ProtobufCFieldDescriptor *known =
        protobuf_c_message_descriptor_get_field(type, (unsigned)(tag.body >> WIRE_TYPE_BITS));
    bool nested = delimited && known != NULL && known->type == PROTOBUF_C_TYPE_MESSAGE;
    size_t size = tag.header + value.header + value.body;

    *field = (struct field){known,
                            nested ? known->descriptor : NULL,
                            {size, rest->data},
                            tag.header,
                            {value.body, rest->data + size - value.body}};
    *rest = (ProtobufCBinaryData){rest->len - size, rest->data + size};
    return true;
}

static bool is_single_message(const struct field *field)
{
    return field->message != NULL && field->known->label != PROTOBUF_C_LABEL_REPEATED;
}

static size_t slot_of(const struct field *field)
{
    assert(field->known->offset < MAX_SLOTS * sizeof(void *));
    return field->known->offset / sizeof(void *);
}

struct survey {
    size_t budget;
    size_t cost;
    size_t levels; /* of nesting, which the schema bounds */
    bool has_parts;
};

/* Skips over columns, so a batch takes the same few steps whatever its size. False if the body is
 * malformed or too costly. */
static bool survey_fields(const ProtobufCMessageDescriptor *type, ProtobufCBinaryData body,
                          size_t level, struct survey *survey)
{
    uint64_t filled = 0;

    survey->levels = MAX(survey->levels, level);
    for (struct field field; body.len > 0;) {
        survey->cost += survey->has_parts ? JOINED_FIELD_COST : FIELD_COST;
        if (survey->cost > survey->budget || !take_field(type, &body, &field))
            return false;
        if (is_single_message(&field)) {
            survey->has_parts |= (filled >> slot_of(&field)) & 1;
            filled |= UINT64_C(1) << slot_of(&field);
        }
        if (field.message != NULL && !survey_fields(field.message, field.value, level + 1, survey))
            return false;
    }
    return true;
}

/* Copies the parts of a field end to end. Another member of its oneof voids those before it. */
static ProtobufCBinaryData gather_parts(const ProtobufCMessageDescriptor *type,
                                        ProtobufCBinaryData body, const struct field *wanted,
                                        uint8_t *out)
{
    uint8_t *end = out;

    for (struct field field; take_field(type, &body, &field);) {
        if (field.known == wanted->known)
            end = mempcpy(end, field.value.data, field.value.len);
        else if (field.known != NULL && field.known->offset == wanted->known->offset)
            end = out;
    }
    return (ProtobufCBinaryData){(size_t)(end - out), out};
}

/* Writes a surveyed body with each message field whole, where its last part was, and returns the
 * size, which is no larger. `scratch` has room for the body once for each level below. */
static size_t join_parts(const ProtobufCMessageDescriptor *type, ProtobufCBinaryData body,
                         uint8_t *out, uint8_t *scratch)
{
    const uint8_t *last[MAX_SLOTS] = {0};
    uint8_t *end = out;
    struct field field;

    for (ProtobufCBinaryData rest = body; take_field(type, &rest, &field);) {
        if (is_single_message(&field))
            last[slot_of(&field)] = field.whole.data;
    }
    for (ProtobufCBinaryData rest = body; take_field(type, &rest, &field);) {
        if (field.message == NULL) {
            end = mempcpy(end, field.whole.data, field.whole.len);
            continue;
        }
        if (is_single_message(&field)) {
            if (last[slot_of(&field)] != field.whole.data)
                continue;
            field.value = gather_parts(type, body, &field, scratch);
        }
        end = mempcpy(end, field.whole.data, field.tag_size);

        uint8_t *joined = end + frame_pack_header(field.value.len, end);
        size_t size = join_parts(field.message, field.value, joined, scratch + field.value.len);
        end += frame_pack_header(size, end);
        end = (uint8_t *)memmove(end, joined, size) + size;
    }
    return (size_t)(end - out);
}

/* ---- Decoding ---- */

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

static ProtobufCMessage *unpack(const ProtobufCMessageDescriptor *type, ProtobufCBinaryData body,
                                struct allowance *allowance)
{
    ProtobufCAllocator counted = {allowance_take, allowance_free, allowance};
    struct survey survey = {.budget = allowance->left};

    if (!survey_fields(type, body, 1, &survey)) {
        allowance->failure = survey.cost > survey.budget ? ERROR_LIMIT : ERROR_MALFORMED;
        return NULL;
    }
    if (!survey.has_parts)
        return protobuf_c_message_unpack(type, &counted, body.len, body.data);

    uint8_t *joined = allowance_take(allowance, survey.levels * body.len);
    if (joined == NULL)
        return NULL;

    size_t size = join_parts(type, body, joined, joined + body.len);
    ProtobufCMessage *message = protobuf_c_message_unpack(type, &counted, size, joined);
    allowance_free(allowance, joined);
    return message;
}

ProtobufCMessage *frame_decode(const ProtobufCMessageDescriptor *type,
                               ProtobufCAllocator *allocator, size_t budget, const uint8_t *body,
                               size_t length, struct error *error)
{
    struct allowance allowance = {allocator, budget, ERROR_MALFORMED};
    ProtobufCMessage *message =
        unpack(type, (ProtobufCBinaryData){length, (uint8_t *)body}, &allowance);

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
