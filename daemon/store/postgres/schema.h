/* What a daemon sees to before it uses a database. */
#ifndef DAEMON_STORE_POSTGRES_SCHEMA_H
#define DAEMON_STORE_POSTGRES_SCHEMA_H

#include "daemon/store/postgres/connection.h"

/* Creates the schema if it is missing, and refuses one of another version. */
bool schema_ensure(struct pg_connection *connection, struct error *error);

/* Logs what the server's settings mean for an acknowledged write. */
bool schema_log_promise(struct pg_connection *connection, struct error *error);

#endif
