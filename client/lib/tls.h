/* TLS over a socket from tcp.h. */
#ifndef CLIENT_LIB_TLS_H
#define CLIENT_LIB_TLS_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include "proto/error.h"

/* Whom to trust, and at most one connection at a time. */
struct tls;

/* Trusts the certificates in `ca_file`, or the system's if that is NULL. */
struct tls *tls_create(const char *ca_file, struct error *error);

/* Another that trusts the same. Either may outlive the other. */
struct tls *tls_duplicate(const struct tls *model, struct error *error);
void tls_destroy(struct tls *tls);

/* Shakes hands and checks that the certificate names `host`. The socket stays the caller's.
 * tls_end must follow, after a failure too. */
bool tls_begin(struct tls *tls, int socket, const char *host, int64_t deadline,
               struct error *error);
void tls_end(struct tls *tls);

/* Like tcp_send and tcp_receive. After a send that returned 0, the next must start with the
 * same bytes. */
ssize_t tls_send(struct tls *tls, const void *data, size_t length);
ssize_t tls_receive(struct tls *tls, void *data, size_t length);

/* Whether tls_receive has something to do that the socket's being readable would not show:
 * at once, or when the socket becomes writable. */
bool tls_has_input(const struct tls *tls);
bool tls_receive_needs_output(const struct tls *tls);

#endif
