#include "daemon/net/connection.h"

#include <inttypes.h>
#include <sys/param.h>
#include <unistd.h>

#include "daemon/base/clock.h"
#include "daemon/base/huge_pages.h"
#include "daemon/net/capacity.h"
#include "daemon/net/framing.h"

/* How long a connection may read, and then write, before the others have their turn. */
#define TURN_TIME (200 * CLOCK_MICROSECOND)

/* One large batch can overrun a turn by far, when its memory is touched for the first time. If
 * small requests have come lately, its sender then rests far longer, so that they catch up. */
#define OVERRUN CLOCK_MILLISECOND
#define REST_FACTOR 10
#define LONGEST_REST (20 * CLOCK_MILLISECOND)
#define LATELY (100 * CLOCK_MILLISECOND)

/* Closing a socket with unread input resets it, which can destroy the error that explains the
 * close. So a dismissed client has this long to read its responses and close first. */
#define DRAIN_TIME (5 * CLOCK_SECOND)

/* Idle clients do not close, so a daemon that is stopping waits only for those still sending. */
#define QUIET_TIME (50 * CLOCK_MILLISECOND)

/* A connection that is not being read sees no close. EV_CLOSED would tell, but spins on a reset. */
#define RECHECK_TIME (500 * CLOCK_MILLISECOND)

/* The unread output that a client may have however short memory is. */
#define SMALL_OUTPUT ((size_t)16 << 10)

/* With this many events still to handle, responses wait for the end of the loop's round. */
#define CROWD 16

/* Why a connection stopped taking requests for now. */
enum halt {
    HALT_INPUT,     /* the client has sent no more */
    HALT_RESPONDER, /* the responder will wake it */
    HALT_OUTPUT,    /* the client must read first */
    HALT_TURN,      /* its time is up */
    HALT_REST,      /* it overran an earlier turn */
};

/* The times at which each wait ends, or CLOCK_NEVER. */
struct deadlines {
    uint64_t request; /* for the hello, and later for the frame that is partly here */
    uint64_t stall;   /* for the client to read something */
    uint64_t rest;
    uint64_t drain;
    uint64_t quiet;
};

struct connection {
    LIST_ENTRY(connection) link;
    struct network *network;
    enum slot slot;
    struct transport transport;
    struct inbox inbox;
    struct conversation conversation;
    struct event *readable;
    struct event *writable;
    struct event *timer;
    struct event *host_timer; /* apart from `timer`, which most turns need not set */
    struct deadlines deadlines;
    uint64_t turn_end; /* for taking requests */
    bool in_turn;
    bool woken;   /* during the turn */
    bool yielded; /* its next turn is already arranged */
    bool output_ended;
};

static void free_event(struct event *event)
{
    if (event != NULL)
        event_free(event);
}

static void close_connection(struct connection *connection)
{
    struct network *network = connection->network;

    if (connection->transport.fault != NULL) {
        struct error error;
        error_set(&error, ERROR_INVALID, "TLS failed: %s", connection->transport.fault);
        throttle_warn(&network->tls_log, connection->conversation.peer, error.message);
        network->traffic.tls_failures++;
    }
    log_write(LEVEL_DEBUG, "%s: closed", connection->conversation.peer);
    conversation_release(&connection->conversation);
    inbox_clear(&connection->inbox);
    free_event(connection->readable);
    free_event(connection->writable);
    free_event(connection->timer);
    free_event(connection->host_timer);
    transport_close(&connection->transport);
    LIST_REMOVE(connection, link);
    capacity_leave(network, connection->slot);
    heap_free(network->heap, connection);
    if (network->stopping && LIST_EMPTY(&network->connections))
        event_base_loopbreak(network->loop);
}

static bool is_hoarding(const struct connection *connection)
{
    return connection->conversation.outbox.messages.size > SMALL_OUTPUT &&
           network_is_pressed(connection->network);
}

static bool output_is_full(const struct connection *connection)
{
    return connection->conversation.outbox.messages.size > connection->network->limits.max_output ||
           is_hoarding(connection);
}

static bool is_out_of_time(const struct connection *connection)
{
    return (!inbox_is_empty(&connection->inbox) || transport_can_read(&connection->transport)) &&
           clock_now() >= connection->turn_end;
}

static enum halt converse(struct connection *connection)
{
    struct conversation *conversation = &connection->conversation;

