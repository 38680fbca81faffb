#include "tests/support/peer.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#include "proto/address.h"
#include "proto/frame.h"
#include "tests/support/check.h"

/* Only a hang takes this long, even under a sanitizer on a loaded machine. */
static const struct timeval patience = {.tv_sec = 120};

struct peer *peer_connect(const char *address)
{
    struct addrinfo hints = {.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM};
    struct peer *peer = check_allocated(calloc(1, sizeof *peer));
    struct addrinfo *found;
    struct address parts;
    struct error error;

    signal(SIGPIPE, SIG_IGN);
    assert_true(address_parse(address, &parts, &error));
    assert_int_equal(getaddrinfo(parts.host, parts.port, &hints, &found), 0);
    peer->socket = socket(found->ai_family, SOCK_STREAM | SOCK_CLOEXEC, 0);
    setsockopt(peer->socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
    setsockopt(peer->socket, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
    setsockopt(peer->socket, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience);
    if (connect(peer->socket, found->ai_addr, found->ai_addrlen) != 0)
        check_fail("cannot connect to %s: %s", address, strerror(errno));
    freeaddrinfo(found);
    return peer;
}

static void forget_response(struct peer *peer)
{
    if (peer->response != NULL)
        matchd__v1__response__free_unpacked(peer->response, NULL);
    peer->response = NULL;
}

void peer_close(struct peer *peer)
{
    forget_response(peer);
    SSL_free(peer->tls);
    if (peer->socket >= 0)
        close(peer->socket);
    free(peer);
}

void peer_abort(struct peer *peer)
{
    setsockopt(peer->socket, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger));
    close(peer->socket);
    peer->socket = -1;
}

bool peer_start_tls(struct peer *peer, const char *authority_path, const char *host)
{
    SSL_CTX *context = check_allocated(SSL_CTX_new(TLS_client_method()));

    assert_int_equal(SSL_CTX_load_verify_file(context, authority_path), 1);
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
    peer->tls = check_allocated(SSL_new(context));
    SSL_CTX_free(context);
    assert_int_equal(SSL_set1_host(peer->tls, host), 1);
    assert_int_equal(SSL_set_fd(peer->tls, peer->socket), 1);

    bool trusted = SSL_connect(peer->tls) == 1;
    ERR_clear_error();
    return trusted;
}

/* Moves all the bytes in one direction, or returns false at the end of the connection. */
static bool transfer(struct peer *peer, bool sending, uint8_t *bytes, size_t length)
{
    while (length > 0) {
        ssize_t moved;

        errno = 0;
        if (peer->tls != NULL)
            moved = sending ? SSL_write(peer->tls, bytes, (int)length)
                            : SSL_read(peer->tls, bytes, (int)length);
        else
            moved =
                sending ? write(peer->socket, bytes, length) : read(peer->socket, bytes, length);
        if (moved <= 0 && errno == EAGAIN)
            check_fail("the daemon does not %s", sending ? "read" : "answer");
        if (moved <= 0 && errno == EINTR)
            continue;
        if (moved <= 0)
            return false;
        bytes += moved;
        length -= (size_t)moved;
    }
    return true;
}

bool peer_try_write(struct peer *peer, const void *bytes, size_t length)
{
    return transfer(peer, true, (uint8_t *)bytes, length);
}

void peer_write(struct peer *peer, const void *bytes, size_t length)
{
    assert_true(peer_try_write(peer, bytes, length));
}

void peer_half_close(struct peer *peer)
{
    assert_true((peer->tls != NULL ? SSL_shutdown(peer->tls) : shutdown(peer->socket, SHUT_WR)) >=
                0);
}

ProtobufCBinaryData peer_frame(struct peer *peer, wire_request *request)
{
    request->id = ++peer->last_id;

    uint8_t *bytes = check_allocated(malloc(frame_size(&request->base)));
    return (ProtobufCBinaryData){frame_pack(&request->base, bytes), bytes};
}

uint64_t peer_try_send(struct peer *peer, wire_request *request)
{
    ProtobufCBinaryData frame = peer_frame(peer, request);
    bool sent = peer_try_write(peer, frame.data, frame.len);

    free(frame.data);
    return sent ? request->id : 0;
}

uint64_t peer_send(struct peer *peer, wire_request *request)
{
    assert_int_not_equal(peer_try_send(peer, request), 0);
    return request->id;
}

const wire_response *peer_receive(struct peer *peer)
{
    size_t length = 0;
    uint8_t byte = 0x80;

    forget_response(peer);
    for (unsigned shift = 0; byte & 0x80; shift += 7) {
        if (!transfer(peer, false, &byte, 1))
            return NULL;
        assert_true(shift < 28);
        length |= (size_t)(byte & 0x7f) << shift;
    }
    assert_true(length <= WIRE_MAX_RESPONSE);

    uint8_t *body = check_allocated(malloc(length + 1));
    if (transfer(peer, false, body, length))
        peer->response = check_allocated(matchd__v1__response__unpack(NULL, length, body));
    free(body);
    return peer->response;
}

bool peer_hears(struct peer *peer, int milliseconds)
{
    return (peer->tls != NULL && SSL_pending(peer->tls) > 0) ||
           poll(&(struct pollfd){.fd = peer->socket, .events = POLLIN}, 1, milliseconds) > 0;
}

static const char *describe(const wire_response *response)
{
    if (response->body_case == WIRE_RESPONSE(ERROR))
        return response->error->message;
    return protobuf_c_message_descriptor_get_field(response->base.descriptor, response->body_case)
        ->name;
}

const wire_response *peer_expect(struct peer *peer, uint64_t id, unsigned kind)
{
    const wire_response *response = peer_receive(peer);

    if (response == NULL)
        check_fail("the connection ended before the response to %ju", (uintmax_t)id);
    if (response->id != id || response->body_case != kind)
        check_fail("expected kind %u under id %ju, but under %ju came: %s", kind, (uintmax_t)id,
                   (uintmax_t)response->id, describe(response));
    return response;
}

void peer_expect_error(struct peer *peer, uint64_t id, enum error_code code, const char *part)
{
    const wire_error *error = peer_expect(peer, id, WIRE_RESPONSE(ERROR))->error;

    check_contains(error->message, part);
    assert_int_equal(error->code, code);
}

void peer_expect_end(struct peer *peer)
{
    const wire_response *response = peer_receive(peer);

    if (response != NULL)
        check_fail("expected the end of the connection, but there came: %s", describe(response));
}

const wire_response *peer_call(struct peer *peer, wire_request *request, unsigned kind)
{
    return peer_expect(peer, peer_send(peer, request), kind);
}

void peer_call_in_vain(struct peer *peer, wire_request *request, enum error_code code,
                       const char *part)
{
    peer_expect_error(peer, peer_send(peer, request), code, part);
}
