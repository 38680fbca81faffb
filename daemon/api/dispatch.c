#include "daemon/api/dispatch.h"

#include "daemon/api/decode.h"
#include "daemon/api/greeting.h"
#include "daemon/api/matching.h"
#include "daemon/api/sessions.h"

/* A handler either refuses, changing nothing, or sees to the responses. It only borrows the
 * request. Open and Drop name their session themselves, so they check their own access. */
static const struct handler {
    bool (*run)(struct caller *caller, const wire_request *request, struct error *error);
    bool changes_open_session;
} handlers[] = {
    [WIRE_REQUEST(HELLO)] = {.run = handle_hello},
    [WIRE_REQUEST(OPEN)] = {.run = handle_open},
    [WIRE_REQUEST(BATCH)] = {.run = handle_batch, .changes_open_session = true},
    [WIRE_REQUEST(FLUSH)] = {.run = handle_flush},
    [WIRE_REQUEST(MATE)] = {.run = handle_mate},
    [WIRE_REQUEST(LIST)] = {.run = handle_list},
    [WIRE_REQUEST(STATS)] = {.run = handle_stats},
    [WIRE_REQUEST(VERIFY)] = {.run = handle_verify},
    [WIRE_REQUEST(SESSIONS)] = {.run = handle_sessions},
    [WIRE_REQUEST(DROP)] = {.run = handle_drop},
    [WIRE_REQUEST(WATCH)] = {.run = handle_watch},
    [WIRE_REQUEST(MAXIMIZE)] = {.run = handle_maximize, .changes_open_session = true},
    [WIRE_REQUEST(PING)] = {.run = handle_ping},
    [WIRE_REQUEST(RESERVE)] = {.run = handle_reserve, .changes_open_session = true},
    [WIRE_REQUEST(CONFIRM)] = {.run = handle_confirm, .changes_open_session = true},
    [WIRE_REQUEST(RELEASE)] = {.run = handle_release, .changes_open_session = true},
    [WIRE_REQUEST(STATUS)] = {.run = handle_status},
    [WIRE_REQUEST(NODES)] = {.run = handle_nodes},
};

static bool handle(struct caller *caller, const wire_request *request, struct error *error)
{
    size_t kind = request->body_case;
    bool in_named_session = caller->session != NULL && session_name(caller->session)[0] != '\0';

    if (!caller->conversation->greeted && kind != WIRE_REQUEST(HELLO))
        return error_set(error,
                         caller->service->tokens != NULL ? ERROR_UNAUTHENTICATED : ERROR_INVALID,
                         "the first request on a connection must be Hello");
    if (kind >= sizeof handlers / sizeof *handlers || handlers[kind].run == NULL)
        return error_set(error, ERROR_UNSUPPORTED,
                         "the request is empty, or of a kind that matchd %s does not know",
                         MATCHD_RELEASE);
    if (handlers[kind].changes_open_session && in_named_session &&
        !caller_check_writes(caller, "change a named session", error))
        return false;
    return handlers[kind].run(caller, request, error);
}

static void *on_open(void *service, struct conversation *conversation)
{
    return caller_create(service, conversation);
}

static bool on_read(void *context, ProtobufCBinaryData body, struct error *error)
{
    struct caller *caller = context;

    caller->request =
        decode_request(caller->service->heap, caller->service->max_decode, body, error);
    return caller->request != NULL;
}

void dispatch_run(struct caller *caller)
{
    struct heap *heap = caller->service->heap;
    wire_request *request = caller->request;
    struct error error;

    caller->request = NULL;
    caller->conversation->may_wait_long =
        request->body_case == WIRE_REQUEST(RESERVE) && request->reserve->wait_ms > 0;
    if (!handle(caller, request, &error))
        conversation_refuse(caller->conversation, request->id, &error);
    decode_free(heap, request);
}

static bool on_run(void *caller)
{
    bool ready = caller_is_ready(caller);

    if (ready)
        dispatch_run(caller);
    else
        caller_check_hang_up(caller);
    return ready;
}

static bool has_answered(void *context, bool wholly)
{
    const struct member *member = ((struct caller *)context)->member;

    caller_check_hang_up(context);
    return !member_awaits_reply(member) && !(wholly && member_awaits_answers(member));
}

static void on_finish(void *caller)
{
    caller_finish(caller);
}

static void on_close(void *caller)
{
    caller_destroy(caller);
}

const struct responder dispatch_responder = {on_open,   on_read,  on_run, has_answered,
                                             on_finish, on_close, NULL};