    while (conversation->stage != CONVERSATION_OVER && !conversation->failed) {
        bool open = conversation->stage == CONVERSATION_OPEN;

        if (open && output_is_full(connection))
            return HALT_OUTPUT;
        if (open && !conversation->holding) {
            if (is_out_of_time(connection))
                return HALT_TURN;

            enum framing framing =
                framing_step(&connection->transport, &connection->inbox, conversation);
            if (framing == FRAMING_WAIT)
                return HALT_INPUT;
            if (framing == FRAMING_FRAME)
                connection->deadlines.request = CLOCK_NEVER;
            continue;
        }
        connection->woken = false;
        if (!conversation_advance(conversation))
            return connection->woken ? HALT_TURN : HALT_RESPONDER;
    }
    return HALT_INPUT;
}

/* The loop does not poll before a turn that a wake brings, and such turns can bring one another.
 * So they get no new time: they finish what is held and send, but leave further requests. */
static enum halt converse_or_rest(struct connection *connection, bool polled)
{
    struct network *network = connection->network;
    uint64_t start = clock_now();

    if (connection->deadlines.rest != CLOCK_NEVER && start < connection->deadlines.rest)
        return HALT_REST;
    connection->deadlines.rest = CLOCK_NEVER;
    if (polled || connection->turn_end == 0)
        connection->turn_end = start + TURN_TIME;

    enum halt halt = converse(connection);
    if (connection->conversation.last_size <= INBOX_SMALL_FRAME) {
        network->small_request.time = start;
        network->small_request.sender = connection;
        return halt;
    }

    uint64_t now = clock_now();
    if (now - start < OVERRUN || start - network->small_request.time > LATELY ||
        network->small_request.sender == connection)
        return halt;
    connection->deadlines.rest = now + MIN(REST_FACTOR * (now - start), LONGEST_REST);
    return HALT_REST;
}

/* A client that is blocked in sending would never get to read why it is dismissed. */
static void discard_input(struct connection *connection)
{
    struct transport *transport = &connection->transport;
    uint64_t turn_end = clock_now() + TURN_TIME;
    uint8_t waste[INBOX_SMALL_FRAME];

    inbox_clear(&connection->inbox);
    while (transport_can_read(transport) && clock_now() < turn_end) {
        if (transport->methods->read(transport, waste, sizeof waste) > 0)
            connection->deadlines.quiet = CLOCK_NEVER;
    }
}

static void send_output(struct connection *connection)
{
    struct outbox *outbox = &connection->conversation.outbox;
    struct transport *transport = &connection->transport;
    uint64_t turn_end = clock_now() + TURN_TIME;

    while (!outbox_is_empty(outbox) && transport_can_write(transport)) {
        size_t moved = outbox_send(outbox, transport, connection->network->heap);

        connection->network->traffic.bytes_sent += moved;
        if (moved > 0) {
            connection->deadlines.stall = CLOCK_NEVER;
            conversation_note_sent(&connection->conversation);
        }
        if (!outbox_is_empty(outbox) && transport_can_write(transport) && clock_now() >= turn_end)
            transport->write_awaits = EV_WRITE;
    }
    if (connection->conversation.stage == CONVERSATION_OVER && outbox_is_empty(outbox) &&
        !connection->output_ended && transport_can_write(transport))
        connection->output_ended = transport->methods->end(transport);
}

/* Times a wait from when it is first seen, and says whether it has lasted too long. */
static bool has_expired(uint64_t *deadline, bool waiting, uint64_t allowed)
{
    if (!waiting) {
        *deadline = CLOCK_NEVER;
        return false;
    }

    uint64_t now = clock_now();
    if (*deadline == CLOCK_NEVER)
        *deadline = now + allowed;
    if (now < *deadline)
        return false;
    *deadline = CLOCK_NEVER;
    return true;
}

/* Ends the conversation if the client is too slow. While it is we who pause, no time counts. */
static enum halt limit_request_time(struct connection *connection, enum halt halt)
{
    struct conversation *conversation = &connection->conversation;
    const struct network_limits *limits = &connection->network->limits;
    bool greeted = conversation->greeted;
    uint64_t allowed = greeted ? limits->frame_timeout : limits->hello_timeout;
    bool waiting = conversation->stage == CONVERSATION_OPEN &&
                   (!greeted || (halt == HALT_INPUT && !inbox_is_empty(&connection->inbox)));
    struct error error;

