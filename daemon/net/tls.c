#include "daemon/net/tls.h"

#include <errno.h>
#include <event2/event.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <time.h>

#include "daemon/base/log.h"

#define RECORD_SIZE ((size_t)SSL3_RT_MAX_PLAIN_LENGTH)

/* OpenSSL returns from a read only with data, so a run of key updates would hold the loop. */
#define MAX_KEY_UPDATES_A_READ 16

struct tls_stream {
    struct heap *heap;
    SSL *ssl;
    bool recognized; /* the client's first bytes were TLS */
    unsigned key_updates;
    const char *pin; /* what the other end must prove, if this end has connected */
};

/* The first error in OpenSSL's queue is the cause; the others are its consequences. */
static const char *take_reason(void)
{
    unsigned long code = ERR_get_error();
    const char *reason =
        ERR_SYSTEM_ERROR(code) ? strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);

    ERR_clear_error();
    return reason != NULL ? reason : "unknown cause";
}

static void on_message(int sent, int version, int type, const void *message, size_t length,
                       SSL *ssl, void *context)
{
    struct tls_stream *stream = context;

    (void)version;
    if (!sent && type == SSL3_RT_HANDSHAKE && length > 0 &&
        *(const uint8_t *)message == SSL3_MT_KEY_UPDATE &&
        ++stream->key_updates > MAX_KEY_UPDATES_A_READ)
        SSL_set_shutdown(ssl, SSL_RECEIVED_SHUTDOWN);
}

static void configure(SSL_CTX *context)
{
    if (SSL_CTX_get_min_proto_version(context) < TLS1_2_VERSION)
        SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    /* Frames carry their length, so a stream that is cut short shows without close_notify. */
    SSL_CTX_set_options(context,
                        SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET | SSL_OP_IGNORE_UNEXPECTED_EOF);
    SSL_CTX_set_mode(context, SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER | SSL_MODE_RELEASE_BUFFERS);
    SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
    SSL_CTX_set_num_tickets(context, 0);
    SSL_CTX_set_read_ahead(context, 1);
    SSL_CTX_set_msg_callback(context, on_message);
    /* An empty passphrase, or an encrypted key would make OpenSSL ask the terminal for one. */
    SSL_CTX_set_default_passwd_cb_userdata(context, "");
}

SSL_CTX *tls_load(const char *certificate_path, const char *key_path, struct error *error)
{
    SSL_CTX *context = SSL_CTX_new(TLS_method());

    if (context == NULL) {
        error_set(error, ERROR_INVALID, "cannot start OpenSSL: %s", take_reason());
        return NULL;
    }
    configure(context);
    if (SSL_CTX_use_certificate_chain_file(context, certificate_path) != 1)
        error_set(error, ERROR_INVALID, "cannot use %s as a PEM certificate: %s", certificate_path,
                  take_reason());
    else if (SSL_CTX_use_PrivateKey_file(context, key_path, SSL_FILETYPE_PEM) != 1 ||
             SSL_CTX_check_private_key(context) != 1)
        error_set(error, ERROR_INVALID, "cannot use %s as the unencrypted PEM key of %s: %s",
                  key_path, certificate_path, take_reason());
    else
        return context;
    SSL_CTX_free(context);
    return NULL;
}

static time_t seconds_of(const ASN1_TIME *date)
{
    struct tm parts;

    return ASN1_TIME_to_tm(date, &parts) == 1 ? timegm(&parts) : 0;
}

static bool is_current(const X509 *certificate, const char *role, const char *path,
                       struct error *error)
{
    time_t start = seconds_of(X509_get0_notBefore(certificate));
    time_t end = seconds_of(X509_get0_notAfter(certificate));
    time_t now = time(NULL);
    struct tm parts;
    char date[32];

    if (now >= start && now <= end)
        return true;
    strftime(date, sizeof date, "%F %T UTC", gmtime_r(now > end ? &end : &start, &parts));
    return error_set(error, ERROR_INVALID, "%s in %s %s %s", role, path,
                     now > end ? "expired on" : "is not valid until", date);
}

void tls_free(SSL_CTX *context)
{
    if (context != NULL)
        SSL_CTX_free(context);
}

bool tls_check_dates(SSL_CTX *context, const char *path, struct error *error)
{
    STACK_OF(X509) *chain = NULL;

    SSL_CTX_get0_chain_certs(context, &chain);
    for (int i = 0; i < sk_X509_num(chain); i++) {
        if (!is_current(sk_X509_value(chain, i), "an authority's certificate", path, error))
            log_write(LEVEL_WARNING, "%s", error->message);
    }
    return is_current(SSL_CTX_get0_certificate(context), "the certificate", path, error);
}

uint64_t tls_expiry(SSL_CTX *context)
{
    time_t first = seconds_of(X509_get0_notAfter(SSL_CTX_get0_certificate(context)));
    STACK_OF(X509) *chain = NULL;

    SSL_CTX_get0_chain_certs(context, &chain);
    for (int i = 0; i < sk_X509_num(chain); i++)
        first = MIN(first, seconds_of(X509_get0_notAfter(sk_X509_value(chain, i))));
    return (uint64_t)MAX(first, 0);
}

static void describe(const X509 *certificate, char pin[TLS_PIN_SIZE])
{
    uint8_t digest[SHA256_DIGEST_LENGTH];

    pin[0] = '\0';
    if (certificate != NULL && X509_digest(certificate, EVP_sha256(), digest, NULL) == 1)
        OPENSSL_buf2hexstr_ex(pin, TLS_PIN_SIZE, NULL, digest, sizeof digest, '\0');
}

void tls_pin(SSL_CTX *context, char pin[TLS_PIN_SIZE])
{
    describe(context != NULL ? SSL_CTX_get0_certificate(context) : NULL, pin);
}

