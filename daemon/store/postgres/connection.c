#include "daemon/store/postgres/connection.h"

#include <assert.h>
#include <endian.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "daemon/base/clock.h"

#define MOST_ARGUMENTS 12
#define BINARY 1
#define ARRAY_HEADER 20 /* dimensions, flags, type, length and lower bound */
#define ARRAY_ITEM 12   /* size and value */

static void on_notice(void *context, const PGresult *notice)
{
    const char *severity = PQresultErrorField(notice, PG_DIAG_SEVERITY_NONLOCALIZED);
    struct pg_connection *connection = context;

    connection->warned |= severity != NULL && strcmp(severity, "WARNING") == 0;
}

void pg_init(struct pg_connection *connection, const struct postgres_options *options,
             uint64_t time_limit)
{
    *connection = (struct pg_connection){
        .options = options, .time_limit = time_limit, .stamp = 1, .shunned = HOSTS_NONE};
    arc4random_buf(&connection->writer, sizeof connection->writer);
    connection->writer >>= 1;
}

void pg_disconnect(struct pg_connection *connection)
{
    if (connection->server != NULL)
        PQfinish(connection->server);
    connection->server = NULL;
}

void pg_extend(struct pg_connection *connection, uint64_t extra)
{
    if (__builtin_add_overflow(clock_now() + extra, connection->time_limit, &connection->deadline))
        connection->deadline = CLOCK_NEVER;
}

/* ---- Statements ---- */

static bool fail(const struct pg_connection *connection, struct error *error)
{
    return hosts_fail(PQerrorMessage(connection->server), error);
}

static bool await(struct pg_connection *connection, short events, struct error *error)
{
    struct pollfd socket = {.fd = PQsocket(connection->server), .events = events};

    if (!hosts_await(connection->options, &socket, 1, connection->deadline, error)) {
        connection->shunned = connection->host;
        return false;
    }
    return socket.revents == POLLOUT || PQconsumeInput(connection->server) ||
           fail(connection, error);
}

/* A server that takes a long statement in is not silent, however slow the network. */
static bool flush(struct pg_connection *connection, struct error *error)
{
    int unsent;

    while ((unsent = PQflush(connection->server)) > 0) {
        uint64_t start = clock_now();

        if (!await(connection, POLLIN | POLLOUT, error))
            return false;
        if (connection->deadline != CLOCK_NEVER)
            connection->deadline += clock_now() - start;
    }
    return unsent == 0 || fail(connection, error);
}

/* Leaves the last result in *last, even if it fails. */
static bool receive(struct pg_connection *connection, PGresult **last, struct error *error)
{
    for (;;) {
        while (PQisBusy(connection->server))
            if (!await(connection, POLLIN, error))
                return false;
        PGresult *result = PQgetResult(connection->server);
        if (result == NULL)
            return true;
        PQclear(*last);
        *last = result;
    }
}

/* Whether an error is about the statement or the data. Others, such as a cancellation, may come
 * after the commit. */
static bool is_rejection(const char *state)
{
    static const char *const classes[] = {"22", "23", "3F", "42", "53100", "54", "P0", "XX00"};

    for (size_t i = 0; state != NULL && i < sizeof classes / sizeof *classes; i++)
        if (strncmp(state, classes[i], strlen(classes[i])) == 0)
            return true;
    return false;
}

static PGresult *conclude(struct pg_connection *connection, bool sent, struct error *error)
{
    PGresult *result = NULL;

    connection->warned = false;
    bool answered = sent ? flush(connection, error) && receive(connection, &result, error)
                         : fail(connection, error);
    ExecStatusType status = PQresultStatus(result);
    const char *message = PQresultErrorField(result, PG_DIAG_MESSAGE_PRIMARY);

    connection->rejected = answered && is_rejection(PQresultErrorField(result, PG_DIAG_SQLSTATE));
    if (answered && (status == PGRES_TUPLES_OK || status == PGRES_COMMAND_OK))
        return result;
    if (message != NULL)
        hosts_fail(message, error);
    else if (answered)
        fail(connection, error);
    PQclear(result);
    if (!connection->rejected)
        pg_disconnect(connection);
    error_prefix(error, "PostgreSQL");
    return NULL;
}

PGresult *pg_query(struct pg_connection *connection, const char *sql,
                   const struct pg_argument *arguments, struct error *error)
{
    uint64_t numbers[MOST_ARGUMENTS];
    const char *values[MOST_ARGUMENTS];
    Oid types[MOST_ARGUMENTS];
    int sizes[MOST_ARGUMENTS];
    int formats[MOST_ARGUMENTS];
    int count = 0;

    for (; arguments != NULL && arguments[count].type != 0; count++) {
        const struct pg_argument *argument = &arguments[count];
        bool is_number = argument->type == PG_NUMBER;

        assert(count < MOST_ARGUMENTS);
        numbers[count] = htobe64(argument->number);
        values[count] = is_number ? (const char *)&numbers[count] : argument->data;
        sizes[count] = (int)(is_number ? sizeof *numbers : argument->size);
        types[count] = argument->type;
        formats[count] = BINARY;
    }
    return conclude(
        connection,
        PQsendQueryParams(connection->server, sql, count, types, values, sizes, formats, BINARY),
        error);
}

