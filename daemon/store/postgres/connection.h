/* A connection to the primary that never waits past its deadline, and is made again when broken.
 * Arguments and results are binary, and every number is a bigint. */
#ifndef DAEMON_STORE_POSTGRES_CONNECTION_H
#define DAEMON_STORE_POSTGRES_CONNECTION_H

#include <string.h>

#include "daemon/store/postgres/hosts.h"

struct pg_connection {
    const struct postgres_options *options;
    uint64_t time_limit;
    uint64_t deadline;
    uint64_t writer; /* its row in matchd.writers */
    uint64_t stamp;  /* of the next change */
    PGconn *server;  /* NULL while there is none */
    size_t host;     /* the server's place in the connection string */
    size_t shunned;  /* that of a server that has just failed to answer */
    bool warned;
    bool rejected; /* the last statement failed, and certainly changed nothing */
};

/* The values are PostgreSQL's own. */
enum pg_type {
    PG_BYTES = 17,
    PG_NUMBER = 20,
    PG_TEXT = 25,
    PG_NUMBERS = 1016
};

struct pg_argument {
    enum pg_type type; /* 0 ends a list */
    uint64_t number;
    const void *data; /* NULL for SQL's NULL */
    size_t size;
};

#define NUMBER(value)                                                                              \
    {                                                                                              \
        .type = PG_NUMBER, .number = (value)                                                       \
    }
#define BYTES(bytes, length)                                                                       \
    {                                                                                              \
        .type = PG_BYTES, .data = (bytes), .size = (length)                                        \
    }
#define TEXT(text)                                                                                 \
    {                                                                                              \
        .type = PG_TEXT, .data = (text), .size = strlen(text)                                      \
    }
#define WITH(...) ((const struct pg_argument[]){__VA_ARGS__, {0}})

/* Borrows the options, and does not connect yet. */
void pg_init(struct pg_connection *connection, const struct postgres_options *options,
             uint64_t time_limit);
void pg_disconnect(struct pg_connection *connection);

/* Starts the time limit, and connects if need be. The statements up to the next pg_begin all go
 * to the same server. */
bool pg_begin(struct pg_connection *connection, struct error *error);

/* Starts the time limit again, with `extra` nanoseconds. */
void pg_extend(struct pg_connection *connection, uint64_t extra);

/* Runs one statement. The caller clears the result. `arguments` may be NULL. */
PGresult *pg_query(struct pg_connection *connection, const char *sql,
                   const struct pg_argument *arguments, struct error *error);

/* Runs statements without arguments as one transaction. */
bool pg_script(struct pg_connection *connection, const char *sql, struct error *error);

/* Evaluates a call of one of the schema's functions, commits, and waits for the standby. Under a
 * stamp that has been used, it changes nothing and gives the same result again. The result is
 * for pg_item. */
PGresult *pg_change_stamped(struct pg_connection *connection, uint64_t stamp, const char *call,
                            const struct pg_argument *arguments, struct error *error);

/* The same under a new stamp. */
PGresult *pg_change(struct pg_connection *connection, const char *call,
                    const struct pg_argument *arguments, struct error *error);

/* Succeeds only if the standby has all that was read since pg_begin. A primary that has been
 * replaced has no standby left. */
bool pg_confirm(struct pg_connection *connection, struct error *error);

/* Clears a result that is not needed, and returns whether there was one. */
bool pg_succeeded(PGresult *result);

/* These give 0 for what is not there. */
uint64_t pg_number(const PGresult *result, int row, int column);
size_t pg_item_count(const PGresult *result);
uint64_t pg_item(const PGresult *result, size_t place);

/* An argument of `count` numbers lies in pg_array_size(count) bytes that the caller provides. */
size_t pg_array_size(size_t count);
struct pg_argument pg_array_start(uint8_t *array, size_t count);
void pg_array_set(uint8_t *array, size_t place, uint64_t number);

#endif
