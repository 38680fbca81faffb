#include "daemon/store/sqlite/database.h"

#include <endian.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define FORMAT_VERSION 3
#define APPLICATION_ID 0x6d746368 /* "mtch" */

/* Other processes hold the locks that matter only for moments, as they open and close. */
#define BUSY_TIMEOUT_MS 5000

/* ---- Errors ---- */

bool database_damaged(const struct database *database, struct error *error, const char *format, ...)
{
    char cause[ERROR_MESSAGE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    return error_set(error, ERROR_STORAGE, "%s is damaged: %s", database->path, cause);
}

/* The cause is still in errno. sqlite3_system_errno would miss that of a failed commit. */
static bool fail_io(struct database *database, int result, struct error *error)
{
    if (result == SQLITE_IOERR_FSYNC || result == SQLITE_IOERR_DIR_FSYNC) {
        database->sync_failed = true;
        return directory_fail("sync", database->path, error);
    }
    if (result == SQLITE_FULL || directory_is_full()) {
        database->full = true;
        return directory_fail_full(database->path, error);
    }
    return directory_fail(result == SQLITE_IOERR_WRITE ? "write" : "use", database->path, error);
}

bool database_check(struct database *database, int result, struct error *error)
{
    switch (result == SQLITE_IOERR_NOMEM ? SQLITE_NOMEM : result & 0xff) {
    case SQLITE_OK:
    case SQLITE_ROW:
    case SQLITE_DONE:
        return true;
    case SQLITE_NOMEM:
        return error_no_memory(error);
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
        return database_damaged(database, error, "%s", sqlite3_errmsg(database->handle));
    case SQLITE_FULL:
    case SQLITE_IOERR:
    case SQLITE_CANTOPEN:
        return fail_io(database, result, error);
    default:
        return error_set(error, ERROR_STORAGE, "cannot use %s: %s", database->path,
                         sqlite3_errmsg(database->handle));
    }
}

/* ---- Queries ---- */

bool database_run(struct database *database, const char *sql, struct error *error)
{
    return database_check(database, sqlite3_exec(database->handle, sql, NULL, NULL, NULL), error);
}

static bool set(struct database *database, const char *pragma, uint64_t value, struct error *error)
{
    char sql[64];

    snprintf(sql, sizeof sql, "PRAGMA %s = %" PRIu64, pragma, value);
    return database_run(database, sql, error);
}

/* Leaves the statement at its first row. Finalize it even after a failure. */
static bool query(struct database *database, const char *sql, sqlite3_stmt **row,
                  struct error *error)
{
    return database_check(database, sqlite3_prepare_v2(database->handle, sql, -1, row, NULL),
                          error) &&
           database_check(database, sqlite3_step(*row), error);
}

bool database_number(struct database *database, const char *sql, uint64_t *number,
                     struct error *error)
{
    sqlite3_stmt *row;
    bool done = query(database, sql, &row, error);

    *number = done ? (uint64_t)sqlite3_column_int64(row, 0) : 0;
    sqlite3_finalize(row);
    return done;
}

/* Runs a query whose result is one text, and reports any but the expected one as damage. */
static bool expect(struct database *database, const char *sql, const char *expected,
                   struct error *error)
{
    sqlite3_stmt *row;
    bool done = query(database, sql, &row, error);

    if (done) {
        const char *found = (const char *)sqlite3_column_text(row, 0);
        if (!found)
            done = error_no_memory(error);
        else if (strcmp(found, expected) != 0)
            done = database_damaged(database, error, "%s gives: %s", sql, found);
    }
    sqlite3_finalize(row);
    return done;
}

static bool measure(struct database *database, const char *sql, uint64_t *size, struct error *error)
{
    bool done = database_number(database, sql, size, error);

    *size *= DATABASE_PAGE_SIZE;
    return done;
}

bool database_size(struct database *database, uint64_t *size, struct error *error)
{
    return measure(database, "PRAGMA page_count", size, error);
}

bool database_free_size(struct database *database, uint64_t *size, struct error *error)
{
    return measure(database, "PRAGMA freelist_count", size, error);
}

/* ---- Opening and closing ---- */

static bool open_handle(struct database *database, struct error *error)
{
    int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX | SQLITE_OPEN_EXRESCODE;
    int result = sqlite3_open_v2(database->path, &database->handle, flags, database->vfs);

    if (!database_check(database, result, error))
        return false;
    sqlite3_db_config(database->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, NULL);
    sqlite3_busy_timeout(database->handle, BUSY_TIMEOUT_MS);
    /* Debian turns secure_delete on, which writes every freed page once more. */
    return database_run(database,
                        "PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON;"
                        "PRAGMA secure_delete = OFF; PRAGMA temp_store = MEMORY",
                        error);
}

bool database_open_draft(struct database *database, struct error *error)
{
    return open_handle(database, error) && set(database, "page_size", DATABASE_PAGE_SIZE, error) &&
           database_run(database,
                        "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF;"
                        "PRAGMA auto_vacuum = INCREMENTAL",
                        error) &&
           set(database, "application_id", APPLICATION_ID, error) &&
           set(database, "user_version", FORMAT_VERSION, error);
}

bool database_finish_draft(struct database *database, struct error *error)
{
    /* This last change syncs the whole file. */
    return database_run(database, "PRAGMA synchronous = FULL; PRAGMA journal_mode = WAL", error);
}

static bool check_format(const char *path, uint64_t application, uint64_t version,
                         struct error *error)
{
    if (application != APPLICATION_ID || version == 0)
        return error_set(error, ERROR_STORAGE, "%s is damaged, or is not a matchd store", path);
    if (version > FORMAT_VERSION)
        return error_set(error, ERROR_STORAGE,
                         "%s has format version %" PRIu64 ", which is newer than this matchd's "
                         "version %d; run the release that wrote it",
                         path, version, FORMAT_VERSION);
    return true;
}

bool database_check_header(const char *path, struct error *error)
{
    enum {
        VERSION_WORD = 15,
        APPLICATION_WORD = 17
    };
    uint32_t header[APPLICATION_WORD + 1] = {0};
    int file = open(path, O_RDONLY | O_CLOEXEC);

    if (file < 0)
        return directory_fail("open", path, error);
    bool done = read(file, header, sizeof header) >= 0 || directory_fail("read", path, error);
    close(file);
    return done && check_format(path, be32toh(header[APPLICATION_WORD]),
                                be32toh(header[VERSION_WORD]), error);
}

bool database_open(struct database *database, struct error *error)
{
    uint64_t application;

    /* The header may have a later copy in the WAL. Checksums cannot see damage to the list of
     * free pages, which would have live pages overwritten; quick_check can. */
    return open_handle(database, error) &&
           database_number(database, "PRAGMA application_id", &application, error) &&
           database_number(database, "PRAGMA user_version", &database->version, error) &&
           check_format(database->path, application, database->version, error) &&
           expect(database, "PRAGMA quick_check(1)", "ok", error);
}

bool database_upgrade(struct database *database, struct error *error)
{
    /* Read again, since the transaction that raised it may have been rolled back. */
    return database->version == FORMAT_VERSION ||
           (database_number(database, "PRAGMA user_version", &database->version, error) &&
            (database->version == FORMAT_VERSION ||
             set(database, "user_version", FORMAT_VERSION, error)));
}

static int note_commit(void *context, sqlite3 *handle, const char *schema, int pages)
{
    struct database *database = context;

    (void)handle;
    (void)schema;
    database->wal_filled = (uint64_t)pages * DATABASE_PAGE_SIZE;
    return SQLITE_OK;
}

static bool set_syncing(struct database *database, struct error *error)
{
    return database_run(database,
                        database->sync_commits ? "PRAGMA synchronous = FULL"
                                               : "PRAGMA synchronous = NORMAL",
                        error);
}

bool database_start_wal(struct database *database, struct error *error)
{
    uint64_t size;

    /* The hook takes the place of automatic checkpoints. */
    sqlite3_wal_hook(database->handle, note_commit, database);
    if (sqlite3_db_readonly(database->handle, "main"))
        return error_set(error, ERROR_STORAGE, "cannot write %s: it is read-only", database->path);
    /* A restored backup may not be in WAL mode yet. The first read then opens the WAL. */
    return expect(database, "PRAGMA journal_mode = WAL", "wal", error) &&
           set_syncing(database, error) && database_size(database, &size, error);
}

void database_close(struct database *database, bool checkpoint)
{
    if (!database->handle)
        return;
    sqlite3_db_config(database->handle, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, !checkpoint, NULL);
    sqlite3_close(database->handle);
    database->handle = NULL;
}

/* ---- Upkeep ---- */

bool database_cancel_failed_commit(struct database *database, struct error *error)
{
    /* Unlike a row, the version is written even when it stays the same. Syncs are off because
     * one may come before the write, and must not keep it from happening. */
    bool cancelled = database_run(database, "PRAGMA synchronous = OFF", error) &&
                     set(database, "user_version", FORMAT_VERSION, error);

    if (!set_syncing(database, error))
        database->sync_failed = true;
    else
        database_sync_wal(database, error);
    return cancelled;
}

static sqlite3_file *find_file(struct database *database, int which)
{
    sqlite3_file *file = NULL;

    sqlite3_file_control(database->handle, "main", which, &file);
    return file;
}

static bool sync_file(struct database *database, int which, struct error *error)
{
    sqlite3_file *file = find_file(database, which);

    return file->pMethods->xSync(file, SQLITE_SYNC_NORMAL) == SQLITE_OK ||
           fail_io(database, SQLITE_IOERR_FSYNC, error);
}

bool database_sync_file(struct database *database, struct error *error)
{
    return sync_file(database, SQLITE_FCNTL_FILE_POINTER, error);
}

bool database_sync_wal(struct database *database, struct error *error)
{
    return sync_file(database, SQLITE_FCNTL_JOURNAL_POINTER, error);
}

uint64_t database_wal_size(struct database *database)
{
    sqlite3_file *wal = find_file(database, SQLITE_FCNTL_JOURNAL_POINTER);
    sqlite3_int64 size = 0;

    wal->pMethods->xFileSize(wal, &size);
    return (uint64_t)size;
}

bool database_checkpoint(struct database *database, bool truncate, struct error *error)
{
    int mode = truncate ? SQLITE_CHECKPOINT_TRUNCATE : SQLITE_CHECKPOINT_PASSIVE;
    int pages = 0;
    int copied = 0;

    sqlite3_busy_timeout(database->handle, 0);
    int result = sqlite3_wal_checkpoint_v2(database->handle, "main", mode, &pages, &copied);
    sqlite3_busy_timeout(database->handle, BUSY_TIMEOUT_MS);
    bool complete = result == SQLITE_OK && copied == pages;
    if (complete)
        database->wal_filled = 0;
    else if (database->wal_filled == 0)
        database->wal_filled = DATABASE_PAGE_SIZE;
    return (result & 0xff) == SQLITE_BUSY || database_check(database, result, error);
}

bool database_vacuum(struct database *database, uint64_t size, struct error *error)
{
    return set(database, "incremental_vacuum", size / DATABASE_PAGE_SIZE, error);
}
