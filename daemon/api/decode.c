#include "daemon/api/decode.h"

#include <sys/param.h>

#include "daemon/net/inbox.h"

/* Enough for any ordinary small frame, and granted however short memory is. */
#define SMALL_BUDGET (2 * INBOX_SMALL_FRAME)

static void *take(void *heap, size_t size)
{
    return heap_alloc(heap, 1, size);
}

static void give_back(void *heap, void *memory)
{
    heap_free(heap, memory);
}

static size_t room_in(const struct heap *heap)
{
    size_t used = heap_used(heap);

    return heap->limit == 0 ? SIZE_MAX : heap->limit - MIN(used, heap->limit);
}

wire_request *decode_request(struct heap *heap, size_t max_decode, ProtobufCBinaryData body,
                             struct error *error)
{
    ProtobufCAllocator allocator = {take, give_back, heap};
    size_t room = room_in(heap);
    size_t budget = MIN(max_decode, MAX(room, SMALL_BUDGET));
    ProtobufCMessage *request = frame_decode(&matchd__v1__request__descriptor, &allocator, budget,
                                             body.data, body.len, error);

    if (request != NULL || error->code != ERROR_LIMIT)
        return (wire_request *)request;
    if (budget == max_decode)
        error_set(error, ERROR_LIMIT,
                  "decoding the request takes too much memory (--max-decode %zu)", max_decode);
    else
        error_set(error, ERROR_LIMIT,
                  "decoding the request takes more than is left of the daemon's memory "
                  "(--max-memory %zu)",
                  heap->limit);
    return NULL;
}

void decode_free(struct heap *heap, wire_request *request)
{
    if (request != NULL)
        protobuf_c_message_free_unpacked(&request->base,
                                         &(ProtobufCAllocator){take, give_back, heap});
}
