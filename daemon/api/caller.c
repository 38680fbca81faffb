#include "daemon/api/caller.h"

#include "daemon/api/decode.h"

static void on_deliver(void *conversation, struct messages *messages)
{
    conversation_send(conversation, messages);
}

static void on_refuse(void *conversation, uint64_t id, const struct error *error)
{
    conversation_send_error(conversation, id, error);
}

static void on_wake(void *context)
{
    struct conversation *conversation = context;

    conversation->wake(conversation->context);
}

static void on_fail(void *conversation)
{
    conversation_fail(conversation);
}

static size_t on_backlog(void *context)
{
    const struct conversation *conversation = context;

    return conversation->outbox.messages.size;
}

static bool on_has_hung_up(void *context)
{
    const struct conversation *conversation = context;

    return transport_has_hung_up(conversation->transport);
}

struct caller *caller_create(struct service *service, struct conversation *conversation)
{
    static const struct member_callbacks callbacks = {on_deliver, on_refuse,  on_wake,
                                                      on_fail,    on_backlog, on_has_hung_up};
    struct caller *caller = heap_zalloc(service->heap, 1, sizeof *caller);

    if (caller == NULL)
        return NULL;
    caller->service = service;
    caller->conversation = conversation;
    caller->member = caller->waiter.member = member_create(service->heap, &callbacks, conversation);
    if (caller->member == NULL) {
        heap_free(service->heap, caller);
        return NULL;
    }
    LIST_INSERT_HEAD(&service->callers, caller, link);
    return caller;
}

static void stop_listening(struct caller *caller)
{
    watchers_remove(&caller->watcher);
    if (caller->session != NULL)
        session_end_wait(caller->session, caller->member);
}

void caller_leave(struct caller *caller)
{
    stop_listening(caller);
    intake_stop_waiting(&caller->waiter);
    if (caller->session != NULL)
        session_leave(caller->session, caller->producer);
    caller->session = NULL;
    caller->producer = NULL;
}

/* The member is closed first, so that the end of a private session sends it nothing. */
void caller_destroy(struct caller *caller)
{
    member_close(caller->member);
    caller_leave(caller);
    decode_free(caller->service->heap, caller->request);
    LIST_REMOVE(caller, link);
    heap_free(caller->service->heap, caller);
}

void caller_enter(void *context, struct session *session, struct producer *producer)
{
    struct caller *caller = context;

    caller_leave(caller);
    caller->session = session;
    caller->producer = producer;
    if (caller->on_enter != NULL)
        caller->on_enter(caller->conversation->caller);
}

/* Returns whether none are owed. */
static bool flush_answers(struct caller *caller)
{
    if (!member_awaits_answers(caller->member))
        return true;
    session_flush(caller->session);
    return false;
}

void caller_finish(struct caller *caller)
{
    decode_free(caller->service->heap, caller->request);
    caller->request = NULL;
    member_finish(caller->member);
    stop_listening(caller);
    flush_answers(caller);
}

bool caller_is_ready(struct caller *caller)
{
    Matchd__V1__Request__BodyCase kind = caller->request->body_case;

    if (kind == WIRE_REQUEST(BATCH))
        return member_can_pipeline(caller->member) &&
               (caller->session == NULL || session_has_room(caller->session, &caller->waiter));
    /* Answers that are owed by one session must not be overtaken by those of the next. */
    return !member_awaits_reply(caller->member) &&
           (kind != WIRE_REQUEST(OPEN) || flush_answers(caller));
}

void caller_check_hang_up(struct caller *caller)
{
    if (caller->conversation->may_wait_long && caller->session != NULL &&
        member_has_hung_up(caller->member))
        session_end_wait(caller->session, caller->member);
}

struct session *caller_session(const struct caller *caller, struct error *error)
{
    if (caller->session == NULL)
        error_set(error, ERROR_NO_SESSION, "no session is open; send an Open request first");
    return caller->session != NULL && session_check(caller->session, error) ? caller->session
                                                                            : NULL;
}

bool caller_respond(struct caller *caller, const wire_response *response, struct error *error)
{
    struct messages messages = {0};

    if (!messages_add(&messages, caller->service->heap, response))
        return error_no_memory(error);
    conversation_send(caller->conversation, &messages);
    return true;
}

bool caller_check_writes(const struct caller *caller, const char *action, struct error *error)
{
    return !caller->grant.read_only ||
           error_set(error, ERROR_FORBIDDEN, "the token is read-only, so it cannot %s", action);
}

void callers_dismiss(struct service *service, const struct session *session,
                     const struct error *cause)
{
    struct caller *caller;

    LIST_FOREACH (caller, &service->callers, link) {
        if (caller->session != session)
            continue;
        if (cause == NULL)
            conversation_fail(caller->conversation);
        else
            conversation_end(caller->conversation, cause);
        on_wake(caller->conversation);
    }
}

void callers_check_tokens(struct service *service)
{
    struct caller *next;
    struct error error;

    for (struct caller *caller = LIST_FIRST(&service->callers); caller != NULL; caller = next) {
        next = LIST_NEXT(caller, link);
        if (caller->conversation->greeted && !tokens_renew(service->tokens, &caller->grant, &error))
            conversation_cut_off(caller->conversation, &error);
    }
}