    if (halt == HALT_TURN || !has_expired(&connection->deadlines.request, waiting, allowed))
        return halt;
    error_set(&error, ERROR_LIMIT, "the %s took too long to arrive (%s %" PRIu64 "ms)",
              greeted ? "frame" : "hello", greeted ? "--frame-timeout" : "--hello-timeout",
              allowed / CLOCK_MILLISECOND);
    conversation_end(conversation, &error);
    if (connection->transport.handshaking)
        connection->transport.broken = true;
    return HALT_TURN;
}

/* Such a client cannot be told, since it does not read. */
static bool has_stalled(struct connection *connection)
{
    struct error error;

    if (!has_expired(&connection->deadlines.stall,
                     !outbox_is_empty(&connection->conversation.outbox),
                     connection->network->limits.frame_timeout))
        return false;
    if (!is_hoarding(connection)) {
        connection->deadlines.stall = clock_now() + connection->network->limits.frame_timeout;
        return false;
    }
    error_set(&error, ERROR_LIMIT,
              "closed: it has stopped reading, and memory is short (--max-memory %zu)",
              connection->network->heap->limit);
    conversation_report(&connection->conversation, &error);
    return true;
}

static bool has_drained(struct connection *connection)
{
    struct deadlines *deadlines = &connection->deadlines;
    bool stopping = connection->network->stopping;

    if (connection->conversation.stage != CONVERSATION_OVER)
        return false;
    if (connection->output_ended && connection->transport.input_ended)
        return true;
    if (has_expired(&deadlines->quiet, stopping && connection->output_ended, QUIET_TIME)) {
        if (transport_has_delivered(&connection->transport))
            return true;
        deadlines->quiet = clock_now() + QUIET_TIME;
    }
    return (stopping && connection->transport.handshaking) ||
           has_expired(&deadlines->drain, stopping || connection->conversation.dismissed,
                       DRAIN_TIME);
}

/* An event that is not wanted stays until it comes, which spares a short pause two system calls. */
static bool watch(struct event *event, int kind, int wanted, int came)
{
    if (wanted & kind)
        return event_add(event, NULL) == 0;
    return !(came & kind) || event_del(event) == 0;
}

/* Arranges the next turn. False if libevent has no memory for that. */
static bool arrange(struct connection *connection, enum halt halt, short came)
{
    const struct transport *transport = &connection->transport;
    const struct deadlines *deadlines = &connection->deadlines;
    bool open = connection->conversation.stage == CONVERSATION_OPEN;
    bool reading = !transport->input_ended && (!open || halt == HALT_INPUT || halt == HALT_TURN);
    int wanted = (reading ? transport->read_awaits : 0) | transport->write_awaits;
    uint64_t next = MIN(MIN(deadlines->request, deadlines->stall), deadlines->rest);

    next = MIN(next, MIN(deadlines->drain, deadlines->quiet));
    if (halt == HALT_RESPONDER && connection->conversation.may_wait_long)
        next = MIN(next, clock_now() + RECHECK_TIME);
    connection->yielded = halt == HALT_TURN || (reading && transport_can_read(transport)) ||
                          (halt == HALT_OUTPUT && !output_is_full(connection));
    if (!watch(connection->readable, EV_READ, wanted, connection->yielded ? 0 : came) ||
        !watch(connection->writable, EV_WRITE, wanted, came))
        return false;
    if (next == CLOCK_NEVER && !connection->yielded)
        return event_del(connection->timer) == 0;

    /* Unlike an event made active, a timer at zero lets the loop poll first. */
    uint64_t now = clock_now();
    struct timeval delay = clock_timeval(connection->yielded ? 0 : MAX(next, now) - now);
    return event_add(connection->timer, &delay) == 0;
}

/* Responses that leave together wake their clients' host far less often than scattered ones. */
static bool sends_later(const struct connection *connection, enum halt halt, short came)
{
    return came == EV_READ && halt == HALT_INPUT && !connection->yielded &&
           !outbox_is_empty(&connection->conversation.outbox) &&
           event_base_get_num_events(connection->network->loop, EVENT_BASE_COUNT_ACTIVE) >= CROWD;
}

