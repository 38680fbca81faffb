#include "daemon/cluster/forwarding.h"

void forwarding_close(void *context)
{
    struct route *route = context;

    hop_close(route->current);
    route->current = NULL;
}

static void try_again(struct route *route)
{
    hop_close(route->trial);
    route->trial = NULL;
    route->stage = ROUTE_PAUSED;
    event_del(route->timer);
    route_wake(route);
}

static void pass_answer(struct route *route, struct hop *hop, wire_response *response)
{
    struct error error;

    if (hop == route->trial && response->body_case == WIRE_RESPONSE(OPENED)) {
        caller_leave(route->caller);
        forwarding_close(route);
        route->current = hop;
        route->trial = NULL;
        hop_attach(hop, route->conversation);
    }
    hop_close(route->trial);
    route->trial = NULL;
    response->id = route->caller->request->id;
    route->stage = ROUTE_ANSWERED;
    if (!caller_respond(route->caller, response, &error))
        conversation_fail(route->conversation);
}

static void end_current(struct route *route, bool is_clean, const struct error *last_word)
{
    if (route->stage == ROUTE_ASKING && route->trial == NULL)
        route->stage = ROUTE_NEW;
    forwarding_close(route);
    if (is_clean)
        conversation_end(route->conversation, last_word);
    else
        conversation_fail(route->conversation);
    route_wake(route);
}

/* The owner's last word promises that whatever has no response was not taken. It cannot speak for
 * a request that has gone elsewhere meanwhile, so it must wait for that one's response. */
static void pass_notice(struct route *route, const wire_response *response, bool is_stopping)
{
    struct error error;

    if (is_stopping && route->conversation->stage == CONVERSATION_OPEN) {
        error_set(&error, ERROR_SHUTTING_DOWN, "%s", response->error->message);
        end_current(route, true, &error);
    } else if ((is_stopping && member_awaits_reply(route->caller->member)) ||
               !caller_respond(route->caller, response, &error)) {
        conversation_fail(route->conversation);
    }
}

static void on_answer(void *context, struct hop *hop, wire_response *response)
{
    struct route *route = context;
    bool is_stopping = response->body_case == WIRE_RESPONSE(ERROR) &&
                       (enum error_code)response->error->code == ERROR_SHUTTING_DOWN;

    if (hop == route->current && response->id == 0) {
        pass_notice(route, response, is_stopping);
    } else if (hop == route->current && route->barrier == BARRIER_SENT) {
        route->barrier = BARRIER_PASSED;
        route_wake(route);
    } else if (route->stage != ROUTE_ASKING) {
        return;
    } else if (response->body_case != WIRE_RESPONSE(REDIRECT) && !is_stopping) {
        pass_answer(route, hop, response);
    } else if (hop == route->trial) {
        error_set(&route->seeker.error, ERROR_STORAGE, "the session is moving between nodes");
        try_again(route);
    } else {
        route->stage = ROUTE_READY;
        route_wake(route);
    }
}

/* An Open can be repeated. This node's own last word would promise that whatever has no response
 * was not taken, so it is given only if the owner has answered everything. */
static void on_end(void *context, struct hop *hop, const struct error *cause)
{
    struct route *route = context;

    if (hop == route->trial) {
        const wire_request *request = route->caller->request;

        if (hop_is_welcome(hop) && request->body_case == WIRE_REQUEST(DROP))
            conversation_fail(route->conversation);
        else if (hop_is_welcome(hop))
            route->unanswered |= request->open->create || request->open->settings != NULL;
        route->seeker.error = *cause;
        try_again(route);
        return;
    }

    bool is_clean =
        hop_had_last_word(hop) || (route->finishing && route->barrier == BARRIER_PASSED);
    end_current(route, is_clean, NULL);
}

bool forwarding_begin(struct route *route)
{
    struct routing *routing = route->routing;
    const struct destination *destination = &route->seeker.destination;
    const wire_request *request = route->caller->request;
    struct error error;

    if (route->is_forwarded)
        return route_redirect(route, "");
    if (strcmp(destination->node.address, membership_self(routing->membership)->address) == 0) {
        error_set(&route->seeker.error, ERROR_STORAGE,
                  "the session belongs to another daemon that advertises this one's address");
        return route_await(route, ROUTE_PAUSED);
    }
    if (route->follows_redirects && request->body_case == WIRE_REQUEST(OPEN))
        return route_redirect(route, destination->node.address);
    route->trial =
        hop_open(&(struct hop_options){&routing->hops, route->conversation->network, destination,
                                       route->token, on_answer, on_end, route},
                 &error);
    if (route->trial == NULL)
        return route_refuse(route, &error);
    hop_ask(route->trial, request);
    routing->forwarded_requests++;
    return route_await(route, ROUTE_ASKING);
}

/* An Open or Drop that this node has run must have its response first. */
bool forwarding_pass_on(struct route *route)
{
    const wire_request *request = route->caller->request;
    bool names_session =
        request->body_case == WIRE_REQUEST(OPEN) || request->body_case == WIRE_REQUEST(DROP);

    if (member_awaits_reply(route->caller->member) || !hop_has_room(route->current))
        return false;
    route->routing->forwarded_requests++;
    if (!names_session)
        return hop_forward(route->current, request) ? route_discard(route) : route_abandon(route);
    route->stage = ROUTE_ASKING;
    return !hop_ask(route->current, request) && route_abandon(route);
}

void forwarding_send_barrier(struct route *route)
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
