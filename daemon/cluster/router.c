#include "daemon/cluster/router.h"

#include <inttypes.h>
#include <sys/param.h>

#include "daemon/api/decode.h"
#include "daemon/api/dispatch.h"
#include "daemon/api/sessions.h"
#include "daemon/cluster/census.h"

/* Between tries. Each pause is a quarter of the wait so far, within these bounds. */
#define SHORTEST_PAUSE (5 * CLOCK_MILLISECOND)
#define LONGEST_PAUSE (250 * CLOCK_MILLISECOND)

/* How far the request that the caller holds has got. */
enum stage {
    STAGE_NEW,
    STAGE_READY,
    STAGE_PAUSED,
    STAGE_SEEKING,
    STAGE_COUNTING,
    STAGE_ASKING, /* another node, through `trial` or else `current` */
    STAGE_ANSWERED,
};

/* A question that shows when `current` has answered all that came before it. */
enum barrier {
    BARRIER_NONE,
    BARRIER_SENT,
    BARRIER_PASSED,
};

struct route {
    struct routing *routing;
    struct conversation *conversation;
    struct caller *caller;
    ProtobufCBinaryData token;
    bool follows_redirects;
    bool is_forwarded;

    /* To the owner of the open session. It gets every request, and hands back those that are for
     * another session, in their turn. */
    struct hop *current;
    enum barrier barrier;
    bool finishing;

    enum stage stage;
    uint64_t since; /* when the request began to wait */
    struct event *timer;
    struct seeker seeker; /* whose error is the latest reason for waiting */
    struct census *census;
    struct hop *trial;
};

static struct heap *heap_of(const struct route *route)
{
    return route->routing->service->heap;
}

static void wake(void *context)
{
    const struct conversation *conversation = ((struct route *)context)->conversation;

    conversation->wake(conversation->context);
}

/* ---- Ending a request. These return true, as a responder's `run` does then. ---- */

static void clear(struct route *route)
{
    tenancy_remove_seeker(&route->seeker);
    census_close(route->census);
    hop_close(route->trial);
    route->census = NULL;
    route->trial = NULL;
    if (route->since != 0)
        event_del(route->timer);
    route->since = 0;
    route->stage = STAGE_NEW;
}

static bool run_here(struct route *route)
{
    clear(route);
    dispatch_run(route->caller);
    return true;
}

static bool discard(struct route *route)
{
    clear(route);
    decode_free(heap_of(route), route->caller->request);
    route->caller->request = NULL;
    return true;
}

static bool refuse(struct route *route, const struct error *error)
{
    conversation_refuse(route->conversation, route->caller->request->id, error);
    return discard(route);
}

/* For a request that may have taken effect. The client learns as much from the close. */
static bool abandon(struct route *route)
{
    conversation_fail(route->conversation);
    return discard(route);
}

static bool respond(struct route *route, wire_response response)
{
    struct error error;

    response.id = route->caller->request->id;
    return caller_respond(route->caller, &response, &error) ? discard(route) : abandon(route);
}

/* An empty address sends a forwarded request back to the node that it came through. */
static bool redirect(struct route *route, const char *address)
{
    wire_redirect message = WIRE_INIT(REDIRECT);

    message.address = (char *)address;
    route->routing->redirects += !route->is_forwarded;
    return respond(route, RESPONSE(0, REDIRECT, redirect, &message));
}

/* ---- Waiting. These return false, unless the time is up. ---- */

static bool is_in_doubt(const struct route *route)
{
    const struct hop *asked = route->trial != NULL ? route->trial : route->current;

    return route->seeker.in_doubt || (route->stage == STAGE_ASKING && hop_is_welcome(asked));
}

static bool give_up(struct route *route)
{
    const struct error *cause = &route->seeker.error;
    struct error error;

    error_set(&error, ERROR_STORAGE,
              "the cluster has not served the request in time (--store-timeout %" PRIu64 "ms): %s",
              route->routing->patience / CLOCK_MILLISECOND,
              cause->message[0] != '\0' ? cause->message : "the database or the owner is slow");
    return is_in_doubt(route) ? abandon(route) : refuse(route, &error);
}

/* The time for which the node has been without its lease counts too. Otherwise each of a client's
 * pipelined requests would wait in turn. */
