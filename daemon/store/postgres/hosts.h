/* The servers that a connection string names, and the search for the one that takes writes. */
#ifndef DAEMON_STORE_POSTGRES_HOSTS_H
#define DAEMON_STORE_POSTGRES_HOSTS_H

#include <libpq-fe.h>
#include <poll.h>

#include "daemon/store/postgres/options.h"
#include "proto/error.h"

#define HOSTS_NONE SIZE_MAX

/* Refuses what libpq would not take, or would misread so that a password showed in its errors. */
bool hosts_check(const struct postgres_options *options, struct error *error);

/* Tries all hosts at once, so that a frozen one delays nothing, and keeps the first that takes
 * writes. The host at place `shunned` is tried only when all others have refused. */
PGconn *hosts_connect(const struct postgres_options *options, size_t shunned, uint64_t deadline,
                      size_t *place, struct error *error);

/* Polls until a socket is ready. Fails at the deadline, or once the options abandon waiting. */
bool hosts_await(const struct postgres_options *options, struct pollfd *sockets, size_t count,
                 uint64_t deadline, struct error *error);

/* Sets ERROR_STORAGE with one of libpq's messages, which have several lines. Returns false. */
bool hosts_fail(const char *message, struct error *error);

#endif
