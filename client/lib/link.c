#include "client/lib/link.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <unistd.h>

#include "client/lib/deadline.h"
#include "client/lib/failure.h"
#include "client/lib/tcp.h"
#include "proto/frame.h"
#include "proto/keepalive.h"

#define INPUT_IDLE ((size_t)2 << 10)
#define INPUT_BULK ((size_t)256 << 10)

/* The costliest honest response is a list of sessions, at some twenty times its size. */
#define DECODE_BUDGET (32 * WIRE_MAX_RESPONSE)

struct link {
    struct address address;
    char name[sizeof(struct address) + sizeof "[]"];
    struct tls *tls; /* NULL for plain TCP */
    int socket;
    bool sending_stopped;
    int64_t host_check; /* when to look again whether the host has vanished */

    uint8_t *input; /* holds undecoded bytes from `start` to `end` */
    size_t start;
    size_t end;
    size_t capacity;
};

struct link *link_create(bool secure, const char *ca_file, struct error *error)
{
    struct link *link = calloc(1, sizeof *link);

    if (link == NULL) {
        error_no_memory(error);
        return NULL;
    }
    link->socket = -1;
    if (!secure || (link->tls = tls_create(ca_file, error)) != NULL)
        return link;
    free(link);
    return NULL;
}

struct link *link_create_like(const struct link *model, struct error *error)
{
    struct link *link = link_create(false, NULL, error);

    if (link == NULL || model->tls == NULL ||
        (link->tls = tls_duplicate(model->tls, error)) != NULL)
        return link;
    free(link);
    return NULL;
}

void link_destroy(struct link *link)
{
    if (link == NULL)
        return;
    link_disconnect(link);
    tls_destroy(link->tls);
    free(link->input);
    free(link);
}

static void aim(struct link *link, const struct address *address)
{
    bool is_ipv6 = strchr(address->host, ':') != NULL;

    link_disconnect(link);
    link->host_check = 0;
    link->address = *address;
    snprintf(link->name, sizeof link->name, is_ipv6 ? "[%s]:%s" : "%s:%s", address->host,
             address->port);
}

static bool begin(struct link *link, int socket, int64_t deadline, struct error *error)
{
    link->socket = socket;
    return socket >= 0 &&
           (link->tls == NULL || tls_begin(link->tls, socket, link->address.host, deadline, error));
}

bool link_connect(struct link *link, const struct address *address, int64_t deadline,
                  struct error *error)
{
    aim(link, address);
    return begin(link, tcp_connect(address, deadline, error), deadline, error);
}

bool link_connect_beside(struct link *link, const struct link *other, int64_t deadline,
                         struct error *error)
{
    aim(link, &other->address);
    return begin(link, tcp_connect_beside(other->socket, deadline, error), deadline, error);
}

void link_disconnect(struct link *link)
{
    if (link->socket < 0)
        return;
    if (link->tls != NULL)
        tls_end(link->tls);
    close(link->socket);
    link->socket = -1;
    link->sending_stopped = false;
    link->start = link->end = 0;
}

const char *link_name(const struct link *link)
{
    return link->name;
}

bool link_leads_to(const struct link *link, const struct address *address)
{
    return strcmp(link->address.host, address->host) == 0 &&
           strcmp(link->address.port, address->port) == 0;
}

size_t link_send(struct link *link, const uint8_t *data, size_t length)
{
    if (link->sending_stopped)
        return 0;

    ssize_t sent = link->tls != NULL ? tls_send(link->tls, data, length)
                                     : tcp_send(link->socket, data, length);
    if (sent >= 0)
        return (size_t)sent;
    link_stop_sending(link);
    return 0;
}

void link_stop_sending(struct link *link)
{
    link->sending_stopped = true;
}

static bool host_has_vanished(struct link *link)
{
    if (deadline_left(link->host_check) > 0)
        return false;

    int32_t delay_ms = keepalive_check(link->socket, TCP_SILENCE_SECONDS);
    link->host_check = deadline_after(delay_ms);
    return delay_ms == 0;
}

