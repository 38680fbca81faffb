#include "daemon/net/framing.h"

static enum framing read_more(struct transport *transport, struct inbox *inbox,
                              struct conversation *conversation, const struct frame *frame)
{
    struct error error;

    if (transport->input_ended) {
        error_set(&error, ERROR_MALFORMED, "the client stopped sending in the middle of a frame");
        conversation_end(conversation, inbox_is_empty(inbox) ? NULL : &error);
    } else if (!transport_can_read(transport)) {
        return FRAMING_WAIT;
    } else if (inbox_fill(inbox, transport, frame, &error)) {
        conversation->encrypted = transport->tls != NULL;
    } else if (inbox_has_large_head(inbox, frame)) {
        conversation_take_unread(conversation, inbox_body(inbox, frame), &error);
        inbox_drop(inbox, frame);
    } else {
        conversation_end(conversation, &error);
    }
    return FRAMING_PROGRESS;
}

enum framing framing_step(struct transport *transport, struct inbox *inbox,
                          struct conversation *conversation)
{
    size_t limit = conversation_max_frame(conversation);
    struct frame frame;
    struct error error;

    switch (inbox_peek(inbox, limit, &frame)) {
    case FRAME_PARTIAL:
        return read_more(transport, inbox, conversation, &frame);
    case FRAME_WHOLE:
        conversation_take(conversation, inbox_body(inbox, &frame));
        inbox_drop(inbox, &frame);
        conversation->network->traffic.bytes_received += frame.header + frame.body;
        return FRAMING_FRAME;
    case FRAME_TOO_LONG:
        error_set(&error, ERROR_LIMIT, "a frame of %zu bytes is too long (%s %zu)", frame.body,
                  conversation->greeted ? "--max-frame" : "before Hello, the limit is", limit);
        break;
    case FRAME_BAD_LENGTH:
        error_set(&error, ERROR_MALFORMED, "the length of a frame is not a valid varint");
        break;
    }
    conversation_end(conversation, &error);
    return FRAMING_PROGRESS;
}
