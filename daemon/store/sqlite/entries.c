#include "daemon/store/sqlite/entries.h"

#include <endian.h>
#include <inttypes.h>
#include <stdlib.h>
#include <xxhash.h>

#define TABLE                                                                                      \
    "CREATE TABLE entries (id INTEGER PRIMARY KEY, kind INTEGER, log INTEGER, number INTEGER, "    \
    "checksum INTEGER, data BLOB)"

enum statement {
    SQL_BEGIN_READING,
    SQL_BEGIN,
    SQL_COMMIT,
    SQL_ROLL_BACK,
    SQL_SCAN,
    SQL_READ,
    SQL_INSERT,
    SQL_DELETE,
    SQL_STATEMENTS,
};

static const char *const sql[SQL_STATEMENTS] = {
    [SQL_BEGIN_READING] = "BEGIN",
    [SQL_BEGIN] = "BEGIN IMMEDIATE",
    [SQL_COMMIT] = "COMMIT",
    [SQL_ROLL_BACK] = "ROLLBACK",
    [SQL_SCAN] = "SELECT id, kind, log, number, checksum FROM entries",
    [SQL_READ] = "SELECT data FROM entries WHERE id = ?",
    [SQL_INSERT] = "REPLACE INTO entries VALUES (?, ?, ?, ?, ?, ?)",
    [SQL_DELETE] = "DELETE FROM entries WHERE id = ?",
};

/* What a seal vouches for. */
struct tally {
    uint64_t next_id;
    uint64_t commits;
    uint64_t fingerprints;
};

struct entries {
    struct database *database;
    sqlite3_stmt *statements[SQL_STATEMENTS];
    struct catalogue catalogue;
    struct tally committed;
    struct tally pending; /* during a transaction */
};

/* ---- Checksums ---- */

static uint64_t fingerprint(const struct entry *entry)
{
    const uint64_t words[] = {htole64(entry->id), htole64(entry->kind), htole64(entry->log),
                              htole64(entry->number), htole64(entry->checksum)};

    return XXH3_64bits(words, sizeof words);
}

/* Covers the other fields too, so that data is valid only in its own place. */
static uint64_t checksum(struct entry entry, const void *data, size_t size)
{
    entry.checksum = 0;
    return XXH3_64bits_withSeed(data, size, fingerprint(&entry));
}

static struct entry seal_of(const struct tally *tally)
{
    struct entry seal = {.id = tally->next_id, .kind = ENTRY_SEAL, .number = tally->commits};

    seal.checksum = tally->fingerprints + fingerprint(&seal);
    return seal;
}

/* ---- Statements ---- */

static sqlite3_stmt *bind(struct entries *entries, enum statement which, const uint64_t *values,
                          int count)
{
    sqlite3_stmt *statement = entries->statements[which];

    for (int i = 0; i < count; i++)
        sqlite3_bind_int64(statement, i + 1, (sqlite3_int64)values[i]);
    return statement;
}

/* Steps to the next row, if there is one. A failure shows in finish. */
static bool next(sqlite3_stmt *statement, struct entry *entry)
{
    if (sqlite3_step(statement) != SQLITE_ROW)
        return false;
    *entry = (struct entry){.id = (uint64_t)sqlite3_column_int64(statement, 0),
                            .kind = (uint64_t)sqlite3_column_int64(statement, 1),
                            .log = (uint64_t)sqlite3_column_int64(statement, 2),
                            .number = (uint64_t)sqlite3_column_int64(statement, 3),
                            .checksum = (uint64_t)sqlite3_column_int64(statement, 4)};
    return true;
}

/* Resets the statement. Succeeds if its steps did, and the caller's work on its rows. */
static bool finish(struct entries *entries, sqlite3_stmt *statement, bool worked,
                   struct error *error)
{
    int result = sqlite3_reset(statement);

    return worked && database_check(entries->database, result, error);
}

static bool run(struct entries *entries, sqlite3_stmt *statement, struct error *error)
{
    sqlite3_step(statement);
    return finish(entries, statement, true, error);
}

/* ---- Opening ---- */

bool entries_create(struct database *database, struct error *error)
{
    struct entry seal = seal_of(&(struct tally){.next_id = 1});
    char *create = sqlite3_mprintf(TABLE "; INSERT INTO entries VALUES (%lld, %d, 0, 0, %lld, x'')",
                                   (long long)seal.id, ENTRY_SEAL, (long long)seal.checksum);
    bool created = create ? database_run(database, create, error) : error_no_memory(error);

    sqlite3_free(create);
    return created;
}

static bool check_schema(struct database *database, struct error *error)
{
    uint64_t expected;

    return database_number(database,
                           "SELECT count(*) = 1 AND min(sql) = '" TABLE "' "
                           "FROM sqlite_schema WHERE tbl_name = 'entries'",
                           &expected, error) &&
           (expected || database_damaged(database, error, "its table is missing or altered"));
}

static bool prepare(struct entries *entries, struct error *error)
{
    struct database *database = entries->database;
    bool prepared = true;

    for (int i = 0; prepared && i < SQL_STATEMENTS; i++) {
        int result =
            sqlite3_prepare_v2(database->handle, sql[i], -1, &entries->statements[i], NULL);
        prepared = database_check(database, result, error);
    }
    return prepared;
}

