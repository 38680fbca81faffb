/* A proxy on loopback in front of PostgreSQL, which can catch a commit on its way there. */
#ifndef TESTS_UNIT_STORE_TAP_H
#define TESTS_UNIT_STORE_TAP_H

#include <stddef.h>

/* A connection that the proxy has left to the test, which closes both sockets. */
struct caught {
    int client;
    int server;
    char statement[8192]; /* all that the client sent, none of which has been passed on */
    size_t size;
};

struct tap;

/* With port 0 it is a frozen host, which takes connections and never answers. */
struct tap *tap_start(unsigned port);
void tap_stop(struct tap *tap);

unsigned tap_port(const struct tap *tap);

/* Has it catch the next statement that writes to logs, which must be small. */
void tap_arm(struct tap *tap);
struct caught tap_await(struct tap *tap);

#endif
