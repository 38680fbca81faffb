#include "daemon/store/sqlite/sqlite.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "daemon/base/log.h"
#include "daemon/store/sqlite/logs.h"
#include "daemon/store/sqlite/upkeep.h"
#include "daemon/store/sqlite/witness.h"

#define PROBED_ROOM (UINT64_C(2) << 20)

struct sqlite_store {
    struct store base;
    struct directory directory;
    struct database database;
    struct entries *entries; /* NULL after a failed attempt to reopen */
    struct room room;
    int witness;
    uint64_t commits;        /* that succeeded, over the store's whole life */
    uint64_t synced_commits; /* of those, safe from power loss */
    bool uncancelled;        /* the WAL may hold a commit that was reported as failed */
    bool sound;              /* opened, and no damage found since */
};

static void testify(struct sqlite_store *store)
{
    witness_write(store->witness,
                  (struct testimony){store->synced_commits, store->database.sync_failed});
}

static void note_synced(struct sqlite_store *store)
{
    store->synced_commits = store->commits;
    testify(store);
}

/* ---- Connecting ---- */

static void disconnect(struct sqlite_store *store, bool checkpoint)
{
    entries_close(store->entries);
    store->entries = NULL;
    database_close(&store->database, checkpoint);
}

static bool check_commits(const struct sqlite_store *store, struct error *error)
{
    uint64_t found = entries_commits(store->entries);

    return found >= store->commits ||
           error_set(error, ERROR_STORAGE,
                     "%s is damaged or missing, or the database is an older copy: the store ends "
                     "at commit %" PRIu64 ", but had reached commit %" PRIu64
                     "; restore a backup into an empty directory",
                     store->directory.wal, found, store->commits);
}

/* Opens and checks the database, which must have all the commits that it is known to have had. */
static bool connect_database(struct sqlite_store *store, struct error *error)
{
    if (database_open(&store->database, error))
        store->entries = entries_open(&store->database, error);
    if (store->entries && check_commits(store, error) &&
        database_start_wal(&store->database, error))
        return true;
    disconnect(store, false);
    return false;
}

/* ---- Recovery from failures ---- */

/* After a failed sync the kernel may call pages clean that never reached the disk, and a second
 * sync would succeed without them. So SQLite reads the WAL again, checking it, and all that it
 * holds is written anew. */
static bool rewrite_wal(struct sqlite_store *store, struct error *error)
{
    disconnect(store, false);
    if (!connect_database(store, error))
        return false;
    if (entries_commits(store->entries) > store->commits)
        return error_set(error, ERROR_STORAGE, "%s holds a commit that failed; restart matchd",
                         store->directory.wal);
    if (!upkeep_empty_wal(&store->database, &store->room, error))
        return false;
    if (store->database.wal_filled > 0)
        return error_set(error, ERROR_STORAGE,
                         "cannot recover %s from a failed sync while another process reads it",
                         store->directory.database);
    if (!database_sync_wal(&store->database, error))
        return false;
    store->database.sync_failed = false;
    note_synced(store);
    return true;
}

static bool cancel_failed_commit(struct sqlite_store *store, struct error *error)
{
    if (store->uncancelled && database_cancel_failed_commit(&store->database, error))
        store->uncancelled = false;
    return !store->uncancelled;
}

/* Any other failure needs no recovery: the next commit overwrites what the failed one left. */
static bool recover(struct sqlite_store *store, struct error *error)
{
    return !store->database.sync_failed ||
           (cancel_failed_commit(store, error) && rewrite_wal(store, error));
}

/* Lets a later process know of a failed sync, should this one end before it has recovered. */
static bool conclude(struct sqlite_store *store, bool succeeded)
{
    if (store->database.sync_failed)
        testify(store);
    return succeeded;
}

static bool sync_commits(struct sqlite_store *store, struct error *error)
{
    if (!recover(store, error))
        return conclude(store, false);
    if (store->synced_commits == store->commits)
        return true;
    if (!database_sync_wal(&store->database, error))
        return conclude(store, false);
    note_synced(store);
    return true;
}

/* ---- Opening ---- */

static bool is_missing(const char *path)
{
    return access(path, F_OK) != 0 && errno == ENOENT;
}

