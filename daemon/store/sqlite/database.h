/* The connection to SQLite: its settings, its errors and its upkeep. */
#ifndef DAEMON_STORE_SQLITE_DATABASE_H
#define DAEMON_STORE_SQLITE_DATABASE_H

#include <sqlite3.h>
#include <stdint.h>

#include "daemon/store/sqlite/directory.h"

/* Bulk writes cost a few system calls a page, and a small commit costs one page. */
#define DATABASE_PAGE_SIZE 32768

struct database {
    /* The owner sets these three. */
    const char *path;
    const char *vfs;
    bool sync_commits;
    uint64_t version; /* of the format, when it was last read */

    sqlite3 *handle;     /* NULL when closed */
    uint64_t wal_filled; /* bytes that await a checkpoint, as of the last commit */
    /* Failures set these two, and the owner clears them. */
    bool full;
    bool sync_failed;
};

/* Opens an empty file as a new database. It has no journal until database_finish_draft. */
bool database_open_draft(struct database *database, struct error *error);
bool database_finish_draft(struct database *database, struct error *error);

/* Refuses a file of another format or version, judging by its first bytes alone. SQLite would
 * leave files beside it, and would take an emptied file for a new database. */
bool database_check_header(const char *path, struct error *error);

/* Opens the file and checks its structure, writing nothing. Close it even after a failure. */
bool database_open(struct database *database, struct error *error);

/* Raises an older format's version, within a transaction that is about to write. Version 2 only
 * adds kinds of record, so no row changes; the number keeps an older release from taking them for
 * damage. */
bool database_upgrade(struct database *database, struct error *error);

/* Once the content has passed its checks too: gets ready to write. */
bool database_start_wal(struct database *database, struct error *error);

/* With `checkpoint` the WAL is folded into the file, and otherwise both stay as they are. */
void database_close(struct database *database, bool checkpoint);

/* Turns an SQLite result into true, or into an error and false. */
bool database_check(struct database *database, int result, struct error *error);

/* Reports "PATH is damaged: ...", and returns false. */
bool database_damaged(const struct database *database, struct error *error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

bool database_run(struct database *database, const char *sql, struct error *error);

/* Runs a query whose result is one number. */
bool database_number(struct database *database, const char *sql, uint64_t *number,
                     struct error *error);

/* Bytes in all pages and in the free ones, as the current transaction sees them. */
bool database_size(struct database *database, uint64_t *size, struct error *error);
bool database_free_size(struct database *database, uint64_t *size, struct error *error);

/* A commit that failed late lies whole in the WAL, where a restart would find it. This writes
 * an empty commit over its beginning, and returns whether that worked. Whether it reached the
 * disk shows in sync_failed. */
bool database_cancel_failed_commit(struct database *database, struct error *error);

bool database_sync_file(struct database *database, struct error *error);
bool database_sync_wal(struct database *database, struct error *error);

/* The size of the WAL's file, which a checkpoint keeps for reuse unless told to truncate. */
uint64_t database_wal_size(struct database *database);

/* Copies the WAL into the file. While another process reads, as for a backup, it does what it
 * can without waiting and leaves wal_filled above 0. */
bool database_checkpoint(struct database *database, bool truncate, struct error *error);

/* Makes the database smaller by up to `size` bytes of free pages, in one commit. */
bool database_vacuum(struct database *database, uint64_t size, struct error *error);

#endif
