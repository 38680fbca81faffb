#include "daemon/cluster/route.h"

#include <inttypes.h>
#include <sys/param.h>

#include "daemon/api/decode.h"
#include "daemon/api/dispatch.h"

/* Between tries. Each pause is a quarter of the wait so far, within these bounds. */
#define SHORTEST_PAUSE (5 * CLOCK_MILLISECOND)
#define LONGEST_PAUSE (250 * CLOCK_MILLISECOND)

struct heap *route_heap(const struct route *route)
{
    return route->routing->service->heap;
}

void route_wake(void *context)
{
    const struct conversation *conversation = ((struct route *)context)->conversation;

    conversation->wake(conversation->context);
}

void route_clear(struct route *route)
{
    tenancy_remove_seeker(&route->seeker);
    census_close(route->census);
    hop_close(route->trial);
    route->census = NULL;
    route->trial = NULL;
    route->unanswered = false;
    if (route->since != 0)
        event_del(route->timer);
    route->since = 0;
    route->stage = ROUTE_NEW;
}

bool route_run_here(struct route *route)
{
    route_clear(route);
    dispatch_run(route->caller);
    return true;
}

bool route_discard(struct route *route)
{
    route_clear(route);
    decode_free(route_heap(route), route->caller->request);
    route->caller->request = NULL;
    return true;
}

bool route_refuse(struct route *route, const struct error *error)
{
    if (route_is_in_doubt(route))
        return route_abandon(route);
    conversation_refuse(route->conversation, route->caller->request->id, error);
    return route_discard(route);
}

bool route_abandon(struct route *route)
{
    conversation_fail(route->conversation);
    return route_discard(route);
}

bool route_respond(struct route *route, wire_response response)
{
    struct error error;

    response.id = route->caller->request->id;
    return caller_respond(route->caller, &response, &error) ? route_discard(route)
                                                            : route_abandon(route);
}

bool route_redirect(struct route *route, const char *address)
{
    wire_redirect message = WIRE_INIT(REDIRECT);

    message.address = (char *)address;
    route->routing->redirects += !route->is_forwarded;
    return route_respond(route, RESPONSE(0, REDIRECT, redirect, &message));
}

bool route_is_with_owner(const struct route *route)
{
    const struct hop *asked = route->trial != NULL ? route->trial : route->current;

    return route->stage == ROUTE_ASKING && hop_is_welcome(asked);
}

bool route_is_in_doubt(const struct route *route)
{
    return route->unanswered || route->seeker.in_doubt || route_is_with_owner(route);
}

static bool give_up(struct route *route)
{
    const struct error *cause = &route->seeker.error;
    struct error error;

    error_set(&error, ERROR_STORAGE,
              "the cluster has not served the request in time (--store-timeout %" PRIu64 "ms): %s",
              route->routing->patience / CLOCK_MILLISECOND,
              cause->message[0] != '\0' ? cause->message : "the database or the owner is slow");
    return route_refuse(route, &error);
}

/* The time for which the node has been without its lease counts too. Otherwise each of a client's
 * pipelined requests would wait in turn. */
bool route_await(struct route *route, enum route_stage stage)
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
    struct timeval delay = clock_timeval(stage == ROUTE_PAUSED ? MIN(pause, left) : left);
    route->stage = stage;
    return evtimer_add(route->timer, &delay) != 0 && route_abandon(route);
}

bool route_await_lease(struct route *route)
{
    const struct error *failure = membership_failure(route->routing->membership);

    error_set(&route->seeker.error, ERROR_STORAGE, "this node cannot reach the database%s%s",
              failure->message[0] != '\0' ? ": " : "", failure->message);
    return route_await(route, ROUTE_PAUSED);
}
