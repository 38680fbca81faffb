#include "daemon/net/conversation.h"

#include <stdio.h>

#include "proto/frame.h"

/* Room for the longest token, and no more for a stranger. */
#define MAX_HELLO_FRAME ((size_t)4096)

bool conversation_init(struct conversation *conversation, struct network *network, const char *peer,
                       void (*wake)(void *context), void *context)
{
    snprintf(conversation->peer, sizeof conversation->peer, "%s", peer);
    conversation->network = network;
    conversation->wake = wake;
    conversation->context = context;
    conversation->caller = network->responder->open(network->context, conversation);
    return conversation->caller != NULL;
}

static void close_caller(struct conversation *conversation)
{
    if (conversation->caller != NULL)
        conversation->network->responder->close(conversation->caller);
    conversation->caller = NULL;
    conversation->stage = CONVERSATION_OVER;
}

void conversation_release(struct conversation *conversation)
{
    close_caller(conversation);
    messages_clear(&conversation->withheld, conversation->network->heap);
    messages_clear(&conversation->outbox.messages, conversation->network->heap);
}

size_t conversation_max_frame(const struct conversation *conversation)
{
    return conversation->greeted ? conversation->network->limits.max_frame : MAX_HELLO_FRAME;
}

void conversation_report(struct conversation *conversation, const struct error *error)
{
    struct network *network = conversation->network;

    network->traffic.refusals[error->code]++;
    switch (error->code) {
    case ERROR_MALFORMED:
    case ERROR_UNAUTHENTICATED:
    case ERROR_FORBIDDEN:
    case ERROR_LIMIT:
    case ERROR_NO_MEMORY:
        throttle_warn(&network->refusal_log[error->code], conversation->peer, error->message);
        break;
    default:
        log_write(LEVEL_DEBUG, "%s: %s", conversation->peer, error->message);
    }
}

void conversation_send(struct conversation *conversation, struct messages *messages)
{
    /* After a lost response, later ones would hide the gap. */
    if (conversation->failed)
        messages_clear(messages, conversation->network->heap);
    messages_move(&conversation->outbox.messages, messages);
    conversation->wake(conversation->context);
}

void conversation_note_sent(struct conversation *conversation)
{
    const struct responder *responder = conversation->network->responder;

    if (responder->sent != NULL && conversation->caller != NULL)
        responder->sent(conversation->caller);
}

void conversation_fail(struct conversation *conversation)
{
    conversation->failed = true;
    conversation->wake(conversation->context);
}

static void add_error(struct conversation *conversation, struct messages *to, uint64_t id,
                      const struct error *error)
{
    if (!conversation->failed && !messages_add_error(to, conversation->network->heap, id, error))
        conversation->failed = true;
}

void conversation_send_error(struct conversation *conversation, uint64_t id,
                             const struct error *error)
{
    conversation->network->traffic.refusals[error->code]++;
    add_error(conversation, &conversation->outbox.messages, id, error);
    conversation->wake(conversation->context);
}

void conversation_refuse(struct conversation *conversation, uint64_t id, const struct error *error)
{
    conversation_report(conversation, error);
    add_error(conversation, &conversation->outbox.messages, id, error);
    if (!conversation->greeted) {
        conversation->dismissed = true;
        close_caller(conversation);
    }
    conversation->wake(conversation->context);
}

void conversation_take_unread(struct conversation *conversation, ProtobufCBinaryData start,
                              const struct error *error)
{
    if (!conversation->greeted) {
        conversation_refuse(conversation, frame_peek_id(start), error);
        return;
    }
    conversation_report(conversation, error);
    add_error(conversation, &conversation->withheld, frame_peek_id(start), error);
    conversation->holding = true;
}

void conversation_take(struct conversation *conversation, ProtobufCBinaryData body)
{
    struct network *network = conversation->network;
    struct error error;

    network->traffic.requests++;
    conversation->last_size = body.len;
    conversation->holding = network->responder->read(conversation->caller, body, &error);
    if (!conversation->holding)
        conversation_take_unread(conversation, body, &error);
}

bool conversation_advance(struct conversation *conversation)
{
    const struct responder *responder = conversation->network->responder;
    bool ending = conversation->stage == CONVERSATION_ENDING;

    if (ending || conversation->withheld.count > 0) {
        if (!responder->has_answered(conversation->caller, ending))
            return false;
        messages_move(&conversation->outbox.messages, &conversation->withheld);
    } else if (!responder->run(conversation->caller)) {
        return false;
    }
    if (ending)
        close_caller(conversation);
    conversation->holding = false;
    return true;
}

static void prepare_last_word(struct conversation *conversation, const struct error *cause)
{
    messages_clear(&conversation->withheld, conversation->network->heap);
    conversation->dismissed = cause != NULL;
    if (cause == NULL)
        return;
    conversation_report(conversation, cause);
    add_error(conversation, &conversation->withheld, 0, cause);
}

void conversation_end(struct conversation *conversation, const struct error *cause)
{
    if (conversation->stage != CONVERSATION_OPEN)
        return;
    conversation->stage = CONVERSATION_ENDING;
    prepare_last_word(conversation, cause);
    conversation->network->responder->finish(conversation->caller);
}

void conversation_cut_off(struct conversation *conversation, const struct error *cause)
{
    if (conversation->stage == CONVERSATION_OVER)
        return;
    prepare_last_word(conversation, cause);
    close_caller(conversation);
    conversation_send(conversation, &conversation->withheld);
}
