#include "daemon/net/listener.h"

#include <errno.h>
#include <string.h>

#include "daemon/net/connection.h"

/* So that a crowd of new clients does not hold up those already here. */
#define ACCEPTS_A_TURN 16

struct listener {
    struct network *network;
    struct event *arrivals[ENDPOINTS_MAX];
    size_t count;
    struct event *rested;
    struct throttle log;
};

static void rest(struct listener *listener)
{
    struct timeval delay = clock_timeval(LISTENER_REST);

    if (event_add(listener->rested, &delay) != 0)
        return;
    for (size_t i = 0; i < listener->count; i++)
        event_del(listener->arrivals[i]);
}

static void resume(evutil_socket_t unused, short events, void *context)
{
    struct listener *listener = context;

    (void)unused, (void)events;
    for (size_t i = 0; i < listener->count; i++) {
        if (event_add(listener->arrivals[i], NULL) != 0) {
            rest(listener);
            return;
        }
    }
}

static void on_arrival(evutil_socket_t listening, short events, void *context)
{
    struct listener *listener = context;

    (void)events;
    for (int i = 0; i < ACCEPTS_A_TURN; i++) {
        union socket_address peer = {0};
        socklen_t length = sizeof peer;
        char text[ENDPOINT_TEXT_SIZE];
        int socket = accept4(listening, &peer.any, &length, SOCK_NONBLOCK | SOCK_CLOEXEC);

        if (socket >= 0) {
            connection_open(listener->network, socket, endpoint_describe(&peer, text));
        } else if (errno == EAGAIN) {
            return;
        } else if (errno != ECONNABORTED && errno != EINTR) {
            throttle_warn(&listener->log, "cannot accept connections for now", strerror(errno));
            rest(listener);
            return;
        }
    }
}

struct listener *listener_create(struct network *network, const struct endpoints *endpoints)
{
    struct listener *listener = heap_zalloc(network->heap, 1, sizeof *listener);

    if (listener == NULL)
        return NULL;
    listener->network = network;
    listener->rested = evtimer_new(network->loop, resume, listener);
    while (listener->rested != NULL && listener->count < endpoints->count) {
        struct event *arrival = event_new(network->loop, endpoints->items[listener->count].socket,
                                          EV_READ | EV_PERSIST, on_arrival, listener);
        if (arrival == NULL)
            break;
        listener->arrivals[listener->count++] = arrival;
    }
    if (listener->count < endpoints->count) {
        listener_destroy(listener);
        return NULL;
    }
    resume(-1, 0, listener);
    return listener;
}

void listener_destroy(struct listener *listener)
{
    if (listener == NULL)
        return;
    for (size_t i = 0; i < listener->count; i++)
        event_free(listener->arrivals[i]);
    if (listener->rested != NULL)
        event_free(listener->rested);
    heap_free(listener->network->heap, listener);
}
