#include "daemon/session/parcel.h"

#include <string.h>

#include "proto/frame.h"

/* What a parcel costs beyond its bytes: its own header, the heap's and malloc's. */
#define PARCEL_OVERHEAD 48

static void push(struct parcels *parcels, struct parcel *parcel)
{
    parcel->next = NULL;
    parcels_move(parcels, &(struct parcels){parcel, parcel, parcel->size + PARCEL_OVERHEAD});
}

bool parcels_add_message(struct parcels *parcels, struct heap *heap,
                         const ProtobufCMessage *message)
{
    size_t body = protobuf_c_message_get_packed_size(message);
    struct parcel *parcel = heap_alloc(heap, 1, sizeof *parcel + FRAME_MAX_HEADER + body);

    if (parcel == NULL)
        return false;
    parcel->size = frame_pack_header(body, parcel->bytes);
    parcel->size += protobuf_c_message_pack(message, parcel->bytes + parcel->size);
    push(parcels, parcel);
    return true;
}

bool parcels_add(struct parcels *parcels, struct heap *heap, const wire_response *response)
{
    return parcels_add_message(parcels, heap, &response->base);
}

bool parcels_add_error(struct parcels *parcels, struct heap *heap, uint64_t id,
                       const struct error *error)
{
    wire_error body = WIRE_INIT(ERROR);

    body.code = (Matchd__V1__ErrorCode)error->code;
    body.message = (char *)error->message;
    return parcels_add(parcels, heap, &RESPONSE(id, ERROR, error, &body));
}

/* Packed fields may simply follow one another, so the id goes in front of the rest as it is. */
bool parcels_add_copies(struct parcels *parcels, struct heap *heap, const struct parcels *originals,
                        uint64_t id)
{
    wire_response only_id = WIRE_INIT(RESPONSE);

    only_id.id = id;
    for (const struct parcel *original = originals->first; original; original = original->next) {
        struct frame frame;
        frame_peek(original->bytes, original->size, SIZE_MAX, &frame);

        size_t body = protobuf_c_message_get_packed_size(&only_id.base) + frame.body;
        struct parcel *copy = heap_alloc(heap, 1, sizeof *copy + FRAME_MAX_HEADER + body);
        if (copy == NULL)
            return false;
        copy->size = frame_pack_header(body, copy->bytes);
        copy->size += protobuf_c_message_pack(&only_id.base, copy->bytes + copy->size);
        memcpy(copy->bytes + copy->size, original->bytes + frame.header, frame.body);
        copy->size += frame.body;
        push(parcels, copy);
    }
    return true;
}

void parcels_move(struct parcels *to, struct parcels *from)
{
    if (from->first == NULL)
        return;
    if (to->first == NULL)
        to->first = from->first;
    else
        to->last->next = from->first;
    to->last = from->last;
    to->size += from->size;
    *from = (struct parcels){0};
}

struct parcel *parcels_take(struct parcels *parcels)
{
    struct parcel *parcel = parcels->first;

    if (parcel == NULL)
        return NULL;
    parcels->first = parcel->next;
    parcels->size -= parcel->size + PARCEL_OVERHEAD;
    return parcel;
}

void parcels_move_one(struct parcels *to, struct parcels *from)
{
    push(to, parcels_take(from));
}

void parcels_clear(struct parcels *parcels, struct heap *heap)
{
    while (parcels->first != NULL)
        heap_free(heap, parcels_take(parcels));
}
