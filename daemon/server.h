/* The life of the daemon: start, signals, and an orderly stop. */
#ifndef DAEMON_SERVER_H
#define DAEMON_SERVER_H

#include "daemon/base/heap.h"
#include "daemon/options.h"

/* Checks the certificate, the tokens and the addresses, without listening or opening the store. */
bool server_check(const struct options *options, struct heap *heap, struct error *error);

/* Serves until SIGTERM or SIGINT. */
bool server_run(const struct options *options, struct heap *heap, struct error *error);

#endif
