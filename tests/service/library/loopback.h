/* Sockets for the test's own servers. */
#ifndef TESTS_SERVICE_LIBRARY_LOOPBACK_H
#define TESTS_SERVICE_LIBRARY_LOOPBACK_H

#include <stdbool.h>

struct loopback {
    int socket;
    char address[32];
};

/* Takes a free port. Unless `listening`, connections to it are refused. */
struct loopback loopback_bind(bool listening);

/* These return a blocking socket, or -1. They fail no test, so any thread may call them.
 * Shutting the listener down ends an accept. */
int loopback_accept(const struct loopback *listener);
int loopback_connect(unsigned port);

bool loopback_has_ipv6(void);

#endif
