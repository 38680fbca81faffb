#include "daemon/store/postgres/schema.h"

#include <inttypes.h>

#include "daemon/base/log.h"
#include "daemon/store/postgres/schema.sql.h"

#define SCHEMA_VERSION 1

/* Each of the two steps may fail once, because another daemon has just taken it. */
#define CREATION_ATTEMPTS 4

static bool create(struct pg_connection *connection, struct error *error)
{
    static const char sql[] =
        "SELECT (SELECT count(*) FROM pg_namespace WHERE nspname = 'matchd'),"
        " (SELECT count(*) FROM pg_tables WHERE schemaname = 'matchd' AND tablename = 'format')";

    for (int attempt = 0;; attempt++) {
        PGresult *found = pg_query(connection, sql, NULL, error);

        if (found == NULL)
            return false;
        bool has_schema = pg_number(found, 0, 0) > 0;
        bool has_tables = pg_number(found, 0, 1) > 0;
        PQclear(found);
        if (has_tables)
            return true;
        /* An administrator may have made the schema for a role that could not. */
        if (!pg_script(connection, has_schema ? (const char *)schema_sql : "CREATE SCHEMA matchd",
                       error) &&
            (!connection->rejected || attempt >= CREATION_ATTEMPTS))
            return error_prefix(error, "cannot create the schema matchd");
    }
}

bool schema_ensure(struct pg_connection *connection, struct error *error)
{
    if (!create(connection, error))
        return false;

    PGresult *format = pg_query(connection, "SELECT max(version) FROM matchd.format", NULL, error);
    if (format == NULL)
        return false;
    uint64_t version = pg_number(format, 0, 0);
    PQclear(format);
    return version == SCHEMA_VERSION ||
           error_set(error, ERROR_STORAGE,
                     "the schema matchd in PostgreSQL has version %" PRIu64
                     ", and this matchd knows only version %d",
                     version, SCHEMA_VERSION);
}

bool schema_log_promise(struct pg_connection *connection, struct error *error)
{
    PGresult *settings = pg_query(
        connection, "SELECT current_setting('synchronous_standby_names'), current_setting('fsync')",
        NULL, error);

    if (settings == NULL)
        return false;
    bool replicates = PQgetlength(settings, 0, 0) > 0;
    bool syncs = strcmp(PQgetvalue(settings, 0, 1), "on") == 0;
    PQclear(settings);
    log_write(replicates && syncs ? LEVEL_INFO : LEVEL_WARNING,
              "PostgreSQL at %s port %s has %s, and fsync is %s", PQhost(connection->server),
              PQport(connection->server),
              replicates ? "a synchronous standby, so acknowledged writes survive the loss of its "
                           "machine"
                         : "no synchronous standby, so acknowledged writes may be lost with its "
                           "machine",
              syncs ? "on, so they survive a power cut" : "off, so a power cut may lose them");
    return true;
}
