/* Three clients talk to real connections, handlers and sessions over socket pairs. The input is
 * a list of steps: a byte for the action and the client, a byte of length, and that much data.
 * Every response must decode, every matching must verify, and all memory must come back. */
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

#include "daemon/api/dispatch.h"
#include "daemon/net/connection.h"
#include "proto/frame.h"
#include "proto/vertices.h"
#include "tests/support/peer.h"

#define CLIENTS 3
#define WRITER "token-of-the-writer"
#define READER "token-of-the-reader"
#define MAX_DATA 255
#define RECENT_IDS 8
#define REQUIRE(condition) ((condition) ? (void)0 : abort())

enum action {
    ACTION_FRAME,   /* the data as the body of a frame */
    ACTION_BYTES,   /* the data as it is */
    ACTION_BATCH,   /* a sound batch, made from the data */
    ACTION_SETTLE,  /* let the daemon run; the length sets an allocation to fail */
    ACTION_REJOIN,  /* vanish, and connect again */
    ACTION_RESERVE, /* the length gives the count, the lease and the wait */
    ACTION_END,     /* confirm, release or decline recent reservations, which the data picks */
    ACTIONS,
};

struct client {
    int socket;
    size_t length;
    uint8_t input[2 * WIRE_MAX_RESPONSE];
};

static char token_file[32];
static struct client clients[CLIENTS];
static uint64_t recent_ids[RECENT_IDS];
static size_t ids_seen;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    int tokens = memfd_create("tokens", 0);

    signal(SIGPIPE, SIG_IGN);
    log_configure(LEVEL_ERROR, false);
    dprintf(tokens, WRITER " read-write\n" READER " read-only s\n");
    snprintf(token_file, sizeof token_file, "/proc/self/fd/%d", tokens);
    return 0;
}

/* A daemon that has closed or paused the connection just misses these bytes. */
static void send_bytes(const struct client *client, const uint8_t *bytes, size_t length)
{
    REQUIRE(write(client->socket, bytes, length) >= 0 || errno == EPIPE || errno == EAGAIN ||
            errno == ECONNRESET);
}

static void send_request(const struct client *client, const wire_request *request)
{
    uint8_t frame[16 * MAX_DATA];

    send_bytes(client, frame, frame_pack(&request->base, frame));
}

static void send_frame(const struct client *client, const uint8_t *body, size_t length)
{
    send_bytes(client, (uint8_t[]){(uint8_t)(length | 0x80), (uint8_t)(length >> 7)}, 2);
    send_bytes(client, body, length);
}

/* Three bytes make an operation, on vertices that are few so that they meet again. */
static void send_batch(const struct client *client, const uint8_t *data, size_t length)
{
    static const char *const names[] = {"ann", "bob", "7", "4294967303", "007", "é", "0", "x y"};
    uint8_t operations[MAX_DATA];
    uint32_t lifetimes[MAX_DATA];
    uint64_t memory[4 * MAX_DATA];
    struct vertices_writer writer;
    size_t count = 0;
    size_t timed = 0;

    vertices_writer_init(&writer, memory, MAX_DATA, 8 * MAX_DATA);
    for (; length >= 3; data += 3, length -= 3) {
        operations[count] = OPERATION_INSERT + data[0] % OPERATION_JOIN_FOR;
        if (operations[count] >= OPERATION_INSERT_FOR)
            lifetimes[timed++] = data[0] < 0x80 ? 1 : UINT32_MAX;
        for (size_t i = 1; i <= operation_operands(operations[count]); i++) {
            const char *text = names[data[i] % 8];
            vertices_add(&writer, data[i] < 0xc0 ? &(struct name){.number = data[i] % 32}
                                                 : &(struct name){text, strlen(text), 0});
        }
        count++;
    }

    wire_vertices vertices = vertices_written(&writer);
    send_request(client,
                 REQUEST(BATCH, batch, .operations = {count, operations}, .vertices = &vertices,
                         .n_lifetimes_ms = timed, .lifetimes_ms = lifetimes));
}

static void send_reserve(const struct client *client, unsigned choice)
{
    static const uint32_t times[] = {0, 1, WIRE_MAX_TIME_MS, UINT32_MAX};

    send_request(client,
                 REQUEST(RESERVE, reserve, .count = choice % 16, .lease_ms = times[choice / 16 % 4],
                         .wait_ms = times[choice / 64]));
}

static void send_end(const struct client *client, const uint8_t *data, size_t length)
{
    unsigned kind = length > 0 ? data[0] / RECENT_IDS % 3 : 0;
    uint64_t ids[MAX_DATA];

    for (size_t i = 0; i < length; i++)
        ids[i] = recent_ids[data[i] % RECENT_IDS];
    send_request(client, kind == 0 ? REQUEST(CONFIRM, confirm, .n_ids = length, .ids = ids)
                                   : REQUEST(RELEASE, release, .n_ids = length, .ids = ids,
                                             .decline = kind == 2));
}

