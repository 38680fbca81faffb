/* The matchd that "run" starts for itself. It keeps nothing, reads no configuration, and
 * cannot outlive the thread that started it, however that ends. */
#ifndef CLIENT_CLI_CONNECTION_PRIVATE_DAEMON_H
#define CLIENT_CLI_CONNECTION_PRIVATE_DAEMON_H

#include "proto/error.h"

struct private_daemon;

/* Returns without waiting for the daemon to serve. Call it before starting any thread. */
struct private_daemon *private_daemon_start(struct error *error);

/* Waits until the daemon serves, and gives its HOST:PORT, which the daemon object owns.
 * A timeout of 0 stands for the default, and a negative one for none. */
const char *private_daemon_address(struct private_daemon *daemon, int timeout_ms,
                                   struct error *error);

/* Stops and frees the daemon. With `at_fault`, first shows what it wrote and how it died. */
void private_daemon_stop(struct private_daemon *daemon, bool at_fault);

#endif