/* The database gets its name only once it is whole, so an empty one is always a damaged one. */
static bool create_database(const struct sqlite_store *store, struct error *error)
{
    const struct directory *directory = &store->directory;
    struct database draft = {.path = directory->draft, .vfs = store->database.vfs};
    int file = open(draft.path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);

    if (file < 0)
        return directory_fail("create", draft.path, error);
    close(file);
    bool drafted = database_open_draft(&draft, error) && entries_create(&draft, error) &&
                   database_finish_draft(&draft, error);
    database_close(&draft, true);
    if (drafted && rename(draft.path, directory->database) != 0)
        return directory_fail("create", directory->database, error);
    return drafted && directory_sync(directory, error);
}

static bool ensure_database(const struct sqlite_store *store, struct error *error)
{
    const struct directory *directory = &store->directory;

    if (!is_missing(directory->database))
        return database_check_header(directory->database, error);
    if (is_missing(directory->witness) && is_missing(directory->wal))
        return create_database(store, error);
    return error_set(error, ERROR_STORAGE,
                     "%s is missing; restore a backup, or empty the directory to start afresh",
                     directory->database);
}

/* Even reading needs a little space, for SQLite's index of the WAL. */
static bool connect_even_if_full(struct sqlite_store *store, struct error *error)
{
    return connect_database(store, error) ||
           (store->database.full && room_release(&store->room) && connect_database(store, error));
}

/* A killed process, or a restore, may have left commits in the page cache alone. They are about
 * to be served as if acknowledged, so they must be on disk. */
static bool secure_found_commits(struct sqlite_store *store, bool sync_failed, struct error *error)
{
    store->commits = entries_commits(store->entries);
    store->database.sync_failed = sync_failed;
    return directory_sync(&store->directory, error) &&
           database_sync_file(&store->database, error) && recover(store, error) &&
           sync_commits(store, error);
}

static bool start(struct sqlite_store *store, const struct sqlite_options *options,
                  struct error *error)
{
    struct directory *directory = &store->directory;

    if (!directory_open(directory, options->directory, error))
        return false;
    store->database = (struct database){
        .path = directory->database, .vfs = options->vfs, .sync_commits = options->sync_always};
    if (!ensure_database(store, error) || !room_open(&store->room, directory, error))
        return false;
    struct testimony testimony = witness_read(directory->witness);
    store->commits = store->synced_commits = testimony.synced_commits;
    if (!connect_even_if_full(store, error) ||
        !witness_open(directory->witness, &store->witness, error) ||
        !secure_found_commits(store, testimony.sync_failed, error))
        return false;
    testify(store);
    upkeep_reserve(&store->database, &store->room);
    return true;
}

static void on_close(struct store *base)
{
    struct sqlite_store *store = (struct sqlite_store *)base;
    struct error error;

    bool synced = store->sound && sync_commits(store, &error);
    if (store->sound && !synced)
        log_write(LEVEL_ERROR, "%s", error.message);
    disconnect(store, synced);
    room_close(&store->room);
    if (store->witness >= 0) {
        fdatasync(store->witness);
        close(store->witness);
    }
    directory_close(&store->directory);
    free(store);
}

/* ---- Reading and writing ---- */

static bool on_list(struct store *base, store_log_visitor *visit, void *context,
                    struct error *error)
{
    struct sqlite_store *store = (struct sqlite_store *)base;

    if (!store->entries && !recover(store, error))
        return false;
    if (entries_each_log(store->entries, visit, context, error))
        return true;
    store->sound = false;
    return false;
}

static bool on_load(struct store *base, uint64_t log, const struct store_visitor *visitor,
                    void *context, struct error *error)
{
    struct sqlite_store *store = (struct sqlite_store *)base;

    if (!store->entries && !recover(store, error))
        return false;
    if (logs_load(store->entries, &store->database, log, visitor, context, error))
        return true;
    store->sound = false;
    return false;
}

static bool contains(const struct store_write *writes, enum store_write_kind kind)
{
    while (writes && writes->kind != kind)
        writes = writes->next;
    return writes != NULL;
}

static bool write_all(struct sqlite_store *store, const struct store_write *writes,
                      struct error *error)
{
    uint64_t size;

