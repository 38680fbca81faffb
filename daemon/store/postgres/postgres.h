/* The shared store: one PostgreSQL database for any number of daemons. docs/cluster.md gives the
 * schema. libpq is loaded when the first connection is made.
 *
 * A write needs the epoch of a claim from directory.h. A commit whose connection breaks is settled
 * on a new one; it is unknown only if that has not worked within the patience, and refused only if
 * it is certain that nothing changed. No message holds a password. */
#ifndef DAEMON_STORE_POSTGRES_POSTGRES_H
#define DAEMON_STORE_POSTGRES_POSTGRES_H

#include <stdatomic.h>

#include "daemon/store/store.h"

struct postgres_options {
    const char *url;           /* any connection string of libpq's */
    const char *password_file; /* in the form of .pgpass; may be empty */
    uint64_t patience;         /* nanoseconds for which a commit keeps trying */
    uint64_t time_limit;       /* nanoseconds of silence after which a server is given up */
    /* Once true, every call that is waiting for a server fails soon. May be NULL. */
    const atomic_bool *abandon;
};

/* Borrows the options. Creates the schema if it is missing, refuses a newer one, and logs what the
 * server's settings promise. */
struct store *postgres_store_open(const struct postgres_options *options, struct error *error);

/* Whether libpq can be loaded and takes the connection string. It makes no connection. */
bool postgres_store_check(const struct postgres_options *options, struct error *error);

#endif
