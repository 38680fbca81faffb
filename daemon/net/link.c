#include "daemon/net/link.h"

#include <errno.h>
#include <sys/socket.h>

#include "daemon/net/inbox.h"
#include "daemon/net/outbox.h"

struct link {
    struct link_options options;
    struct transport transport;
    struct inbox inbox;
    struct outbox outbox;
    struct frame given; /* the inbox's first frame, if link_receive has returned it */
    struct event *readable;
    struct event *writable;
    struct event *timer;
    bool paused;
    bool ending;
    bool output_ended;
    bool write_failed; /* what came before that can still be read */
};

static void watch(struct link *link, struct event *event, bool wanted)
{
    if ((wanted ? event_add(event, NULL) : event_del(event)) != 0)
        link->transport.broken = true;
}

static void arrange(struct link *link)
{
    const struct transport *transport = &link->transport;
    int wanted = (link->paused ? 0 : transport->read_awaits) | transport->write_awaits;

    watch(link, link->readable, wanted & EV_READ);
    watch(link, link->writable, wanted & EV_WRITE);
}

static void write_frames(struct link *link)
{
    struct transport *transport = &link->transport;
    struct heap *heap = link->options.network->heap;

    if (link->write_failed || transport->broken)
        return;
    while (!outbox_is_empty(&link->outbox) && transport_can_write(transport))
        outbox_send(&link->outbox, transport, heap);
    if (link->ending && !link->output_ended && transport_can_write(transport))
        link->output_ended = transport->methods->end(transport);
    link->write_failed = transport->broken;
    if (link->write_failed && !transport->handshaking)
        transport->broken = false;
}

static void take_turn(evutil_socket_t socket, short events, void *context)
{
    struct link *link = context;

    (void)socket;
    transport_notice(&link->transport, events);
    write_frames(link);
    if (link->transport.write_awaits != 0 || (events & EV_WRITE))
        arrange(link);
    link->options.on_turn(link->options.context);
}

static bool equip(struct link *link)
{
    struct network *network = link->options.network;
    int socket = link->transport.socket;

    link->readable = event_new(network->loop, socket, EV_READ | EV_PERSIST, take_turn, link);
    link->writable = event_new(network->loop, socket, EV_WRITE | EV_PERSIST, take_turn, link);
    link->timer = evtimer_new(network->loop, take_turn, link);
    return link->readable != NULL && link->writable != NULL && link->timer != NULL &&
           (network->tls == NULL ||
            tls_connect(&link->transport, network->tls, link->options.pin, network->heap));
}

struct link *link_open(const struct link_options *options)
{
    const union socket_address *address = options->address;
    struct heap *heap = options->network->heap;
    struct link *link = heap_alloc(heap, 1, sizeof *link);
    int descriptor =
        link != NULL ? socket(address->any.sa_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0)
                     : -1;

    if (descriptor < 0) {
        heap_free(heap, link);
        return NULL;
    }
    *link = (struct link){
        .options = *options, .transport = transport_open(descriptor), .inbox.heap = heap};
    if (!equip(link)) {
        link_close(link);
        return NULL;
    }
    /* Until it is connected, a read or write finds the socket busy, and later reports a failure. */
    link->transport.broken =
        connect(descriptor, &address->any, sizeof *address) != 0 && errno != EINPROGRESS;
    return link;
}

void link_close(struct link *link)
{
    if (link == NULL)
        return;

    struct event *events[] = {link->readable, link->writable, link->timer};
    struct heap *heap = link->options.network->heap;

    for (size_t i = 0; i < sizeof events / sizeof(struct event *); i++) {
        if (events[i] != NULL)
            event_free(events[i]);
    }
    transport_close(&link->transport);
    inbox_clear(&link->inbox);
    messages_clear(&link->outbox.messages, heap);
    heap_free(heap, link);
}

/* The write comes later in this pass of the loop, so that requests that came together share it. */
bool link_send(struct link *link, const wire_request *request)
{
    event_active(link->timer, EV_TIMEOUT, 0);
    return messages_add_any(&link->outbox.messages, link->options.network->heap, &request->base);
}

void link_end(struct link *link)
{
    link->ending = true;
    event_active(link->timer, EV_TIMEOUT, 0);
}

size_t link_backlog(const struct link *link)
{
    return link->outbox.messages.size;
}

/* The handshake is left to the write, which would otherwise wait for bytes that a read has taken.
 */
bool link_receive(struct link *link, struct link_frame *found)
{
    struct transport *transport = &link->transport;
    enum frame_status status;
    struct frame frame;
    struct error error;

    inbox_drop(&link->inbox, &link->given);
    link->given = (struct frame){0};
    while ((status = inbox_peek(&link->inbox, WIRE_MAX_RESPONSE, &frame)) != FRAME_WHOLE) {
        transport->broken |= status != FRAME_PARTIAL;
        if (!transport_can_read(transport) || transport->handshaking) {
            inbox_rest(&link->inbox);
            arrange(link);
            return false;
        }
        if (!inbox_fill(&link->inbox, transport, &frame, &error))
            transport->broken = true;
    }
    link->given = frame;
    found->body = inbox_body(&link->inbox, &frame);
    found->whole =
        (ProtobufCBinaryData){frame.header + frame.body, found->body.data - frame.header};
    return true;
}

void link_pause(struct link *link)
{
    link->paused = true;
    arrange(link);
}

/* A timer lets the loop poll first, so a fast pair of sockets cannot keep it to themselves. */
void link_resume(struct link *link)
{
    if (link->paused && event_add(link->timer, &(struct timeval){0}) != 0)
        event_active(link->timer, EV_TIMEOUT, 0);
    link->paused = false;
}

const char *link_ending(const struct link *link)
{
    if (link->transport.fault != NULL)
        return link->transport.fault;
    return link->transport.broken || link->transport.input_ended
               ? "the connection was refused, or has ended"
               : NULL;
}
