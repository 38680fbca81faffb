#include "daemon/store/postgres/postgres.h"

#include <inttypes.h>
#include <stdlib.h>

#include "daemon/base/clock.h"
#include "daemon/base/log.h"
#include "daemon/store/postgres/blobs.h"
#include "daemon/store/postgres/schema.h"

#define RETRY_MILLISECONDS 50
/* A server is silent while it stores a commit, which it does at 10 MB/s or more. */
#define NANOSECONDS_PER_BYTE 100

struct postgres_store {
    struct store base;
    struct pg_connection connection;
    struct packed_writes packed;
};

static struct pg_connection *connection_of(struct store *store)
{
    return &((struct postgres_store *)store)->connection;
}

static bool on_list(struct store *store, store_log_visitor *visit, void *context,
                    struct error *error)
{
    static const char sql[] =
        "SELECT id FROM matchd.logs WHERE next > 0 AND name < decode('ff', 'hex') ORDER BY id";
    struct pg_connection *connection = connection_of(store);

    if (!pg_begin(connection, error))
        return false;

    PGresult *logs = pg_query(connection, sql, NULL, error);
    bool visited = logs != NULL && pg_confirm(connection, error);
    for (int row = 0; visited && row < PQntuples(logs); row++)
        visited = visit(context, pg_number(logs, row, 0), error);
    PQclear(logs);
    return visited;
}

static bool on_load(struct store *store, uint64_t log, const struct store_visitor *visitor,
                    void *context, struct error *error)
{
    return blobs_load(connection_of(store), log, visitor, context, error);
}

/* Sends the writes under one stamp until the server tells their result. *doubtful is set once
 * an attempt may have been committed, or may yet be. */
static PGresult *settle(struct pg_connection *connection, const struct packed_writes *packed,
                        bool *doubtful, struct error *error)
{
    const struct postgres_options *options = connection->options;
    uint64_t stamp = connection->stamp++;
    uint64_t start = clock_now();

    for (unsigned attempt = 0;; attempt++) {
        if (pg_begin(connection, error)) {
            pg_extend(connection, packed->size * NANOSECONDS_PER_BYTE);
            PGresult *fenced =
                pg_change_stamped(connection, stamp, BLOBS_CALL, packed->arguments, error);
            if (fenced != NULL || (connection->rejected && !*doubtful))
                return fenced;
            *doubtful = true;
        }
        if (clock_now() - start >= options->patience ||
            (options->abandon != NULL && *options->abandon))
            return NULL;
        if (attempt == 0)
            log_write(LEVEL_WARNING, "holding writes and trying again: %s", error->message);
        else
            poll(NULL, 0, RETRY_MILLISECONDS);
    }
}

static enum commit_result mark_fenced(const struct store_write *writes, const PGresult *fenced,
                                      struct error *error)
{
    size_t count = pg_item_count(fenced);

    if (count == 0)
        return COMMIT_DONE;
    for (; writes != NULL; writes = writes->next)
        for (size_t i = 0; writes->fenced != NULL && i < count; i++)
            if (pg_item(fenced, i) == writes->log)
                *writes->fenced = true;
    error_set(error, ERROR_STORAGE, "log %" PRIu64 " has been taken over, or is not as it was left",
              pg_item(fenced, 0));
    return COMMIT_FENCED;
}

static enum commit_result on_commit(struct store *store, const struct store_write *writes,
                                    struct error *error)
{
    struct packed_writes *packed = &((struct postgres_store *)store)->packed;
    bool doubtful = false;

    if (!blobs_pack(writes, packed, error))
        return COMMIT_REFUSED;

    PGresult *fenced = settle(connection_of(store), packed, &doubtful, error);
    if (fenced == NULL)
        return doubtful ? COMMIT_UNKNOWN : COMMIT_REFUSED;
    enum commit_result result = mark_fenced(writes, fenced, error);
    PQclear(fenced);
    return result;
}

/* Every commit is synchronous. */
static bool on_sync(struct store *store, struct error *error)
{
    (void)store;
    (void)error;
    return true;
}

/* A client cannot see how much room the server has. */
static bool on_probe(struct store *store, struct error *error)
{
    return pg_begin(connection_of(store), error) && pg_confirm(connection_of(store), error);
}

static void on_close(struct store *store)
{
    pg_disconnect(connection_of(store));
    free(((struct postgres_store *)store)->packed.memory);
    free(store);
}

struct store *postgres_store_open(const struct postgres_options *options, struct error *error)
{
    static const struct store_methods methods = {on_list, on_load,  on_commit,
                                                 on_sync, on_probe, on_close};
    struct postgres_store *store = calloc(1, sizeof *store);

    if (store == NULL) {
        error_no_memory(error);
        return NULL;
    }
    struct pg_connection *connection = &store->connection;
    store->base.methods = &methods;
    /* Nobody waits for a daemon that is starting, and it may have the schema to make. */
    pg_init(connection, options,
            options->patience > options->time_limit ? options->patience : options->time_limit);
    if (hosts_check(options, error) && pg_begin(connection, error) &&
        schema_ensure(connection, error) && schema_log_promise(connection, error)) {
        connection->time_limit = options->time_limit;
        return &store->base;
    }
    on_close(&store->base);
    return NULL;
}

bool postgres_store_check(const struct postgres_options *options, struct error *error)
{
    return hosts_check(options, error);
}
