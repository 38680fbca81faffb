#include "client/lib/tls.h"

#include <errno.h>
#include <openssl/err.h>
#include <openssl/ssl.h>
#include <openssl/x509v3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/deadline.h"
#include "client/lib/failure.h"
#include "client/lib/tcp.h"

#define FASTEST_SUITE "TLS_AES_128_GCM_SHA256"
#define SUITES_SIZE 512

struct tls {
    SSL_CTX *context;
    BIO_METHOD *method;
    SSL *connection;
    int socket;
    int socket_errno;
    int receive_status; /* the SSL_ERROR of the last read */
    bool sound;         /* the handshake is done, and nothing has failed since */
};

/* OpenSSL's socket BIO calls write, which raises SIGPIPE, so ours goes through tcp.h. */
static int socket_result(BIO *bio, ssize_t moved, int direction)
{
    struct tls *tls = BIO_get_data(bio);

    BIO_clear_retry_flags(bio);
    if (moved == 0)
        BIO_set_flags(bio, direction | BIO_FLAGS_SHOULD_RETRY);
    if (moved < 0)
        tls->socket_errno = errno;
    return moved > 0 ? (int)moved : -1;
}

static int socket_write(BIO *bio, const char *data, int length)
{
    struct tls *tls = BIO_get_data(bio);

    return socket_result(bio, tcp_send(tls->socket, data, (size_t)length), BIO_FLAGS_WRITE);
}

static int socket_read(BIO *bio, char *data, int length)
{
    struct tls *tls = BIO_get_data(bio);

    return socket_result(bio, tcp_receive(tls->socket, data, (size_t)length), BIO_FLAGS_READ);
}

static long socket_control(BIO *bio, int command, long number, void *pointer)
{
    (void)bio, (void)number, (void)pointer;
    return command == BIO_CTRL_FLUSH;
}

/* Empties the thread's queue of OpenSSL errors, and describes the first. */
static const char *take_reason(void)
{
    unsigned long code = ERR_get_error();
    const char *reason =
        ERR_SYSTEM_ERROR(code) ? strerror(ERR_GET_REASON(code)) : ERR_reason_error_string(code);

    ERR_clear_error();
    return reason != NULL ? reason : "unknown error";
}

/* Reorders the suites of TLS 1.3 that the system allows, and adds none. */
static void prefer_fastest_suite(SSL_CTX *context)
{
    STACK_OF(SSL_CIPHER) *ciphers = SSL_CTX_get_ciphers(context);
    char suites[SUITES_SIZE] = FASTEST_SUITE;
    bool allowed = false;

    for (int i = 0; i < sk_SSL_CIPHER_num(ciphers); i++) {
        const SSL_CIPHER *cipher = sk_SSL_CIPHER_value(ciphers, i);
        size_t length = strlen(suites);

        if (strcmp(SSL_CIPHER_get_name(cipher), FASTEST_SUITE) == 0)
            allowed = true;
        else if (SSL_CIPHER_get_kx_nid(cipher) == NID_kx_any)
            snprintf(suites + length, sizeof suites - length, ":%s", SSL_CIPHER_get_name(cipher));
    }
    if (allowed)
        SSL_CTX_set_ciphersuites(context, suites);
}

static bool configure(struct tls *tls, const char *ca_file, struct error *error)
{
    SSL_CTX *context = tls->context;

    if (context == NULL)
        return FAIL(error, TLS, "cannot set up TLS: %s", take_reason());
    if (SSL_CTX_get_min_proto_version(context) < TLS1_2_VERSION)
        SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION);
    prefer_fastest_suite(context);
    SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION);
    SSL_CTX_set_mode(context, SSL_MODE_ENABLE_PARTIAL_WRITE | SSL_MODE_ACCEPT_MOVING_WRITE_BUFFER |
                                  SSL_MODE_RELEASE_BUFFERS);
    SSL_CTX_set_read_ahead(context, 1);
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, NULL);
    /* A trusted certificate ends the chain even if it is not a root. */
    X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context), X509_V_FLAG_PARTIAL_CHAIN);
    if (ca_file == NULL && SSL_CTX_set_default_verify_paths(context) != 1)
        return FAIL(error, TLS, "cannot load the system's certificates: %s; name a CA file",
                    take_reason());
    if (ca_file != NULL && SSL_CTX_load_verify_file(context, ca_file) != 1)
        return FAIL(error, TLS, "cannot load the CA file %s: %s; name a file of PEM certificates",
                    ca_file, take_reason());
    return true;
}

static struct tls *allocate(struct error *error)
{
    struct tls *tls = calloc(1, sizeof *tls);

    if (tls == NULL ||
        (tls->method = BIO_meth_new(BIO_TYPE_SOURCE_SINK, "matchd socket")) == NULL) {
        free(tls);
        error_no_memory(error);
        return NULL;
    }
    BIO_meth_set_write(tls->method, socket_write);
    BIO_meth_set_read(tls->method, socket_read);
    BIO_meth_set_ctrl(tls->method, socket_control);
    return tls;
}

struct tls *tls_create(const char *ca_file, struct error *error)
{
    struct tls *tls = allocate(error);

    if (tls == NULL)
        return NULL;
    ERR_clear_error();
    tls->context = SSL_CTX_new(TLS_client_method());
    if (configure(tls, ca_file, error))
        return tls;
    tls_destroy(tls);
    return NULL;
}

