#include "daemon/session/parcel.h"

#include "proto/frame.h"

/* What a parcel costs beyond its bytes: its own header, the heap's and malloc's. */
#define PARCEL_OVERHEAD (sizeof(struct parcel) + 32)

static void push(struct parcels *parcels, struct parcel *parcel)
{
    parcel->next = NULL;
    parcels_move(parcels, &(struct parcels){parcel, parcel, parcel->size + PARCEL_OVERHEAD});
}

/* The frame announces `rest` more bytes than the message has, which the caller adds. */
static bool add_frame(struct parcels *parcels, struct heap *heap, const ProtobufCMessage *message,
                      size_t rest)
{
    size_t size = protobuf_c_message_get_packed_size(message);
    struct parcel *parcel = heap_alloc(heap, 1, sizeof *parcel + FRAME_MAX_HEADER + size);

    if (parcel == NULL)
        return false;
    *parcel = (struct parcel){.bytes = parcel->storage, .holders = 1};
    parcel->size = frame_pack_header(size + rest, parcel->bytes);
    parcel->size += protobuf_c_message_pack(message, parcel->bytes + parcel->size);
    push(parcels, parcel);
    return true;
}

bool parcels_add_message(struct parcels *parcels, struct heap *heap,
                         const ProtobufCMessage *message)
{
    return add_frame(parcels, heap, message, 0);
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
static bool add_lead(struct parcels *parcels, struct heap *heap, uint64_t id, size_t rest)
{
    wire_response only_id = WIRE_INIT(RESPONSE);

    only_id.id = id;
    return add_frame(parcels, heap, &only_id.base, rest);
}

static bool add_loan(struct parcels *parcels, struct heap *heap, struct parcel *lender, size_t skip)
{
    struct parcel *loan = heap_alloc(heap, 1, sizeof *loan);

    if (loan == NULL)
        return false;
    *loan = (struct parcel){
        .bytes = lender->bytes + skip, .size = lender->size - skip, .lender = lender, .holders = 1};
    lender->holders++;
    push(parcels, loan);
    return true;
}

bool parcels_add_shared(struct parcels *parcels, struct heap *heap, const struct parcels *originals,
                        uint64_t id)
{
    for (struct parcel *original = originals->first; original; original = original->next) {
        struct frame frame;

        frame_peek(original->bytes, original->size, SIZE_MAX, &frame);
        if (!add_lead(parcels, heap, id, frame.body) ||
            !add_loan(parcels, heap, original, frame.header))
            return false;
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

static struct parcel *take(struct parcels *parcels)
{
    struct parcel *parcel = parcels->first;

    parcels->first = parcel->next;
    parcels->size -= parcel->size + PARCEL_OVERHEAD;
    return parcel;
}

void parcels_move_one(struct parcels *to, struct parcels *from)
{
    push(to, take(from));
}

void parcels_drop_one(struct parcels *parcels, struct heap *heap)
{
    for (struct parcel *parcel = take(parcels); parcel != NULL && --parcel->holders == 0;) {
        struct parcel *lender = parcel->lender;

        heap_free(heap, parcel);
        parcel = lender;
    }
}

void parcels_clear(struct parcels *parcels, struct heap *heap)
{
    while (parcels->first != NULL)
        parcels_drop_one(parcels, heap);
}