static bool await(struct route *route, enum stage stage)
{
    const struct routing *routing = route->routing;
    uint64_t now = clock_now();

    if (route->since == 0)
        route->since = now;

    uint64_t waited = MAX(now - route->since, membership_isolation(routing->membership));
    if (waited >= routing->patience)
        return give_up(route);

    uint64_t pause = MIN(MAX((now - route->since) / 4, SHORTEST_PAUSE), LONGEST_PAUSE);
    uint64_t left = routing->patience - waited;
    struct timeval delay = clock_timeval(stage == STAGE_PAUSED ? MIN(pause, left) : left);
    route->stage = stage;
    return evtimer_add(route->timer, &delay) != 0 && abandon(route);
}

static bool await_lease(struct route *route)
{
    const struct error *failure = membership_failure(route->routing->membership);

    error_set(&route->seeker.error, ERROR_STORAGE, "this node cannot reach the database%s%s",
              failure->message[0] != '\0' ? ": " : "", failure->message);
    return await(route, STAGE_PAUSED);
}

static void on_timer(evutil_socket_t unused, short events, void *context)
{
    struct route *route = context;

    (void)unused, (void)events;
    if (route->stage == STAGE_PAUSED)
        route->stage = STAGE_READY;
    wake(route);
}

/* ---- Other nodes ---- */

static void close_current(void *context)
{
    struct route *route = context;

    hop_close(route->current);
    route->current = NULL;
}

static void try_again(struct route *route)
{
    hop_close(route->trial);
    route->trial = NULL;
    route->stage = STAGE_PAUSED;
    event_del(route->timer);
    wake(route);
}

static void pass_answer(struct route *route, struct hop *hop, wire_response *response)
{
    struct error error;

    if (hop == route->trial && response->body_case == WIRE_RESPONSE(OPENED)) {
        caller_leave(route->caller);
        close_current(route);
        route->current = hop;
        route->trial = NULL;
        hop_attach(hop, route->conversation);
    }
    hop_close(route->trial);
    route->trial = NULL;
    response->id = route->caller->request->id;
    route->stage = STAGE_ANSWERED;
    if (!caller_respond(route->caller, response, &error))
        conversation_fail(route->conversation);
}

static void on_answer(void *context, struct hop *hop, wire_response *response)
{
    struct route *route = context;
    bool is_stopping = response->body_case == WIRE_RESPONSE(ERROR) &&
                       (enum error_code)response->error->code == ERROR_SHUTTING_DOWN;

    if (hop == route->current && route->barrier == BARRIER_SENT) {
        route->barrier = BARRIER_PASSED;
        wake(route);
    } else if (route->stage != STAGE_ASKING) {
        return;
    } else if (response->body_case != WIRE_RESPONSE(REDIRECT) && !is_stopping) {
        pass_answer(route, hop, response);
    } else if (hop == route->trial) {
        error_set(&route->seeker.error, ERROR_STORAGE, "the session is moving between nodes");
        try_again(route);
    } else {
        route->stage = STAGE_READY;
        wake(route);
    }
}

/* An Open can be repeated. This node's own last word would promise that whatever has no response
 * was not taken, so it is given only if the owner has answered everything. */
static void on_end(void *context, struct hop *hop, const struct error *cause)
{
    struct route *route = context;

    if (hop == route->trial) {
        if (route->caller->request->body_case == WIRE_REQUEST(DROP) && hop_is_welcome(hop))
            conversation_fail(route->conversation);
        route->seeker.error = *cause;
        try_again(route);
        return;
    }

    bool is_clean =
        hop_had_last_word(hop) || (route->finishing && route->barrier == BARRIER_PASSED);
    if (route->stage == STAGE_ASKING && route->trial == NULL)
        route->stage = STAGE_NEW;
    close_current(route);
    if (is_clean)
        conversation_end(route->conversation, NULL);
    else
        conversation_fail(route->conversation);
    wake(route);
}

static bool go_elsewhere(struct route *route)
{
    struct routing *routing = route->routing;
    const struct destination *destination = &route->seeker.destination;
    const wire_request *request = route->caller->request;
    struct error error;

    if (route->is_forwarded)
        return redirect(route, "");
    if (strcmp(destination->node.address, membership_self(routing->membership)->address) == 0) {
        error_set(&route->seeker.error, ERROR_STORAGE,
                  "the session belongs to another daemon that advertises this one's address");
        return await(route, STAGE_PAUSED);
    }
    if (route->follows_redirects && request->body_case == WIRE_REQUEST(OPEN))
        return redirect(route, destination->node.address);
    route->trial =
        hop_open(&(struct hop_options){&routing->hops, route->conversation->network, destination,
                                       route->token, on_answer, on_end, route},
                 &error);
    if (route->trial == NULL)
        return refuse(route, &error);
    hop_ask(route->trial, request);
    routing->forwarded_requests++;
    return await(route, STAGE_ASKING);
}

