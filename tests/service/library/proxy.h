/* A proxy in front of a daemon that breaks connections at chosen bytes. */
#ifndef TESTS_SERVICE_LIBRARY_PROXY_H
#define TESTS_SERVICE_LIBRARY_PROXY_H

#include <stddef.h>

/* How many bytes a connection carries, in either direction, before it breaks. */
struct proxy_cut {
    size_t requests;
    size_t responses;
};

struct proxy;

/* Serves one connection at a time. The first `count` are cut; later ones are left alone.
 * The array is borrowed. */
struct proxy *proxy_start(unsigned port, const struct proxy_cut *cuts, size_t count);
const char *proxy_address(const struct proxy *proxy);

/* Close the client first. */
void proxy_stop(struct proxy *proxy);

#endif
