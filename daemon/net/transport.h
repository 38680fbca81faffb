/* A stream of bytes to and from a client, plain or encrypted, that never blocks. */
#ifndef DAEMON_NET_TRANSPORT_H
#define DAEMON_NET_TRANSPORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/uio.h>

struct transport;

/* Read and write return the bytes moved. When that is none, the transport's state says why. */
struct transport_methods {
    size_t (*read)(struct transport *transport, void *bytes, size_t size);
    /* After moving nothing, it must be called again with the same bytes at the front. */
    size_t (*write)(struct transport *transport, const struct iovec *pieces, size_t count);
    /* Tells the client that nothing more will be written. False if it must be called again. */
    bool (*end)(struct transport *transport);
    /* Frees what the methods hold, but leaves the socket open. */
    void (*release)(struct transport *transport);
};

struct transport {
    const struct transport_methods *methods;
    int socket;
    /* EV_READ or EV_WRITE while that event must come before another try, or else 0.
     * TLS may have to write in order to read, and the reverse. */
    short read_awaits;
    short write_awaits;
    bool input_ended;
    bool broken;
    /* Set by TLS alone. */
    struct tls_stream *tls;
    bool handshaking;
    const char *fault; /* why it broke; a constant */
};

extern const struct transport_methods transport_tcp;

/* A plain transport that owns `socket`, which must be non-blocking. */
struct transport transport_open(int socket);
void transport_close(struct transport *transport);

/* Notes which of EV_READ and EV_WRITE have come. */
void transport_notice(struct transport *transport, int events);

bool transport_can_read(const struct transport *transport);
bool transport_can_write(const struct transport *transport);

/* Whether the client's system has acknowledged everything that was written. */
bool transport_has_delivered(const struct transport *transport);

/* Whether the client has closed, even if what it sent before that is still unread. */
bool transport_has_hung_up(const struct transport *transport);

/* The milliseconds after which to ask again, or 0 if the client's host has vanished. */
int32_t transport_check_host(const struct transport *transport);

#endif
