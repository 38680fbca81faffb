/* TLS through OpenSSL, which starts up only when a certificate is first loaded. */
#ifndef DAEMON_NET_TLS_H
#define DAEMON_NET_TLS_H

#include <openssl/types.h>

#include "daemon/base/heap.h"
#include "daemon/net/transport.h"
#include "proto/error.h"

/* Counted for each connection: OpenSSL's state, with a record's buffer in each direction. */
#define TLS_STREAM_MEMORY ((size_t)64 << 10)

/* A certificate's SHA-256 in hexadecimal. */
#define TLS_PIN_SIZE 65

/* Free the result with tls_free. Streams that use it may outlive that. */
SSL_CTX *tls_load(const char *certificate_path, const char *key_path, struct error *error);

/* Takes NULL, and then does not cause OpenSSL to be loaded. */
void tls_free(SSL_CTX *context);

/* Fails if the certificate has expired or is not valid yet. The rest of its chain gets only a
 * warning, since clients may know another path. */
bool tls_check_dates(SSL_CTX *context, const char *path, struct error *error);

/* When the first certificate of the chain to expire does, in seconds since 1970. */
uint64_t tls_expiry(SSL_CTX *context);

/* The pin of the context's certificate; empty for NULL. */
void tls_pin(SSL_CTX *context, char pin[TLS_PIN_SIZE]);

/* Puts TLS on a new transport; false when memory runs out. If the client turns out not to
 * speak TLS, the transport becomes plain again, so that it can be told why it is refused. */
bool tls_start(struct transport *transport, SSL_CTX *context, struct heap *heap);

/* The same for a socket that connects. The transport breaks, before a byte of data is written,
 * unless the other end has the certificate of that pin, which it borrows. */
bool tls_connect(struct transport *transport, SSL_CTX *context, const char *pin, struct heap *heap);

#endif
