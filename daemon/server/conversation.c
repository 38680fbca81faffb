#include "daemon/server/conversation.h"

#include "daemon/server/decode.h"

/* Room for the longest token, and no more for a stranger. */
#define MAX_HELLO_FRAME ((size_t)4096)

static struct heap *heap_of(const struct conversation *conversation)
{
    return conversation->caller.service->heap;
}

static void on_wake(void *context)
{
    struct conversation *conversation = context;

    conversation->wake(conversation->context);
}

static void on_deliver(void *context, struct parcels *parcels)
{
    struct conversation *conversation = context;

    /* After a lost response, later ones would hide the gap. */
    if (conversation->failed)
        parcels_clear(parcels, heap_of(conversation));
    parcels_move(&conversation->outbox.parcels, parcels);
    on_wake(conversation);
}

static void on_refused(void *context, enum error_code code)
{
    struct conversation *conversation = context;

    conversation->caller.service->traffic.refusals[code]++;
}

static void on_fail(void *context)
{
    struct conversation *conversation = context;

    conversation->failed = true;
    on_wake(conversation);
}

static size_t on_backlog(void *context)
{
    const struct conversation *conversation = context;

    return conversation->outbox.parcels.size;
}

static const struct member_callbacks callbacks = {
    .deliver = on_deliver,
    .wake = on_wake,
    .fail = on_fail,
    .backlog = on_backlog,
    .refused = on_refused,
};

bool conversation_init(struct conversation *conversation, struct service *service, const char *peer,
                       void (*wake)(void *context), void *context)
{
    snprintf(conversation->peer, sizeof conversation->peer, "%s", peer);
    conversation->wake = wake;
    conversation->context = context;
    conversation->caller.service = service;
    conversation->caller.output = &conversation->outbox.parcels;
    conversation->caller.member = member_create(service->registry, &callbacks, conversation);
    return conversation->caller.member != NULL;
}

static void drop_held(struct conversation *conversation)
{
    decode_free(heap_of(conversation), conversation->request);
    conversation->request = NULL;
    parcels_clear(&conversation->withheld, heap_of(conversation));
}

static void leave_sessions(struct conversation *conversation)
{
    if (conversation->caller.member != NULL)
        member_destroy(conversation->caller.member);
    conversation->caller.member = NULL;
    conversation->stage = CONVERSATION_OVER;
}

void conversation_release(struct conversation *conversation)
{
    leave_sessions(conversation);
    drop_held(conversation);
    parcels_clear(&conversation->outbox.parcels, heap_of(conversation));
}

size_t conversation_max_frame(const struct conversation *conversation)
{
    return conversation->caller.greeted ? conversation->caller.service->options->max_frame
                                        : MAX_HELLO_FRAME;
}

bool conversation_is_holding(const struct conversation *conversation)
{
    return conversation->request != NULL || conversation->withheld.first != NULL;
}

void conversation_report(struct conversation *conversation, const struct error *error)
{
    struct service *service = conversation->caller.service;

    on_refused(conversation, error->code);
    switch (error->code) {
    case ERROR_MALFORMED:
    case ERROR_UNAUTHENTICATED:
    case ERROR_FORBIDDEN:
    case ERROR_LIMIT:
    case ERROR_NO_MEMORY:
        throttle_warn(&service->refusal_log[error->code], conversation->peer, error->message);
        break;
    default:
        log_write(LEVEL_DEBUG, "%s: %s", conversation->peer, error->message);
    }
}

static void add_error(struct conversation *conversation, struct parcels *to, uint64_t id,
                      const struct error *error)
{
    conversation_report(conversation, error);
    if (!conversation->failed && !parcels_add_error(to, heap_of(conversation), id, error))
        conversation->failed = true;
}

/* A client that has not been welcomed gets one try. */
static void refuse(struct conversation *conversation, struct parcels *to, uint64_t id,
                   const struct error *error)
{
    if (!conversation->caller.greeted) {
        to = &conversation->outbox.parcels;
        conversation->dismissed = true;
        leave_sessions(conversation);
    }
    add_error(conversation, to, id, error);
}

void conversation_refuse(struct conversation *conversation, ProtobufCBinaryData start,
                         const struct error *error)
{
    refuse(conversation, &conversation->withheld, decode_id(start), error);
}

void conversation_take(struct conversation *conversation, ProtobufCBinaryData body)
{
    struct service *service = conversation->caller.service;
    struct error error;

    service->traffic.requests++;
    conversation->last_size = body.len;
    conversation->request =
        decode_request(service->heap, service->options->max_decode, body, &error);
    if (conversation->request == NULL)
        conversation_refuse(conversation, body, &error);
}

static bool pass_on(struct conversation *conversation)
{
    const wire_request *request = conversation->request;
    struct error error;

    if (!member_is_ready(conversation->caller.member,
                         request != NULL ? request->body_case : WIRE_REQUEST(_NOT_SET)))
        return false;
    if (request == NULL)
        parcels_move(&conversation->outbox.parcels, &conversation->withheld);
    else if (!requests_handle(&conversation->caller, request, &error))
        refuse(conversation, &conversation->outbox.parcels, request->id, &error);
    drop_held(conversation);
    return true;
}

static void conclude(struct conversation *conversation)
{
    leave_sessions(conversation);
    parcels_move(&conversation->outbox.parcels, &conversation->withheld);
}

bool conversation_advance(struct conversation *conversation)
{
    if (conversation->stage == CONVERSATION_OPEN)
        return pass_on(conversation);
    if (!member_is_idle(conversation->caller.member))
        return false;
    conclude(conversation);
    return true;
}

static void prepare_last_word(struct conversation *conversation, const struct error *cause)
{
    drop_held(conversation);
    conversation->dismissed = cause != NULL;
    if (cause != NULL)
        add_error(conversation, &conversation->withheld, 0, cause);
}

void conversation_end(struct conversation *conversation, const struct error *cause)
{
    if (conversation->stage != CONVERSATION_OPEN)
        return;
    conversation->stage = CONVERSATION_ENDING;
    prepare_last_word(conversation, cause);
    member_finish(conversation->caller.member);
}

void conversation_cut_off(struct conversation *conversation, const struct error *cause)
{
    if (conversation->stage == CONVERSATION_OVER)
        return;
    prepare_last_word(conversation, cause);
    conclude(conversation);
}
