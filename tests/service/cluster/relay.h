/* The network between one node and the database: a proxy on loopback that a test can cut. */
#ifndef TESTS_SERVICE_CLUSTER_RELAY_H
#define TESTS_SERVICE_CLUSTER_RELAY_H

#include <stdbool.h>
#include <stddef.h>

#define RELAY_MAX_SERVERS 2

enum relay_state {
    RELAY_OPEN,
    RELAY_CLOSED, /* ends every connection, and each new one */
    RELAY_SILENT, /* holds every byte, and delivers it when it opens again, however late */
};

struct relay;

/* Listens on a port of its own for each of the servers' ports. */
struct relay *relay_start(const unsigned *ports, size_t count);
void relay_stop(struct relay *relay);

/* HOST:PORT in front of that server. */
const char *relay_address(const struct relay *relay, size_t server);

void relay_set(struct relay *relay, enum relay_state state);
enum relay_state relay_get(struct relay *relay);

/* Goes into that state in the middle of the node's next commit to a log: with the commit held back
 * or, if it `arrives`, only its result. relay_set calls this off. */
void relay_set_at_commit(struct relay *relay, enum relay_state state, bool arrives);

#endif
