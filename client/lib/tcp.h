/* Non-blocking TCP sockets that never raise SIGPIPE. */
#ifndef CLIENT_LIB_TCP_H
#define CLIENT_LIB_TCP_H

#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

#include "proto/address.h"

/* A host that is silent this long is given up. */
#define TCP_SILENCE_SECONDS 60

/* Tries each of the host's addresses, and returns a socket or -1. */
int tcp_connect(const struct address *address, int64_t deadline, struct error *error);

/* Connects to the very address that `connected` is connected to, with no look-up. It fails with
 * MATCHD_ERROR_TIMEOUT if the host is silent or cannot be reached. */
int tcp_connect_beside(int connected, int64_t deadline, struct error *error);

/* Both return the bytes moved, 0 if they would have to wait, or -1 with errno, which is 0 when
 * the peer has closed. */
ssize_t tcp_send(int socket, const void *data, size_t length);
ssize_t tcp_receive(int socket, void *data, size_t length);

#endif
