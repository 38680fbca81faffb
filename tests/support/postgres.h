/* PostgreSQL servers of a test's own, on loopback. They trust every user, and do not sync. Under
 * root they run as nobody. Each ends with the thread that started it. */
#ifndef TESTS_SUPPORT_POSTGRES_H
#define TESTS_SUPPORT_POSTGRES_H

#include "tests/support/process.h"

struct postgres;

/* An empty primary. Its user and its database are called postgres. */
struct postgres *postgres_start(void);

/* Returns once the primary's commits wait for the new server. */
struct postgres *postgres_start_standby(struct postgres *primary);

/* Ends the server and removes its files. Takes NULL. */
void postgres_destroy(struct postgres *server);

/* Ends all its processes at once, as in a crash. Its port stays reserved. */
void postgres_kill(struct postgres *server);

/* Starts a killed server again on its files. */
void postgres_restart(struct postgres *server);

/* Makes a standby a primary, which has no standby of its own yet. */
void postgres_promote(struct postgres *standby);

/* Starts a killed server afresh on its port, as postgres_start_standby would. */
void postgres_follow(struct postgres *server, struct postgres *primary);

unsigned postgres_port(const struct postgres *server);

/* The path of a file in its data directory. */
const char *postgres_file(struct postgres *server, const char *name);

/* A URL that names the server, and `other` too unless that is NULL. It lasts as the server does. */
const char *postgres_url(struct postgres *server, const struct postgres *other);

/* Runs statements, and returns the last one's first value or "". It lasts until the next call. */
const char *postgres_sql(struct postgres *server, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Repeats a query until it gives true. */
void postgres_await(struct postgres *server, const char *query);

#endif