static void take_turn(evutil_socket_t socket, short events, void *context)
{
    struct connection *connection = context;
    struct conversation *conversation = &connection->conversation;

    (void)socket;
    connection->in_turn = true;
    huge_pages_follow();
    /* A client is judged late only after one more try, in case it is the daemon that was. */
    transport_notice(&connection->transport,
                     events == EV_TIMEOUT && !connection->yielded ? EV_READ | EV_WRITE : events);

    enum halt halt =
        limit_request_time(connection, converse_or_rest(connection, events != EV_SIGNAL));
    if (conversation->stage != CONVERSATION_OPEN)
        discard_input(connection);
    inbox_rest(&connection->inbox);
    connection->in_turn = false;
    if (sends_later(connection, halt, events)) {
        event_active(connection->timer, EV_SIGNAL, 0);
        return;
    }
    send_output(connection);
    if (connection->transport.broken || conversation->failed || has_stalled(connection) ||
        has_drained(connection) || !arrange(connection, halt, events))
        close_connection(connection);
}

static void wake(void *context)
{
    struct connection *connection = context;

    if (connection->in_turn)
        connection->woken = true;
    else if (!connection->yielded)
        event_active(connection->timer, EV_SIGNAL, 0);
}

/* False if the client's host has vanished, or libevent has no memory. */
static bool follow_host(struct connection *connection)
{
    int32_t delay_ms = transport_check_host(&connection->transport);
    struct timeval delay = clock_timeval((uint64_t)delay_ms * CLOCK_MILLISECOND);

    if (delay_ms == 0)
        log_write(LEVEL_INFO, "%s: closed: its host has gone silent",
                  connection->conversation.peer);
    return delay_ms > 0 && event_add(connection->host_timer, &delay) == 0;
}

static void check_host(evutil_socket_t socket, short events, void *connection)
{
    (void)socket, (void)events;
    if (!follow_host(connection))
        close_connection(connection);
}

static bool equip(struct connection *connection, const char *peer)
{
    struct network *network = connection->network;
    int socket = connection->transport.socket;

    connection->readable =
        event_new(network->loop, socket, EV_READ | EV_PERSIST, take_turn, connection);
    connection->writable =
        event_new(network->loop, socket, EV_WRITE | EV_PERSIST, take_turn, connection);
    connection->timer = evtimer_new(network->loop, take_turn, connection);
    connection->host_timer = evtimer_new(network->loop, check_host, connection);
    return conversation_init(&connection->conversation, network, peer, wake, connection) &&
           connection->readable != NULL && connection->writable != NULL &&
           connection->timer != NULL && connection->host_timer != NULL && follow_host(connection) &&
           (network->tls == NULL || tls_start(&connection->transport, network->tls, network->heap));
}

void connection_open(struct network *network, int socket, const char *peer)
{
    struct connection *connection = heap_zalloc(network->heap, 1, sizeof *connection);
    struct error refusal;

    network->traffic.connections++;
    if (connection == NULL) {
        close(socket);
        return;
    }
    log_write(LEVEL_DEBUG, "%s: connected", peer);
    LIST_INSERT_HEAD(&network->connections, connection, link);
    connection->network = network;
    connection->slot = capacity_enter(network, &refusal);
    connection->transport = transport_open(socket);
    connection->conversation.transport = &connection->transport;
    connection->inbox.heap = network->heap;
    connection->deadlines =
        (struct deadlines){CLOCK_NEVER, CLOCK_NEVER, CLOCK_NEVER, CLOCK_NEVER, CLOCK_NEVER};
    if (!equip(connection, peer)) {
        close_connection(connection);
        return;
    }
    if (connection->slot == SLOT_REFUSED)
        conversation_cut_off(&connection->conversation, &refusal);
    if (connection->slot == SLOT_REFUSED && capacity_is_swamped(network)) {
        send_output(connection);
        close_connection(connection);
        return;
    }
    wake(connection);
}

void connections_shut_down(struct network *network)
{
    struct connection *connection;
    struct error error;

    error_set(&error, ERROR_SHUTTING_DOWN, "the daemon is shutting down");
    LIST_FOREACH (connection, &network->connections, link) {
        conversation_end(&connection->conversation, &error);
        wake(connection);
    }
}

void connections_close(struct network *network)
{
    struct connection *next;

    for (struct connection *each = LIST_FIRST(&network->connections); each != NULL; each = next) {
        next = LIST_NEXT(each, link);
        close_connection(each);
    }
}