/* As deadline_poll, but it also fails when the host has vanished. */
static int poll_host(struct link *link, struct pollfd *watched, nfds_t count, int64_t deadline)
{
    for (;;) {
        int ready = deadline_poll(watched, count, MIN(deadline, link->host_check));

        if (host_has_vanished(link))
            return -1;
        if (ready != 0 || deadline_left(deadline) == 0)
            return ready;
    }
}

unsigned link_wait(struct link *link, bool sending, int other, int64_t deadline)
{
    struct pollfd watched[] = {{link->socket, POLLIN, 0}, {other, POLLIN, 0}};
    bool output_helps_input = link->tls != NULL && tls_receive_needs_output(link->tls);
    unsigned events = 0;

    if (link->tls != NULL && tls_has_input(link->tls))
        return LINK_INPUT;
    if (output_helps_input || (sending && !link->sending_stopped))
        watched[0].events |= POLLOUT;
    /* Receiving reports a vanished host, and is harmless after a passing want of kernel memory. */
    if (poll_host(link, watched, other < 0 ? 1 : 2, deadline) < 0)
        return LINK_INPUT;
    if (watched[0].revents & POLLOUT)
        events |= output_helps_input ? LINK_OUTPUT | LINK_INPUT : LINK_OUTPUT;
    if (watched[0].revents & ~POLLOUT)
        events |= LINK_INPUT;
    return watched[1].revents != 0 ? events | LINK_OTHER : events;
}

/* The buffer grows whenever a read has filled it: up to INPUT_BULK to save calls, and past that
 * only for a single frame, whose length link_next has checked. */
static bool make_room(struct link *link, struct error *error)
{
    bool grow = link->end == link->capacity && (link->capacity < INPUT_BULK || link->start == 0);

    if (link->start > 0) {
        memmove(link->input, link->input + link->start, link->end - link->start);
        link->end -= link->start;
        link->start = 0;
    }
    if (!grow)
        return true;

    size_t capacity = link->capacity > 0 ? 2 * link->capacity : INPUT_IDLE;
    uint8_t *input = realloc(link->input, capacity);
    if (input == NULL)
        return error_no_memory(error);
    link->input = input;
    link->capacity = capacity;
    return true;
}

bool link_receive(struct link *link, struct error *error)
{
    if (!make_room(link, error))
        return false;

    uint8_t *space = link->input + link->end;
    size_t room = link->capacity - link->end;
    ssize_t received = link->tls != NULL ? tls_receive(link->tls, space, room)
                                         : tcp_receive(link->socket, space, room);
    if (received < 0)
        return FAIL(error, DISCONNECTED, "%s",
                    errno != 0 ? strerror(errno) : "the daemon closed it");
    if (received == 0 && host_has_vanished(link))
        return FAIL(error, DISCONNECTED, "its host has been silent for %d s", TCP_SILENCE_SECONDS);
    link->end += (size_t)received;
    return true;
}

bool link_next(struct link *link, wire_response **response, struct error *error)
{
    struct frame frame;

    *response = NULL;
    if (link->start == link->end)
        return true;

    const uint8_t *data = link->input + link->start;
    enum frame_status status = frame_peek(data, link->end - link->start, WIRE_MAX_RESPONSE, &frame);
    if (status == FRAME_PARTIAL)
        return true;
    if (status != FRAME_WHOLE)
        return failure_protocol(error, "a frame of an impossible length");

    link->start += frame.header + frame.body;
    *response =
        (wire_response *)frame_decode(&matchd__v1__response__descriptor, NULL, DECODE_BUDGET,
                                      data + frame.header, frame.body, error);
    if (*response == NULL && error->code != ERROR_NO_MEMORY)
        return failure_protocol(error, "a frame that is no response");
    return *response != NULL;
}

void link_trim(struct link *link)
{
    if (link->start < link->end || link->capacity <= INPUT_IDLE)
        return;
    free(link->input);
    link->input = NULL;
    link->start = link->end = link->capacity = 0;
}
