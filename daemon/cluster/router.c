#include "daemon/cluster/router.h"

#include "daemon/api/dispatch.h"
#include "daemon/api/sessions.h"
#include "daemon/cluster/forwarding.h"

/* ---- Routing ---- */

static enum intent intent_of(const struct caller *caller)
{
    if (caller->request->body_case == WIRE_REQUEST(DROP))
        return INTENT_DROP;
    return caller->request->open->create && !caller->grant.read_only ? INTENT_CREATE : INTENT_OPEN;
}

static bool take_finding(struct route *route, const char *name)
{
    wire_dropped dropped = WIRE_INIT(DROPPED);

    switch (route->seeker.finding) {
    case FINDING_NONE:
        return route_await(route, ROUTE_SEEKING);
    case FINDING_MISSING:
        /* The handler knows how to refuse, unless a reload has let the token create since. */
        return registry_find(route->routing->service->registry, name) == NULL &&
                       intent_of(route->caller) != INTENT_CREATE
                   ? route_run_here(route)
                   : route_await(route, ROUTE_PAUSED);
    case FINDING_ELSEWHERE:
        return forwarding_begin(route);
    case FINDING_DROPPED:
        return route_respond(route, RESPONSE(0, DROPPED, dropped, &dropped));
    case FINDING_REFUSED:
        return route_refuse(route, &route->seeker.error);
    case FINDING_DOUBT:
        return route_abandon(route);
    default:
        return route_await(route, ROUTE_PAUSED);
    }
}

static bool find_by_name(struct route *route)
{
    struct ownership *ownership = route->routing->ownership;
    char name[NAME_MAX_LABEL + 1];
    struct error error;

    if (!sessions_read_name(route->caller, route->caller->request, name, &error))
        return route_refuse(route, &error);
    if (route->stage == ROUTE_SEEKING && route->seeker.finding != FINDING_HERE)
        return take_finding(route, name);
    if (!ownership_is_certain(ownership))
        return route_await_lease(route);
    if (ownership_holds(ownership, name))
        return route_run_here(route);
    route->seeker.intent = intent_of(route->caller);
    ownership_seek(ownership, name, &route->seeker);
    return take_finding(route, name);
}

static bool count(struct route *route)
{
    struct routing *routing = route->routing;
    struct messages responses = {0};
    struct error *error = &route->seeker.error;

    if (route->stage != ROUTE_COUNTING && !ownership_is_certain(routing->ownership))
        return route_await_lease(route);
    if (route->census == NULL)
        route->census = census_create(
            &(struct census_options){route->caller, route->token, routing->desk, &routing->hops,
                                     routing->ownership, membership_self(routing->membership)->id});
    if (route->census == NULL)
        return !error_no_memory(error) && route_refuse(route, error);
    if (route->stage != ROUTE_COUNTING)
        census_start_round(route->census);

    enum census_state state = census_poll(route->census, &responses, error);
    if (state == CENSUS_FAILED)
        return route_refuse(route, error);
    if (state != CENSUS_DONE)
        return route_await(route, state == CENSUS_BUSY ? ROUTE_COUNTING : ROUTE_PAUSED);
    conversation_send(route->conversation, &responses);
    return route_discard(route);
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
            (ProtobufCBinaryData){token.len, heap_alloc(route_heap(route), token.len + 1, 1)};
        if (route->token.data == NULL)
            return route_abandon(route);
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
        return route->is_forwarded ? route_redirect(route, "") : route_run_here(route);
    if (kind == WIRE_REQUEST(OPEN) || kind == WIRE_REQUEST(DROP))
        return find_by_name(route);
    if (kind == WIRE_REQUEST(NODES) ||
        (kind == WIRE_REQUEST(SESSIONS) && !request->sessions->loaded_only))
        return count(route);
    if ((kind == WIRE_REQUEST(SESSIONS) || (in_named_session && kind != WIRE_REQUEST(PING))) &&
        !ownership_is_certain(route->routing->ownership))
        return route_await_lease(route);
    /* A drop that is not stored yet may wait out a failover, and then fail. */
    if (in_named_session && session_is_dropped(caller->session) &&
        session_is_writing(caller->session))
        return route_await(route, ROUTE_PAUSED);
    return route_run_here(route);
}

static bool on_run(void *context)
{
    struct route *route = context;

    if (!route->conversation->greeted)
        return greet(route);
    switch (route->stage) {
    case ROUTE_NEW:
        return route->current != NULL ? forwarding_pass_on(route) : attempt(route);
    case ROUTE_PAUSED:
        return !evtimer_pending(route->timer, NULL) && route_await(route, ROUTE_PAUSED);
    case ROUTE_ASKING:
        /* A node that has the question keeps its own time. */
        return !route_is_with_owner(route) && route_await(route, ROUTE_ASKING);
    case ROUTE_ANSWERED:
        return route_discard(route);
    default:
        return attempt(route);
    }
}

/* ---- The rest of a responder ---- */

static void on_timer(evutil_socket_t unused, short events, void *context)
{
    struct route *route = context;

    (void)unused, (void)events;
    if (route->stage == ROUTE_PAUSED)
        route->stage = ROUTE_READY;
    route_wake(route);
}

static void on_close(void *context)
{
    struct route *route = context;

    route_clear(route);
    forwarding_close(route);
    if (route->caller != NULL)
        caller_destroy(route->caller);
    if (route->timer != NULL)
        event_free(route->timer);
    heap_free(route_heap(route), route->token.data);
    heap_free(route_heap(route), route);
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
                            .seeker = {.wake = route_wake, .context = route}};
    if (route->caller == NULL || route->timer == NULL) {
        on_close(route);
        return NULL;
    }
    route->caller->on_enter = forwarding_close;
    return route;
}

static bool on_read(void *context, ProtobufCBinaryData body, struct error *error)
{
    struct route *route = context;

    route->seeker.error.message[0] = '\0';
    return dispatch_responder.read(route->caller, body, error);
}

/* A client that does not read, or an owner that is frozen, holds a stop up for one lease. */
static void limit_stop(struct route *route)
{
    struct timeval lease = clock_timeval(membership_self(route->routing->membership)->lease);

    if (route->since == 0) {
        route->since = clock_now();
        evtimer_add(route->timer, &lease);
    }
    if (!evtimer_pending(route->timer, NULL))
        conversation_fail(route->conversation);
}

/* The owner has given all that it owes when it closes. */
static bool has_answered(void *context, bool wholly)
{
    struct route *route = context;

    if (wholly && route->current != NULL && route->conversation->network->stopping)
        limit_stop(route);
    if (!dispatch_responder.has_answered(route->caller, wholly))
        return false;
    if (route->current == NULL || wholly)
        return route->current == NULL;
    forwarding_send_barrier(route);
    if (route->barrier != BARRIER_PASSED)
        return false;
    route->barrier = BARRIER_NONE;
    return true;
}

static void on_finish(void *context)
{
    struct route *route = context;

    if (route_is_in_doubt(route))
        conversation_fail(route->conversation);
    route_clear(route);
    caller_finish(route->caller);
    route->finishing = true;
    if (route->current != NULL) {
        forwarding_send_barrier(route);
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