    if (!entries_begin(store->entries, error) || !database_upgrade(&store->database, error))
        return false;
    for (const struct store_write *write = writes; write; write = write->next)
        if (!logs_write(store->entries, write, error))
            return false;
    if (!entries_seal(store->entries, error) || !database_size(&store->database, &size, error))
        return false;
    /* The reserve is there for drops; anything else must leave it whole. */
    if (room_claim(&store->room, size, error) &&
        (contains(writes, STORE_DROP) || room_reserve(&store->room, size, error)))
        return true;
    store->database.full = true;
    return false;
}

static bool transact(struct sqlite_store *store, const struct store_write *writes,
                     struct error *error)
{
    struct error ignored;

    store->database.full = false;
    bool written = write_all(store, writes, error);
    if (written && entries_commit(store->entries, error)) {
        store->uncancelled = false;
        return true;
    }
    entries_roll_back(store->entries);
    store->uncancelled |= written;
    cancel_failed_commit(store, &ignored);
    return false;
}

/* After a transaction that failed on a full disk: frees what can be freed for a second try. */
static bool make_room(struct sqlite_store *store, const struct store_write *writes)
{
    struct error ignored;

    if (!store->database.full || store->database.sync_failed)
        return false;
    if (contains(writes, STORE_DROP))
        room_release(&store->room);
    upkeep_empty_wal(&store->database, &store->room, &ignored);
    return !store->database.sync_failed;
}

static void tidy(struct sqlite_store *store, const struct store_write *writes)
{
    enum freed freed = contains(writes, STORE_DROP)       ? FREED_FOR_GOOD
                       : contains(writes, STORE_SNAPSHOT) ? FREED_FOR_REUSE
                                                          : FREED_NOTHING;
    struct error error;

    /* The commit stands, and a lasting fault will fail a later one. */
    if (!upkeep_after_commit(&store->database, &store->room, freed, &error))
        log_write(LEVEL_WARNING, "compaction is put off: %s", error.message);
}

static bool commit(struct sqlite_store *store, const struct store_write *writes,
                   struct error *error)
{
    bool committed =
        recover(store, error) && (transact(store, writes, error) ||
                                  (make_room(store, writes) && transact(store, writes, error)));

    if (committed) {
        store->commits = entries_commits(store->entries);
        if (store->database.sync_commits)
            note_synced(store);
        tidy(store, writes);
    }
    return conclude(store, committed);
}

static enum commit_result on_commit(struct store *base, const struct store_write *writes,
                                    struct error *error)
{
    return commit((struct sqlite_store *)base, writes, error) ? COMMIT_DONE : COMMIT_REFUSED;
}

static bool on_sync(struct store *base, struct error *error)
{
    return sync_commits((struct sqlite_store *)base, error);
}

static bool on_probe(struct store *base, struct error *error)
{
    struct sqlite_store *store = (struct sqlite_store *)base;
    uint64_t size;

    /* What was acknowledged must reach the disk even while nothing more can be written. */
    return sync_commits(store, error) && commit(store, NULL, error) && sync_commits(store, error) &&
           database_size(&store->database, &size, error) &&
           room_claim(&store->room, size + PROBED_ROOM, error);
}

struct store *sqlite_store_open(const struct sqlite_options *options, struct error *error)
{
    static const struct store_methods methods = {on_list, on_load,  on_commit,
                                                 on_sync, on_probe, on_close};
    struct sqlite_store *store = calloc(1, sizeof *store);

    if (!store) {
        error_no_memory(error);
        return NULL;
    }
    store->base.methods = &methods;
    store->witness = store->room.database = -1;
    store->sound = start(store, options, error);
    if (store->sound)
        return &store->base;
    on_close(&store->base);
    return NULL;
}

bool sqlite_store_exists(const char *path)
{
    struct directory directory;

    return directory_name_files(&directory, path) ? !is_missing(directory.database)
                                                  : errno != ENOENT;
}

bool sqlite_store_check(const char *path, struct error *error)
{
    struct directory directory;

    return directory_check(&directory, path, error) &&
           (is_missing(directory.database) || database_check_header(directory.database, error));
}
