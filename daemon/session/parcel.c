#include "daemon/session/parcel.h"

#include "proto/frame.h"

/* What a parcel costs beyond its bytes: its own header, the heap's and malloc's. */
#define PARCEL_OVERHEAD 48

bool parcels_add(struct parcels *parcels, struct heap *heap, const wire_response *response)
{
    struct parcel *parcel = heap_alloc(heap, 1, sizeof *parcel + frame_size(&response->base));

    if (parcel == NULL)
        return false;
    parcel->next = NULL;
    parcel->size = frame_pack(&response->base, parcel->bytes);
    parcels_move(parcels, &(struct parcels){parcel, parcel, parcel->size + PARCEL_OVERHEAD});
    return true;
}

bool parcels_add_error(struct parcels *parcels, struct heap *heap, uint64_t id,
                       const struct error *error)
{
    wire_response response = WIRE_INIT(RESPONSE);
    wire_error body = WIRE_INIT(ERROR);

    body.code = (Matchd__V1__ErrorCode)error->code;
    body.message = (char *)error->message;
    response.id = id;
    response.body_case = WIRE_RESPONSE(ERROR);
    response.error = &body;
    return parcels_add(parcels, heap, &response);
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

void parcels_clear(struct parcels *parcels, struct heap *heap)
{
    while (parcels->first != NULL)
        heap_free(heap, parcels_take(parcels));
}
