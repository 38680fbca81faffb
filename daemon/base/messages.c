#include "daemon/base/messages.h"

#include <string.h>

#include "proto/frame.h"

/* What a message costs beyond its bytes: its own header, the heap's and malloc's. */
#define MESSAGE_OVERHEAD (sizeof(struct message) + 32)

static void push(struct messages *messages, struct message *message)
{
    message->next = NULL;
    messages_move(messages,
                  &(struct messages){message, message, message->size + MESSAGE_OVERHEAD, 1});
}

/* The frame announces `rest` more bytes than the message has, which the caller adds. */
static bool add_frame(struct messages *messages, struct heap *heap, const ProtobufCMessage *body,
                      size_t rest)
{
    size_t size = protobuf_c_message_get_packed_size(body);
    struct message *message = heap_alloc(heap, 1, sizeof *message + FRAME_MAX_HEADER + size);

    if (message == NULL)
        return false;
    *message = (struct message){.bytes = message->storage, .holders = 1};
    message->size = frame_pack_header(size + rest, message->bytes);
    message->size += protobuf_c_message_pack(body, message->bytes + message->size);
    push(messages, message);
    return true;
}

bool messages_add_any(struct messages *messages, struct heap *heap, const ProtobufCMessage *body)
{
    return add_frame(messages, heap, body, 0);
}

bool messages_add(struct messages *messages, struct heap *heap, const wire_response *response)
{
    return messages_add_any(messages, heap, &response->base);
}

bool messages_add_error(struct messages *messages, struct heap *heap, uint64_t id,
                        const struct error *error)
{
    wire_error body = WIRE_INIT(ERROR);

    body.code = (Matchd__V1__ErrorCode)error->code;
    body.message = (char *)error->message;
    return messages_add(messages, heap, &RESPONSE(id, ERROR, error, &body));
}

/* Packed fields may simply follow one another, so the id goes in front of the rest as it is. */
static bool add_lead(struct messages *messages, struct heap *heap, uint64_t id, size_t rest)
{
    wire_response only_id = WIRE_INIT(RESPONSE);

    only_id.id = id;
    return add_frame(messages, heap, &only_id.base, rest);
}

bool messages_add_bytes(struct messages *messages, struct heap *heap, const void *bytes,
                        size_t size)
{
    struct message *message = heap_alloc(heap, 1, sizeof *message + size);

    if (message == NULL)
        return false;
    *message = (struct message){.bytes = message->storage, .size = size, .holders = 1};
    memcpy(message->bytes, bytes, size);
    push(messages, message);
    return true;
}

static bool add_loan(struct messages *messages, struct heap *heap, struct message *lender,
                     size_t skip)
{
    struct message *loan = heap_alloc(heap, 1, sizeof *loan);

    if (loan == NULL)
        return false;
    *loan = (struct message){
        .bytes = lender->bytes + skip, .size = lender->size - skip, .lender = lender, .holders = 1};
    lender->holders++;
    push(messages, loan);
    return true;
}

bool messages_add_shared(struct messages *messages, struct heap *heap,
                         const struct messages *originals, uint64_t id)
{
    for (struct message *original = originals->first; original; original = original->next) {
        struct frame frame;

        frame_peek(original->bytes, original->size, SIZE_MAX, &frame);
        if (!add_lead(messages, heap, id, frame.body) ||
            !add_loan(messages, heap, original, frame.header))
            return false;
    }
    return true;
}

void messages_move(struct messages *to, struct messages *from)
{
    if (from->first == NULL)
        return;
    if (to->first == NULL)
        to->first = from->first;
    else
        to->last->next = from->first;
    to->last = from->last;
    to->size += from->size;
    to->count += from->count;
    *from = (struct messages){0};
}

static struct message *take(struct messages *messages)
{
    struct message *message = messages->first;

    messages->first = message->next;
    messages->count--;
    messages->size -= message->size + MESSAGE_OVERHEAD;
    return message;
}

void messages_move_one(struct messages *to, struct messages *from)
{
    push(to, take(from));
}

void messages_drop_one(struct messages *messages, struct heap *heap)
{
    for (struct message *message = take(messages); message != NULL && --message->holders == 0;) {
        struct message *lender = message->lender;

        heap_free(heap, message);
        message = lender;
    }
}

void messages_clear(struct messages *messages, struct heap *heap)
{
    while (messages->first != NULL)
        messages_drop_one(messages, heap);
}
