/* Single insertions from many connections, each of which waits for its acknowledgement before it
 * sends the next. One loop on bare sockets drives both matchd and Redis, so that the client costs
 * them the same. An edge is a member of a set for Redis, and a session is a key. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "proto/frame.h"
#include "proto/wire.h"
#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/latency.h"
#include "tests/bench/tool/tool.h"

#define MESSAGE_SIZE 512
#define PATIENCE_MS 120000
#define TRIPS_PER_TURN 50

struct writer {
    int socket;
    char session[32];
    uint32_t number;
    uint32_t sent;
};

struct dialect {
    void (*open)(const struct writer *writer);
    void (*insert)(const struct writer *writer, uint32_t u, uint32_t v);
    void (*await_acknowledgement)(const struct writer *writer);
    uint64_t (*count_edges)(const struct writer *writer);
};

static void transmit(const struct writer *writer, const void *bytes, size_t size)
{
    if (send(writer->socket, bytes, size, MSG_NOSIGNAL) != (ssize_t)size)
        tool_fail("cannot send: %s", strerror(errno));
}

/* Adds to the `held` bytes of a message, and returns how many there are then. */
static size_t receive_more(const struct writer *writer, void *message, size_t held)
{
    ssize_t size = recv(writer->socket, (char *)message + held, MESSAGE_SIZE - held, 0);

    if (size <= 0)
        tool_fail("the server broke off a reply");
    return held + (size_t)size;
}

/* ---- matchd ---- */

#define REQUEST(kind, field, message)                                                              \
    (wire_request)                                                                                 \
    {                                                                                              \
        .base = PROTOBUF_C_MESSAGE_INIT(&matchd__v1__request__descriptor), .id = 1,                \
        .body_case = WIRE_REQUEST(kind), .field = (message)                                        \
    }

static void send_request(const struct writer *writer, const wire_request *request)
{
    uint8_t bytes[MESSAGE_SIZE];

    transmit(writer, bytes, frame_pack(&request->base, bytes));
}

/* Returns the edges if it is a Statistics. */
static uint64_t await_response(const struct writer *writer, Matchd__V1__Response__BodyCase kind)
{
    uint8_t bytes[MESSAGE_SIZE];
    struct frame frame;
    size_t held = 0;

    do
        held = receive_more(writer, bytes, held);
    while (frame_peek(bytes, held, MESSAGE_SIZE, &frame) != FRAME_WHOLE);

    wire_response *response = matchd__v1__response__unpack(NULL, frame.body, bytes + frame.header);
    if (response != NULL && response->body_case == WIRE_RESPONSE(ERROR))
        tool_fail("matchd says: %s", response->error->message);
    if (response == NULL || response->body_case != kind)
        tool_fail("matchd did not answer as expected");

    uint64_t edges = kind == WIRE_RESPONSE(STATISTICS) ? response->statistics->edges : 0;
    matchd__v1__response__free_unpacked(response, NULL);
    return edges;
}

/* As the library does: with a producer of its own, whose batches are numbered. */
static void open_session(const struct writer *writer)
{
    wire_hello hello = WIRE_INIT(HELLO);
    wire_open open = WIRE_INIT(OPEN);
    char producer[33];

    hello.version = WIRE_VERSION;
    send_request(writer, &REQUEST(HELLO, hello, &hello));
    await_response(writer, WIRE_RESPONSE(WELCOME));
    snprintf(producer, sizeof producer, "%032" PRIx32, writer->number);
    open.session = (ProtobufCBinaryData){strlen(writer->session), (uint8_t *)writer->session};
    open.producer = (ProtobufCBinaryData){strlen(producer), (uint8_t *)producer};
    open.create = open.temporary_producer = true;
    send_request(writer, &REQUEST(OPEN, open, &open));
    await_response(writer, WIRE_RESPONSE(OPENED));
}

static void send_batch(const struct writer *writer, uint32_t u, uint32_t v)
{
    wire_vertices vertices = WIRE_INIT(VERTICES);
    wire_batch batch = WIRE_INIT(BATCH);
    uint8_t operation = OPERATION_INSERT;
    uint32_t ends[] = {u, v};

    vertices.small = ends;
    vertices.n_small = COUNT_OF(ends);
    batch.operations = (ProtobufCBinaryData){1, &operation};
    batch.vertices = &vertices;
    batch.sequence = writer->sent;
    send_request(writer, &REQUEST(BATCH, batch, &batch));
}

static void await_accepted(const struct writer *writer)
{
    await_response(writer, WIRE_RESPONSE(ACCEPTED));
}

static uint64_t count_session(const struct writer *writer)
{
    wire_flush flush = WIRE_INIT(FLUSH);
    wire_stats stats = WIRE_INIT(STATS);

    send_request(writer, &REQUEST(FLUSH, flush, &flush));
    await_response(writer, WIRE_RESPONSE(FLUSHED));
    send_request(writer, &REQUEST(STATS, stats, &stats));
    return await_response(writer, WIRE_RESPONSE(STATISTICS));
}

/* ---- Redis ---- */

static uint64_t await_integer(const struct writer *writer)
{
    char line[MESSAGE_SIZE];
    size_t held = 0;

    do
        held = receive_more(writer, line, held);
    while (line[held - 1] != '\n');
    if (line[0] != ':')
        tool_fail("Redis says: %.*s", (int)held, line);
    return strtoull(line + 1, NULL, 10);
}

static uint64_t count_set(const struct writer *writer)
{
    char line[MESSAGE_SIZE];

    transmit(writer, line, (size_t)snprintf(line, sizeof line, "SCARD %s\r\n", writer->session));
    return await_integer(writer);
}

static void open_set(const struct writer *writer)
{
    if (count_set(writer) != 0)
        tool_fail("Redis is not empty");
}