bool pg_script(struct pg_connection *connection, const char *sql, struct error *error)
{
    return pg_succeeded(conclude(connection, PQsendQuery(connection->server, sql), error));
}

PGresult *pg_change_stamped(struct pg_connection *connection, uint64_t stamp, const char *call,
                            const struct pg_argument *arguments, struct error *error)
{
    struct pg_argument all[MOST_ARGUMENTS + 1] = {0};
    char sql[256];
    size_t count = 0;

    for (; arguments != NULL && arguments[count].type != 0; count++)
        all[count] = arguments[count];
    all[count] = (struct pg_argument)NUMBER(connection->writer);
    all[count + 1] = (struct pg_argument)NUMBER(stamp);
    snprintf(sql, sizeof sql, "CALL matchd.finish($%zu, $%zu, %s)", count + 1, count + 2, call);

    PGresult *result = pg_query(connection, sql, all, error);
    if (result == NULL || !connection->warned)
        return result;
    PQclear(result);
    error_set(error, ERROR_STORAGE, "PostgreSQL warned of a commit, which the standby may lack");
    return NULL;
}

PGresult *pg_change(struct pg_connection *connection, const char *call,
                    const struct pg_argument *arguments, struct error *error)
{
    return pg_change_stamped(connection, connection->stamp++, call, arguments, error);
}

bool pg_confirm(struct pg_connection *connection, struct error *error)
{
    return pg_succeeded(pg_change(connection, "'{}'", NULL, error));
}

/* ---- Connecting ---- */

/* A backend that waits for a lock or a standby does not notice that its client has left. Ending
 * those of this writer keeps them from using up the server's connections. Nobody awaits their
 * answers, and whatever they committed is confirmed before it is relied on. */
static bool greet(struct pg_connection *connection, struct error *error)
{
    static const char sql[] =
        "SELECT set_config('application_name', $1, false),"
        " set_config('default_transaction_isolation', 'read committed', false),"
        " set_config('statement_timeout', '0', false), set_config('lock_timeout', '0', false),"
        " (SELECT count(pg_terminate_backend(pid)) FROM pg_stat_get_activity(NULL)"
        "  WHERE application_name = $1 AND (wait_event = 'SyncRep' OR wait_event_type = 'Lock'))";
    char name[32];

    snprintf(name, sizeof name, "matchd %" PRIu64, connection->writer);
    PQsetNoticeReceiver(connection->server, on_notice, connection);
    PQsetnonblocking(connection->server, true);
    if (pg_succeeded(pg_query(connection, sql, WITH(TEXT(name)), error)))
        return true;
    pg_disconnect(connection);
    return false;
}

bool pg_begin(struct pg_connection *connection, struct error *error)
{
    size_t shunned = connection->shunned;

    pg_extend(connection, 0);
    /* What a server says unasked is nearly always its farewell. */
    if (connection->server != NULL &&
        poll(&(struct pollfd){.fd = PQsocket(connection->server), .events = POLLIN}, 1, 0) == 0)
        return true;
    pg_disconnect(connection);
    connection->shunned = HOSTS_NONE;
    connection->server =
        hosts_connect(connection->options, shunned, connection->deadline, &connection->host, error);
    return connection->server != NULL ? greet(connection, error)
                                      : error_prefix(error, "PostgreSQL");
}

/* ---- Values ---- */

bool pg_succeeded(PGresult *result)
{
    bool succeeded = result != NULL;

    PQclear(result);
    return succeeded;
}

static uint64_t read_number(const char *bytes)
{
    uint64_t number;

    memcpy(&number, bytes, sizeof number);
    return be64toh(number);
}

uint64_t pg_number(const PGresult *result, int row, int column)
{
    bool present = PQgetlength(result, row, column) == sizeof(uint64_t);

    return present ? read_number(PQgetvalue(result, row, column)) : 0;
}

size_t pg_item_count(const PGresult *result)
{
    size_t size = (size_t)PQgetlength(result, 0, 0);

    return size > ARRAY_HEADER ? (size - ARRAY_HEADER) / ARRAY_ITEM : 0;
}

uint64_t pg_item(const PGresult *result, size_t place)
{
    if (place >= pg_item_count(result))
        return 0;
    return read_number(PQgetvalue(result, 0, 0) + pg_array_size(place) + sizeof(uint32_t));
}

size_t pg_array_size(size_t count)
{
    return ARRAY_HEADER + count * ARRAY_ITEM;
}

struct pg_argument pg_array_start(uint8_t *array, size_t count)
{
    const uint32_t header[] = {htobe32(1), 0, htobe32(PG_NUMBER), htobe32((uint32_t)count),
                               htobe32(1)};

    memcpy(array, header, sizeof header);
    return (struct pg_argument){.type = PG_NUMBERS, .data = array, .size = pg_array_size(count)};
}

void pg_array_set(uint8_t *array, size_t place, uint64_t number)
{
    uint32_t size = htobe32(sizeof number);

    number = htobe64(number);
    memcpy(array + pg_array_size(place), &size, sizeof size);
    memcpy(array + pg_array_size(place) + sizeof size, &number, sizeof number);
}