/* An Open or Drop that this node has run must have its response first. */
static bool forward(struct route *route)
{
    const wire_request *request = route->caller->request;
    bool names_session =
        request->body_case == WIRE_REQUEST(OPEN) || request->body_case == WIRE_REQUEST(DROP);

    if (member_awaits_reply(route->caller->member) || !hop_has_room(route->current))
        return false;
    route->routing->forwarded_requests++;
    if (!names_session)
        return hop_forward(route->current, request) ? discard(route) : abandon(route);
    route->stage = STAGE_ASKING;
    return !hop_ask(route->current, request) && abandon(route);
}

/* ---- Routing ---- */

static bool take_finding(struct route *route, const char *name)
{
    wire_dropped dropped = WIRE_INIT(DROPPED);

    switch (route->seeker.finding) {
    case FINDING_NONE:
        return await(route, STAGE_SEEKING);
    case FINDING_MISSING:
        /* The handler knows how to refuse. */
        return registry_find(route->routing->service->registry, name) == NULL
                   ? run_here(route)
                   : await(route, STAGE_PAUSED);
    case FINDING_ELSEWHERE:
        return go_elsewhere(route);
    case FINDING_DROPPED:
        return respond(route, RESPONSE(0, DROPPED, dropped, &dropped));
    case FINDING_REFUSED:
        return refuse(route, &route->seeker.error);
    case FINDING_DOUBT:
        return abandon(route);
    default:
        return await(route, STAGE_PAUSED);
    }
}

static enum intent intent_of(const struct caller *caller)
{
    if (caller->request->body_case == WIRE_REQUEST(DROP))
        return INTENT_DROP;
    return caller->request->open->create && !caller->grant.read_only ? INTENT_CREATE : INTENT_OPEN;
}

static bool route_by_name(struct route *route)
{
    struct ownership *ownership = route->routing->ownership;
    char name[NAME_MAX_LABEL + 1];
    struct error error;

    if (!sessions_read_name(route->caller, route->caller->request, name, &error))
        return refuse(route, &error);
    if (route->stage == STAGE_SEEKING && route->seeker.finding != FINDING_HERE)
        return take_finding(route, name);
    if (!ownership_is_certain(ownership))
        return await_lease(route);
    if (ownership_holds(ownership, name))
        return run_here(route);
    route->seeker.intent = intent_of(route->caller);
    ownership_seek(ownership, name, &route->seeker);
    return take_finding(route, name);
}

static bool count(struct route *route)
{
    struct routing *routing = route->routing;
    struct messages responses = {0};
    struct error *error = &route->seeker.error;

    if (route->stage != STAGE_COUNTING && !ownership_is_certain(routing->ownership))
        return await_lease(route);
    if (route->census == NULL)
        route->census = census_create(
            &(struct census_options){route->caller, route->token, routing->desk, &routing->hops,
                                     routing->ownership, membership_self(routing->membership)->id});
    if (route->census == NULL)
        return !error_no_memory(error) && refuse(route, error);
    if (route->stage != STAGE_COUNTING)
        census_start_round(route->census);

    enum census_state state = census_poll(route->census, &responses, error);
    if (state == CENSUS_FAILED)
        return refuse(route, error);
    if (state != CENSUS_DONE)
        return await(route, state == CENSUS_BUSY ? STAGE_COUNTING : STAGE_PAUSED);
    conversation_send(route->conversation, &responses);
    return discard(route);
}

/* A refused Hello frees the route. */
static bool greet(struct route *route)
{
    const wire_request *request = route->caller->request;
    struct routing *routing = route->routing;

    if (request->body_case == WIRE_REQUEST(HELLO)) {
        ProtobufCBinaryData token = request->hello->token;

        route->follows_redirects = request->hello->follows_redirects;
        route->is_forwarded = request->hello->forwarded;
        route->token =
            (ProtobufCBinaryData){token.len, heap_alloc(heap_of(route), token.len + 1, 1)};
        if (route->token.data == NULL)
            return abandon(route);
        if (token.len > 0)
            memcpy(route->token.data, token.data, token.len);
    }
    routing->service->isolated = membership_isolation(routing->membership) > 0;
    return dispatch_responder.run(route->caller);
}