static void send_member(const struct writer *writer, uint32_t u, uint32_t v)
{
    char line[MESSAGE_SIZE];
    int size = snprintf(line, sizeof line,
                        "*3\r\n$4\r\nSADD\r\n$%zu\r\n%s\r\n$16\r\n%08" PRIx32 "%08" PRIx32 "\r\n",
                        strlen(writer->session), writer->session, u, v);

    transmit(writer, line, (size_t)size);
}

static void await_added(const struct writer *writer)
{
    if (await_integer(writer) != 1)
        tool_fail("Redis did not add a member");
}

/* ---- The loop ---- */

/* Every edge is new, and a writer's edges make a path. */
static void insert_next(const struct dialect *dialect, struct writer *writer, size_t count)
{
    uint32_t u = writer->sent++ * (uint32_t)count + writer->number;

    dialect->insert(writer, u, u + (uint32_t)count);
}

static double drive(const struct dialect *dialect, struct writer *writers, size_t count,
                    double seconds)
{
    struct epoll_event *events = tool_allocate(count, sizeof *events);
    int poller = epoll_create1(0);
    double start = tool_now();

    for (size_t i = 0; i < count; i++) {
        struct epoll_event event = {.events = EPOLLIN, .data.ptr = &writers[i]};

        if (epoll_ctl(poller, EPOLL_CTL_ADD, writers[i].socket, &event) != 0)
            tool_fail("cannot poll: %s", strerror(errno));
        insert_next(dialect, &writers[i], count);
    }
    for (size_t waiting = count; waiting > 0;) {
        int ready = epoll_wait(poller, events, (int)count, PATIENCE_MS);
        bool goes_on = tool_now() - start < seconds;

        if (ready <= 0)
            tool_fail("an acknowledgement never came");
        for (int i = 0; i < ready; i++) {
            dialect->await_acknowledgement(events[i].data.ptr);
            if (goes_on)
                insert_next(dialect, events[i].data.ptr, count);
            else
                waiting--;
        }
    }
    close(poller);
    free(events);
    return tool_now() - start;
}

void command_writes(char **arguments)
{
    static const char *const servers[] = {"matchd", "redis", NULL};
    static const struct dialect dialects[] = {
        {open_session, send_batch, await_accepted, count_session},
        {open_set, send_member, await_added, count_set}};
    const struct dialect *dialect = &dialects[tool_choice(arguments[0], servers)];
    size_t count = tool_count(arguments[2]);
    size_t sessions = tool_count(arguments[3]);
    struct writer *writers = tool_allocate(count, sizeof *writers);
    uint64_t sent = 0;
    uint64_t edges = 0;

    if (sessions == 0 || sessions > count)
        tool_fail("there must be a session, and a connection for each");
    for (uint32_t i = 0; i < count; i++) {
        writers[i] = (struct writer){.socket = tool_connect(arguments[1]), .number = i};
        snprintf(writers[i].session, sizeof writers[i].session, "graph-%zu", i % sessions);
        dialect->open(&writers[i]);
    }

    double seconds = drive(dialect, writers, count, tool_seconds(arguments[4]));
    for (size_t i = 0; i < count; i++) {
        sent += writers[i].sent;
        edges += i < sessions ? dialect->count_edges(&writers[i]) : 0;
        close(writers[i].socket);
    }
    if (edges != sent)
        tool_fail("the server has %" PRIu64 " edges after %" PRIu64 " insertions", edges, sent);
    printf("{\"rate\": %.3f}\n", (double)sent / seconds);
    free(writers);
}

/* ---- Through another node. A bare socket is forwarded, where the library would move. ---- */

static void insert_one(struct writer *writer)
{
    insert_next(&(struct dialect){.insert = send_batch}, writer, 2);
    await_accepted(writer);
}

static void ask_one(struct writer *writer)
{
    wire_vertices vertices = WIRE_INIT(VERTICES);
    wire_mate mate = WIRE_INIT(MATE);

    vertices.small = &writer->number;
    vertices.n_small = 1;
    mate.vertices = &vertices;
    send_request(writer, &REQUEST(MATE, mate, &mate));
    await_response(writer, WIRE_RESPONSE(MATES));
}

static void time_in_turns(const char *name, void (*trip)(struct writer *), struct writer writers[2],
                          size_t trips)
{
    struct latencies latencies[2] = {0};

    for (size_t i = 0; i < 2 * (trips + TRIPS_PER_TURN); i++) {
        size_t turn = i / TRIPS_PER_TURN % 2;
        double start = tool_now();

        trip(&writers[turn]);
        latencies_add_since(&latencies[turn], start);
    }
    printf("\"direct_%s\": %.9f, ", name, latencies_take_median(&latencies[0]));
    printf("\"forwarded_%s\": %.9f, ", name, latencies_take_median(&latencies[1]));
}

void command_forward(char **arguments)
{
    size_t trips = tool_count(arguments[3]);
    struct writer writers[2];

    for (uint32_t i = 0; i < 2; i++) {
        writers[i] = (struct writer){.socket = tool_connect(arguments[i]), .number = i};
        snprintf(writers[i].session, sizeof writers[i].session, "%s", arguments[2]);
        open_session(&writers[i]);
    }

    uint64_t edges = count_session(&writers[0]);
    printf("{");
    time_in_turns("write", insert_one, writers, trips / 10);
    time_in_turns("read", ask_one, writers, trips);
    edges += writers[0].sent + writers[1].sent;
    if (count_session(&writers[1]) != edges)
        tool_fail("the session does not have the %" PRIu64 " edges that were sent", edges);
    printf("\"edges\": %" PRIu64 "}\n", edges);
    close(writers[0].socket);
    close(writers[1].socket);
}