/* Leaves a plain transport. */
static void tls_release(struct transport *transport)
{
    struct tls_stream *stream = transport->tls;

    SSL_free(stream->ssl);
    heap_refund(stream->heap, TLS_STREAM_MEMORY);
    heap_free(stream->heap, stream);
    transport->tls = NULL;
    transport->handshaking = false;
    transport->methods = &transport_tcp;
}

/* Looks at the client's first bytes. Until it returns true, OpenSSL must not be called. */
static bool recognize(struct transport *transport, short *awaits)
{
    static const uint8_t start[] = {SSL3_RT_HANDSHAKE, SSL3_VERSION_MAJOR};
    uint8_t first[sizeof start];

    if (transport->tls->recognized)
        return true;

    ssize_t length = recv(transport->socket, first, sizeof first, MSG_PEEK);
    if (length > 0 && memcmp(first, start, (size_t)length) == 0) {
        transport->tls->recognized = true;
        return true;
    }
    if (length < 0 && errno == EAGAIN)
        *awaits = EV_READ;
    else
        tls_release(transport);
    return false;
}

static void note_failure(struct transport *transport, short *awaits, int result)
{
    int kind = SSL_get_error(transport->tls->ssl, result);

    if (kind == SSL_ERROR_WANT_READ) {
        *awaits = EV_READ;
    } else if (kind == SSL_ERROR_WANT_WRITE) {
        *awaits = EV_WRITE;
    } else if (kind == SSL_ERROR_ZERO_RETURN && awaits == &transport->read_awaits &&
               !transport->handshaking) {
        transport->input_ended = true;
    } else {
        transport->broken = true;
        transport->fault = kind == SSL_ERROR_SSL ? take_reason() : NULL;
        ERR_clear_error();
    }
}

static bool check_pin(struct transport *transport)
{
    char pin[TLS_PIN_SIZE];

    describe(SSL_get0_peer_certificate(transport->tls->ssl), pin);
    if (pin[0] != '\0' && strcmp(pin, transport->tls->pin) == 0)
        return true;
    transport->broken = true;
    transport->fault = "its certificate is not the one that it has announced";
    return false;
}

static bool shake_hands(struct transport *transport, short *awaits)
{
    if (!transport->handshaking)
        return true;
    if (!recognize(transport, awaits))
        return false;

    int result = SSL_do_handshake(transport->tls->ssl);
    if (result != 1)
        note_failure(transport, awaits, result);
    else if (transport->tls->pin == NULL || check_pin(transport))
        transport->handshaking = false;
    return !transport->handshaking;
}

static size_t tls_read(struct transport *transport, void *bytes, size_t size)
{
    size_t moved = 0;

    if (!shake_hands(transport, &transport->read_awaits))
        return 0;
    transport->tls->key_updates = 0;
    if (SSL_read_ex(transport->tls->ssl, bytes, size, &moved) != 1)
        note_failure(transport, &transport->read_awaits, 0);
    else if (moved < MIN(size, RECORD_SIZE) && !SSL_has_pending(transport->tls->ssl))
        transport->read_awaits = EV_READ;
    return moved;
}

static size_t coalesce(uint8_t *record, const struct iovec *pieces, size_t count)
{
    size_t size = 0;

    for (size_t i = 0; i < count && size < RECORD_SIZE; i++) {
        size_t length = MIN(pieces[i].iov_len, RECORD_SIZE - size);
        memcpy(record + size, pieces[i].iov_base, length);
        size += length;
    }
    return size;
}

/* Writes one record, as full as the pieces allow. */
static size_t tls_write(struct transport *transport, const struct iovec *pieces, size_t count)
{
    uint8_t record[RECORD_SIZE];
    bool in_place = pieces[0].iov_len >= RECORD_SIZE;
    size_t moved = 0;

    if (!shake_hands(transport, &transport->write_awaits))
        return 0;

    size_t size = in_place ? RECORD_SIZE : coalesce(record, pieces, count);
    if (SSL_write_ex(transport->tls->ssl, in_place ? pieces[0].iov_base : record, size, &moved) !=
        1)
        note_failure(transport, &transport->write_awaits, 0);
    return moved;
}

/* What a client still sends is only thrown away, which needs no decryption. */
static bool tls_end(struct transport *transport)
{
    int result = transport->handshaking ? 0 : SSL_shutdown(transport->tls->ssl);

    if (result < 0) {
        note_failure(transport, &transport->write_awaits, result);
        return false;
    }
    if (transport->tls->pin == NULL)
        tls_release(transport);
    return transport_tcp.end(transport);
}

static const struct transport_methods transport_tls = {tls_read, tls_write, tls_end, tls_release};

bool tls_start(struct transport *transport, SSL_CTX *context, struct heap *heap)
{
    struct tls_stream *stream = heap_alloc(heap, 1, sizeof *stream);

    if (stream == NULL)
        return false;
    *stream = (struct tls_stream){.heap = heap, .ssl = SSL_new(context)};
    heap_charge(heap, TLS_STREAM_MEMORY);
    transport->methods = &transport_tls;
    transport->tls = stream;
    transport->handshaking = true;
    if (stream->ssl == NULL || SSL_set_fd(stream->ssl, transport->socket) != 1) {
        ERR_clear_error();
        return false;
    }
    SSL_set_msg_callback_arg(stream->ssl, stream);
    SSL_set_accept_state(stream->ssl);
    return true;
}

bool tls_connect(struct transport *transport, SSL_CTX *context, const char *pin, struct heap *heap)
{
    if (!tls_start(transport, context, heap))
        return false;
    transport->tls->recognized = true;
    transport->tls->pin = pin;
    SSL_set_connect_state(transport->tls->ssl);
    return true;
}