/* Being certain at any moment after a request has come is enough: no other node can have
 * acknowledged anything before it. */
static bool attempt(struct route *route)
{
    struct caller *caller = route->caller;
    const wire_request *request = caller->request;
    Matchd__V1__Request__BodyCase kind = request->body_case;
    bool is_private = kind == WIRE_REQUEST(OPEN) && request->open->session.len == 0;
    bool in_named_session = caller->session != NULL && session_name(caller->session)[0] != '\0';

    if (!caller_is_ready(caller)) {
        caller_check_hang_up(caller);
        return false;
    }
    if (is_private)
        return route->is_forwarded ? redirect(route, "") : run_here(route);
    if (kind == WIRE_REQUEST(OPEN) || kind == WIRE_REQUEST(DROP))
        return route_by_name(route);
    if (kind == WIRE_REQUEST(NODES) ||
        (kind == WIRE_REQUEST(SESSIONS) && !request->sessions->loaded_only))
        return count(route);
    if ((kind == WIRE_REQUEST(SESSIONS) || (in_named_session && kind != WIRE_REQUEST(PING))) &&
        !ownership_is_certain(route->routing->ownership))
        return await_lease(route);
    return run_here(route);
}

static bool on_run(void *context)
{
    struct route *route = context;

    if (!route->conversation->greeted)
        return greet(route);
    switch (route->stage) {
    case STAGE_NEW:
        return route->current != NULL ? forward(route) : attempt(route);
    case STAGE_PAUSED:
        return !evtimer_pending(route->timer, NULL) && await(route, STAGE_PAUSED);
    case STAGE_ASKING:
        /* A node that has the question keeps its own time. */
        return !is_in_doubt(route) && await(route, STAGE_ASKING);
    case STAGE_ANSWERED:
        return discard(route);
    default:
        return attempt(route);
    }
}

/* ---- The rest of a responder ---- */

static void on_close(void *context)
{
    struct route *route = context;

    clear(route);
    close_current(route);
    if (route->caller != NULL)
        caller_destroy(route->caller);
    if (route->timer != NULL)
        event_free(route->timer);
    heap_free(heap_of(route), route->token.data);
    heap_free(heap_of(route), route);
}

static void *on_open(void *context, struct conversation *conversation)
{
    struct routing *routing = context;
    struct route *route = heap_alloc(routing->service->heap, 1, sizeof *route);

    if (route == NULL)
        return NULL;
    *route = (struct route){.routing = routing,
                            .conversation = conversation,
                            .caller = caller_create(routing->service, conversation),
                            .timer = evtimer_new(conversation->network->loop, on_timer, route),
                            .seeker = {.wake = wake, .context = route}};
    if (route->caller == NULL || route->timer == NULL) {
        on_close(route);
        return NULL;
    }
    route->caller->on_enter = close_current;
    return route;
}

static bool on_read(void *context, ProtobufCBinaryData body, struct error *error)
{
    struct route *route = context;

    route->seeker.error.message[0] = '\0';
    return dispatch_responder.read(route->caller, body, error);
}

static void send_barrier(struct route *route)
{
    wire_request request = WIRE_INIT(REQUEST);
    wire_ping ping = WIRE_INIT(PING);

    request.body_case = WIRE_REQUEST(PING);
    request.ping = &ping;
    if (route->barrier == BARRIER_NONE && !hop_ask(route->current, &request))
        conversation_fail(route->conversation);
    if (route->barrier == BARRIER_NONE)
        route->barrier = BARRIER_SENT;
}

/* The owner has given all that it owes when it closes. */
static bool has_answered(void *context, bool wholly)
{
    struct route *route = context;

    if (!dispatch_responder.has_answered(route->caller, wholly))
        return false;
    if (route->current == NULL || wholly)
        return route->current == NULL;
    send_barrier(route);
    if (route->barrier != BARRIER_PASSED)
        return false;
    route->barrier = BARRIER_NONE;
    return true;
}

static void on_finish(void *context)
{
    struct route *route = context;

    if (is_in_doubt(route))
        conversation_fail(route->conversation);
    clear(route);
    caller_finish(route->caller);
    route->finishing = true;
    if (route->current != NULL) {
        send_barrier(route);
        hop_finish(route->current);
    }
}

static void on_sent(void *context)
{
    const struct route *route = context;

    if (route->current != NULL)
        hop_note_room(route->current);
}

const struct responder router_responder = {on_open,   on_read,  on_run, has_answered,
                                           on_finish, on_close, on_sent};
