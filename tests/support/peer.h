/* A client that speaks the protocol on a raw socket, so that tests can say anything at all. */
#ifndef TESTS_SUPPORT_PEER_H
#define TESTS_SUPPORT_PEER_H

#include <stdbool.h>
#include <string.h>

#include "proto/error.h"
#include "proto/wire.h"

/* A message that lasts to the end of the block: MESSAGE(settings, .max_block = 1). */
#define MESSAGE(type, ...)                                                                         \
    (&(wire_##type){.base = PROTOBUF_C_MESSAGE_INIT(&matchd__v1__##type##__descriptor),            \
                    __VA_ARGS__})

/* REQUEST(DROP, drop, .session = BYTES("old")), or REQUEST(PING, ping, ). */
#define REQUEST(kind, type, ...)                                                                   \
    MESSAGE(request, .body_case = WIRE_REQUEST(kind), .type = MESSAGE(type, __VA_ARGS__))

#define BYTES(text) ((ProtobufCBinaryData){strlen(text), (uint8_t *)(text)})

struct peer {
    int socket;
    struct ssl_st *tls;
    uint64_t last_id;
    wire_response *response;
};

/* `address` is HOST:PORT. Nothing is sent yet. */
struct peer *peer_connect(const char *address);
void peer_close(struct peer *peer);

/* Closes with a reset, as a client that crashes may. The peer must still be closed. */
void peer_abort(struct peer *peer);

/* Shakes hands, and returns whether the daemon proved to be `host` under that authority. */
bool peer_start_tls(struct peer *peer, const char *authority_path, const char *host);

/* False if the daemon has closed the connection. */
bool peer_try_write(struct peer *peer, const void *bytes, size_t length);
void peer_write(struct peer *peer, const void *bytes, size_t length);
void peer_half_close(struct peer *peer);

/* Gives the request the next id, and returns its frame for the caller to free. */
ProtobufCBinaryData peer_frame(struct peer *peer, wire_request *request);

/* Returns the id, or 0 if the daemon has closed the connection. */
uint64_t peer_try_send(struct peer *peer, wire_request *request);
uint64_t peer_send(struct peer *peer, wire_request *request);

/* The next response, which lasts until the one after; NULL when the connection has ended. */
const wire_response *peer_receive(struct peer *peer);

/* Whether anything arrives within that time. */
bool peer_hears(struct peer *peer, int milliseconds);

/* These fail the test unless the next thing to come is as described. */
const wire_response *peer_expect(struct peer *peer, uint64_t id, unsigned kind);
void peer_expect_error(struct peer *peer, uint64_t id, enum error_code code, const char *part);
void peer_expect_end(struct peer *peer);

/* These send a request and expect its response. */
const wire_response *peer_call(struct peer *peer, wire_request *request, unsigned kind);
void peer_call_in_vain(struct peer *peer, wire_request *request, enum error_code code,
                       const char *part);

#endif
