/* A store under test, beside a model of what it should hold. */
#ifndef TESTS_UNIT_STORE_RIG_H
#define TESTS_UNIT_STORE_RIG_H

#include "daemon/store/sqlite/sqlite.h"
#include "tests/support/check.h"
#include "tests/support/random.h"
#include "tests/support/scratch.h"
#include "tests/unit/store/faulty_disk.h"
#include "tests/unit/store/site.h"

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)

/* Tests and the model name a log by its place among these many. The second has the number 7. */
#define RIG_LOGS 4
#define RIG_MAX_BLOBS 512
#define RIG_MAX_BLOB (8 * MIB)

/* A run of blobs, each a piece of one pool of random bytes. */
struct blobs {
    size_t count;
    struct blob {
        uint32_t offset;
        uint32_t size;
    } items[RIG_MAX_BLOBS];
};

struct contents {
    struct modelled_log {
        uint64_t next_index; /* 0 if the log does not exist */
        struct blobs snapshot;
        struct blobs unfinished;
        struct blobs records;
    } logs[RIG_LOGS];
};

struct rig {
    struct scratch *scratch;
    struct sqlite_options options;
    struct postgres *server; /* NULL for SQLite */
    struct postgres_options postgres_options;
    struct store *store;
    struct faulty_disk *disk;
    struct random random;
    struct error error;
    struct contents committed;
    struct contents planned; /* after the writes below */
    struct store_write writes[RIG_MAX_BLOBS];
    size_t write_count;
};

/* For cmocka. The store starts closed, with sync_always, on the faulty disk. In a group that
 * starts with site_start_server, it is in PostgreSQL. */
int rig_setup(void **state);
int rig_teardown(void **state);
#define RIG_TEST(name) cmocka_unit_test_setup_teardown(name, rig_setup, rig_teardown)

/* Starts over in an empty directory, and opens the store. */
void rig_restart(struct rig *rig, bool sync_always, uint64_t seed);

void rig_open(struct rig *rig);
void rig_close(struct rig *rig);

/* Closes the store without letting it touch the database again, as a kill would. */
void rig_crash(struct rig *rig);

/* The path of a file in the state directory. */
const char *rig_file(struct rig *rig, const char *name);

/* These add a write to the next commit. A snapshot keeps the last `kept` records. */
void rig_append(struct rig *rig, int log, size_t size);
void rig_chunk(struct rig *rig, int log, bool first, size_t size);
void rig_snapshot(struct rig *rig, int log, size_t kept);
void rig_drop(struct rig *rig, int log);

/* Adds a few writes of any kind, with blobs of up to `largest` bytes. */
void rig_improvise(struct rig *rig, size_t largest);

/* Commits the planned writes. `attempted`, unless NULL, gets what they would lead to. */
bool rig_try_commit(struct rig *rig, struct contents *attempted);
void rig_commit(struct rig *rig);

/* Loads every log in order. */
bool rig_load_all(struct rig *rig, const struct store_visitor *visitor, void *context,
                  struct error *error);

/* Replays the store, which must succeed, and compares. If it holds `contents`, those become the
 * committed ones. */
bool rig_holds(struct rig *rig, const struct contents *contents);
void rig_check(struct rig *rig);

/* Opens and replays the closed store. Fails the test if it serves anything but what is committed;
 * if it refuses, returns false and leaves the cause in rig->error. */
bool rig_loads(struct rig *rig);

#endif