static bool load_catalogue(struct entries *entries, struct error *error)
{
    sqlite3_stmt *scan = entries->statements[SQL_SCAN];
    struct entry last = {0};
    struct entry entry;
    uint64_t fingerprints = 0;
    bool loaded = true;

    /* One row behind, since the last is the seal. */
    for (bool first = true; loaded && next(scan, &entry); first = false) {
        if (!first) {
            fingerprints += fingerprint(&last);
            loaded = catalogue_add(&entries->catalogue, &last) || error_no_memory(error);
        }
        last = entry;
    }
    if (!finish(entries, scan, loaded, error))
        return false;
    catalogue_commit(&entries->catalogue);
    entries->committed = (struct tally){last.id, last.number, fingerprints};
    struct entry seal = seal_of(&entries->committed);
    return fingerprint(&last) == fingerprint(&seal) ||
           database_damaged(entries->database, error, "rows are missing, added or changed");
}

struct entries *entries_open(struct database *database, struct error *error)
{
    struct entries *entries = calloc(1, sizeof *entries);

    if (!entries) {
        error_no_memory(error);
        return NULL;
    }
    entries->database = database;
    if (check_schema(database, error) && prepare(entries, error) && load_catalogue(entries, error))
        return entries;
    entries_close(entries);
    return NULL;
}

void entries_close(struct entries *entries)
{
    if (!entries)
        return;
    for (int i = 0; i < SQL_STATEMENTS; i++)
        sqlite3_finalize(entries->statements[i]);
    catalogue_clear(&entries->catalogue);
    free(entries);
}

uint64_t entries_commits(const struct entries *entries)
{
    return entries->committed.commits;
}

/* ---- Reading ---- */

struct entry entries_last(const struct entries *entries, uint64_t log, enum entry_kind kind)
{
    return catalogue_last(&entries->catalogue, log, kind);
}

bool entries_each_log(struct entries *entries, store_log_visitor *visit, void *context,
                      struct error *error)
{
    uint64_t log;

    for (size_t cursor = 0; catalogue_next_log(&entries->catalogue, &cursor, &log);)
        if (!visit(context, log, error))
            return false;
    return true;
}

static bool visit_row(struct entries *entries, const struct entry *entry,
                      entries_row_visitor *visit, void *context, struct error *error)
{
    sqlite3_stmt *read = bind(entries, SQL_READ, &entry->id, 1);
    int result = sqlite3_step(read);
    const void *data = sqlite3_column_blob(read, 0);
    size_t size = (size_t)sqlite3_column_bytes(read, 0);
    bool visited = database_check(entries->database, result, error);

    if (visited && checksum(*entry, data, size) != entry->checksum)
        visited = database_damaged(entries->database, error, "row %" PRIu64 " fails its checksum",
                                   entry->id);
    return finish(entries, read, visited && visit(context, entry, data ? data : "", size, error),
                  error);
}

bool entries_each_row(struct entries *entries, struct selection selection,
                      entries_row_visitor *visit, void *context, struct error *error)
{
    struct entry entry;
    /* One transaction, so that the locks are not taken for each row. */
    bool visited = run(entries, entries->statements[SQL_BEGIN_READING], error);

    for (size_t cursor = 0;
         visited && catalogue_next(&entries->catalogue, &selection, &cursor, &entry);)
        visited = visit_row(entries, &entry, visit, context, error);
    entries_roll_back(entries);
    return visited;
}

/* ---- Writing ---- */

bool entries_begin(struct entries *entries, struct error *error)
{
    entries->pending = entries->committed;
    entries->pending.commits++;
    return run(entries, entries->statements[SQL_BEGIN], error);
}

static bool insert(struct entries *entries, const struct entry *entry, const void *data,
                   size_t size, struct error *error)
{
    const uint64_t values[] = {entry->id, entry->kind, entry->log, entry->number, entry->checksum};
    sqlite3_stmt *statement = bind(entries, SQL_INSERT, values, 5);
    int result = sqlite3_bind_blob64(statement, 6, size ? data : "", size, SQLITE_STATIC);

    return database_check(entries->database, result, error) && run(entries, statement, error);
}

bool entries_add(struct entries *entries, uint64_t log, enum entry_kind kind, uint64_t number,
                 const void *data, size_t size, struct error *error)
{
    struct entry entry = {entries->pending.next_id++, kind, log, number, 0};

    entry.checksum = checksum(entry, data, size);
    entries->pending.fingerprints += fingerprint(&entry);
    return insert(entries, &entry, data, size, error) &&
           (catalogue_add(&entries->catalogue, &entry) || error_no_memory(error));
}

bool entries_remove(struct entries *entries, struct selection selection, struct error *error)
{
    struct entry entry;

    for (size_t cursor = 0; catalogue_next(&entries->catalogue, &selection, &cursor, &entry);) {
        entries->pending.fingerprints -= fingerprint(&entry);
        if (!run(entries, bind(entries, SQL_DELETE, &entry.id, 1), error))
            return false;
    }
    return catalogue_remove(&entries->catalogue, &selection) || error_no_memory(error);
}

bool entries_seal(struct entries *entries, struct error *error)
{
    struct entry seal = seal_of(&entries->pending);

    return insert(entries, &seal, NULL, 0, error);
}

bool entries_commit(struct entries *entries, struct error *error)
{
    if (!run(entries, entries->statements[SQL_COMMIT], error))
        return false;
    catalogue_commit(&entries->catalogue);
    entries->committed = entries->pending;
    return true;
}

void entries_roll_back(struct entries *entries)
{
    struct error ignored;

    catalogue_roll_back(&entries->catalogue);
    if (!sqlite3_get_autocommit(entries->database->handle))
        run(entries, entries->statements[SQL_ROLL_BACK], &ignored);
}
