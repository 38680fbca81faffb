/* The shared store: one PostgreSQL database for any number of daemons. docs/cluster.md gives the
 * schema. libpq is loaded by the first call.
 *
 * A write needs the epoch of a claim from directory.h. A commit whose connection breaks is settled
 * on a new one; it is unknown only if that has not worked within the patience, and refused only if
 * it is certain that nothing changed. A log whose writes are out of order is fenced like one that
 * was taken over, and so is one that has been dropped: no number is used twice. No message holds a
 * password. No time limit covers the look-up of a host's name. */
#ifndef DAEMON_STORE_POSTGRES_POSTGRES_H
#define DAEMON_STORE_POSTGRES_POSTGRES_H

#include "daemon/store/postgres/options.h"
#include "daemon/store/store.h"

/* Borrows the options. Creates the schema if it is missing, refuses a newer one, and logs what the
 * server's settings promise. */
struct store *postgres_store_open(const struct postgres_options *options, struct error *error);

/* Whether libpq takes the connection string and the password file. It makes no connection. */
bool postgres_store_check(const struct postgres_options *options, struct error *error);

#endif