struct tls *tls_duplicate(const struct tls *model, struct error *error)
{
    struct tls *tls = allocate(error);

    if (tls != NULL) {
        SSL_CTX_up_ref(model->context);
        tls->context = model->context;
    }
    return tls;
}

void tls_destroy(struct tls *tls)
{
    if (tls == NULL)
        return;
    SSL_CTX_free(tls->context);
    BIO_meth_free(tls->method);
    free(tls);
}

static bool expect_host(SSL *connection, const char *host)
{
    if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(connection), host) == 1)
        return true;

    /* A final dot is for the resolver alone: neither certificates nor SNI have it. */
    size_t length = strlen(host);
    char *name = strndup(host, length > 1 && host[length - 1] == '.' ? length - 1 : length);

    SSL_set_hostflags(connection, X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    bool expected = name != NULL && SSL_set1_host(connection, name) == 1 &&
                    SSL_set_tlsext_host_name(connection, name) == 1;
    free(name);
    return expected;
}

static bool explain_handshake(const struct tls *tls, int status, const char *host,
                              struct error *error)
{
    long verdict = SSL_get_verify_result(tls->connection);

    if (verdict == X509_V_ERR_HOSTNAME_MISMATCH || verdict == X509_V_ERR_IP_ADDRESS_MISMATCH)
        return FAIL(error, TLS, "its certificate does not name %s; connect by a name that it lists",
                    host);
    if (verdict != X509_V_OK)
        return FAIL(error, TLS,
                    "its certificate is not trusted (%s); check its dates, and name the CA file "
                    "of its issuer",
                    X509_verify_cert_error_string(verdict));
    if (status == SSL_ERROR_SYSCALL)
        return FAIL(error, CONNECT,
                    "it hung up during the TLS handshake; check that it serves TLS");
    if (ERR_GET_REASON(ERR_peek_error()) == SSL_R_TLSV1_ALERT_PROTOCOL_VERSION)
        return FAIL(error, TLS,
                    "it serves no version of TLS that this system allows; see MinProtocol and "
                    "MaxProtocol in openssl.cnf on both");
    return FAIL(error, TLS, "the TLS handshake failed (%s); check that it serves TLS",
                take_reason());
}

bool tls_begin(struct tls *tls, int socket, const char *host, int64_t deadline, struct error *error)
{
    BIO *bio;

    tls->socket = socket;
    tls->receive_status = SSL_ERROR_NONE;
    tls->connection = SSL_new(tls->context);
    if (tls->connection == NULL || !expect_host(tls->connection, host) ||
        (bio = BIO_new(tls->method)) == NULL)
        return FAIL(error, TLS, "cannot set up TLS: %s", take_reason());
    BIO_set_data(bio, tls);
    BIO_set_init(bio, 1);
    SSL_set_bio(tls->connection, bio, bio);
    for (;;) {
        ERR_clear_error();
        int status = SSL_get_error(tls->connection, SSL_connect(tls->connection));
        struct pollfd wanted = {socket, status == SSL_ERROR_WANT_READ ? POLLIN : POLLOUT, 0};

        if (status == SSL_ERROR_NONE)
            break;
        if (status != SSL_ERROR_WANT_READ && status != SSL_ERROR_WANT_WRITE)
            return explain_handshake(tls, status, host, error);
        if (deadline_poll(&wanted, 1, deadline) <= 0)
            return FAIL(error, TIMEOUT, "the TLS handshake timed out; check that it serves TLS");
    }
    tls->sound = true;
    return true;
}

void tls_end(struct tls *tls)
{
    if (tls->sound)
        SSL_shutdown(tls->connection);
    SSL_free(tls->connection);
    ERR_clear_error();
    tls->connection = NULL;
    tls->sound = false;
}

static ssize_t transfer_result(struct tls *tls, int status, size_t moved)
{
    if (status == SSL_ERROR_NONE)
        return (ssize_t)moved;
    if (status == SSL_ERROR_WANT_READ || status == SSL_ERROR_WANT_WRITE)
        return 0;
    tls->sound = false;
    ERR_clear_error();
    if (status == SSL_ERROR_SYSCALL)
        errno = tls->socket_errno;
    else
        errno = status == SSL_ERROR_ZERO_RETURN ? 0 : EPROTO;
    return -1;
}

ssize_t tls_send(struct tls *tls, const void *data, size_t length)
{
    size_t sent = 0;

    ERR_clear_error();
    int status = SSL_get_error(tls->connection, SSL_write_ex(tls->connection, data, length, &sent));
    return transfer_result(tls, status, sent);
}

ssize_t tls_receive(struct tls *tls, void *data, size_t length)
{
    size_t received = 0;

    ERR_clear_error();
    tls->receive_status =
        SSL_get_error(tls->connection, SSL_read_ex(tls->connection, data, length, &received));
    return transfer_result(tls, tls->receive_status, received);
}

bool tls_has_input(const struct tls *tls)
{
    /* After a read that had to wait, what is pending is only part of a record. */
    return tls->receive_status == SSL_ERROR_NONE && SSL_has_pending(tls->connection);
}

bool tls_receive_needs_output(const struct tls *tls)
{
    return tls->receive_status == SSL_ERROR_WANT_WRITE;
}