/* The first two clients say hello with their tokens; the third is left to the input. */
static void join(struct network *network, size_t index)
{
    struct client *client = &clients[index];
    const char *token = index == 0 ? WRITER : READER;
    int ends[2];

    REQUIRE(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0);
    client->socket = ends[0];
    client->length = 0;
    connection_open(network, ends[1], "client");
    if (index < 2)
        send_request(client, REQUEST(HELLO, hello, .version = 1, .token = BYTES(token)));
}

static void check_reserved(const wire_reserved *reserved)
{
    struct vertices_shape shape;
    struct error error;

    REQUIRE(vertices_check(reserved->pairs, false, &shape, &error));
    REQUIRE(shape.count == 2 * reserved->n_ids);
    for (size_t i = 0; i < reserved->n_ids; i++)
        recent_ids[ids_seen++ % RECENT_IDS] = reserved->ids[i];
}

static void check_response(const uint8_t *body, size_t length)
{
    wire_response *response = matchd__v1__response__unpack(NULL, length, body);

    REQUIRE(response != NULL && response->body_case != WIRE_RESPONSE(_NOT_SET));
    REQUIRE(response->body_case != WIRE_RESPONSE(VERDICT) || response->verdict->sound);
    REQUIRE(response->body_case != WIRE_RESPONSE(ERROR) ||
            (response->error->code != 0 && response->error->message[0] != '\0'));
    if (response->body_case == WIRE_RESPONSE(RESERVED))
        check_reserved(response->reserved);
    matchd__v1__response__free_unpacked(response, NULL);
}

static void check_responses(struct client *client)
{
    ssize_t moved;

    while ((moved = read(client->socket, client->input + client->length, 1 << 16)) > 0) {
        enum frame_status status;
        struct frame frame;
        size_t at = 0;

        client->length += (size_t)moved;
        while ((status = frame_peek(client->input + at, client->length - at, WIRE_MAX_RESPONSE,
                                    &frame)) == FRAME_WHOLE) {
            check_response(client->input + at + frame.header, frame.body);
            at += frame.header + frame.body;
        }
        REQUIRE(status == FRAME_PARTIAL);
        client->length -= at;
        memmove(client->input, client->input + at, client->length);
    }
}

static void settle(struct network *network)
{
    event_base_loop(network->loop, EVLOOP_NONBLOCK);
    for (size_t i = 0; i < CLIENTS; i++)
        check_responses(&clients[i]);
}

/* Returns the bytes of input that the step took. */
static size_t take_step(struct network *network, const uint8_t *step, size_t size)
{
    size_t index = step[0] % CLIENTS;
    size_t length = MIN(step[1], size - 2);

    switch (step[0] / CLIENTS % ACTIONS) {
    case ACTION_FRAME:
        send_frame(&clients[index], step + 2, length);
        return 2 + length;
    case ACTION_BYTES:
        send_bytes(&clients[index], step + 2, length);
        return 2 + length;
    case ACTION_BATCH:
        send_batch(&clients[index], step + 2, length);
        return 2 + length;
    case ACTION_RESERVE:
        send_reserve(&clients[index], step[1]);
        return 2;
    case ACTION_END:
        send_end(&clients[index], step + 2, length);
        return 2 + length;
    case ACTION_SETTLE:
        network->heap->fail_countdown = step[1];
        settle(network);
        return 2;
    default:
        close(clients[index].socket);
        join(network, index);
        return 2;
    }
}

/* A connection that its half-close does not end shows as a timeout. */
static void finish(struct network *network)
{
    for (size_t i = 0; i < CLIENTS; i++) {
        send_request(&clients[i], REQUEST(VERIFY, verify, ));
        shutdown(clients[i].socket, SHUT_WR);
    }
    while (!LIST_EMPTY(&network->connections))
        settle(network);
    for (size_t i = 0; i < CLIENTS; i++)
        close(clients[i].socket);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct heap heap = {.limit = 16 << 20};
    struct service service = {.heap = &heap, .max_decode = 256 << 10};
    struct network network = {
        .heap = &heap,
        .loop = event_base_new(),
        .limits = {8, 64 << 10, 4 << 10, 10 * CLOCK_SECOND, 60 * CLOCK_SECOND},
        .capacity = 8,
        .responder = &dispatch_responder,
        .context = &service};
    struct registry_options settings = {.clock = CLOCK_OF_SYSTEM,
                                        .workers = 1,
                                        .max_sessions = 4,
                                        .max_lookahead = 8 << 10,
                                        .max_output = network.limits.max_output};
    struct error error;

    memset(recent_ids, 0, sizeof recent_ids);
    ids_seen = 0;
    service.tokens = tokens_load(&heap, token_file, &error);
    service.registry = registry_create(network.loop, &heap, &settings, &error);
    REQUIRE(service.tokens != NULL && service.registry != NULL);
    for (size_t i = 0; i < CLIENTS; i++)
        join(&network, i);
    for (size_t at = 0; at + 2 <= size;)
        at += take_step(&network, data + at, size - at);
    finish(&network);
    registry_destroy(service.registry);
    tokens_free(service.tokens);
    event_base_free(network.loop);
    REQUIRE(heap_used(&heap) == 0);
    return 0;
}
