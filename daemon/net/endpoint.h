/* The addresses that the daemon listens on, from names or from systemd, and their sockets. */
#ifndef DAEMON_NET_ENDPOINT_H
#define DAEMON_NET_ENDPOINT_H

#include <netinet/in.h>
#include <stddef.h>

#include "proto/address.h"

#define ENDPOINT_TEXT_SIZE 80
#define ENDPOINTS_MAX 64

union socket_address {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
};

struct endpoint {
    union socket_address address;
    int socket;    /* listening and non-blocking, or -1 */
    bool optional; /* one of several for a name, which this machine may not have */
};

/* Owns its sockets. Zero-initialized, it is empty. */
struct endpoints {
    struct endpoint items[ENDPOINTS_MAX];
    size_t count;
};

/* Adds the sockets that systemd passed, if any. */
bool endpoints_inherit(struct endpoints *endpoints, struct error *error);

/* Adds every address that the name has, without opening any. */
bool endpoints_resolve(struct endpoints *endpoints, const struct address *name,
                       struct error *error);

/* The first address that is not loopback, or NULL. */
const union socket_address *endpoints_exposed(const struct endpoints *endpoints);

/* Opens those that are not open yet. Port 0 becomes the one that the system chose. */
bool endpoints_listen(struct endpoints *endpoints, struct error *error);

void endpoints_close(struct endpoints *endpoints);

/* Writes HOST:PORT, and returns `text`. */
char *endpoint_describe(const union socket_address *address, char text[ENDPOINT_TEXT_SIZE]);

#endif
