/* A catalogue of damage. Each kind is refused with the file's name, or does no harm. */
#include <fcntl.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/process.h"
#include "tests/unit/store/rig.h"

#define PAGE (32 * KIB)

/* Leaves snapshots, an unfinished one, journals and free pages, in six commits. */
static void populate(struct rig *rig, void (*end)(struct rig *rig))
{
    rig_restart(rig, true, 1);
    for (int log = 0; log < 3; log++) {
        rig_append(rig, log, 70 * KIB);
        rig_chunk(rig, log, true, 40 * KIB);
        rig_chunk(rig, log, false, 100);
        rig_commit(rig);
    }
    rig_snapshot(rig, 0, 0);
    rig_snapshot(rig, 1, 1);
    rig_commit(rig);
    for (int i = 0; i < 2; i++) {
        rig_append(rig, 1, 30);
        rig_append(rig, 3, 30);
        rig_commit(rig);
    }
    end(rig);
}

static void check_refused(struct rig *rig, const char *message)
{
    /* A refusal must not wear off by removing its own evidence. */
    for (int attempt = 0; attempt < 2; attempt++) {
        if (rig_loads(rig))
            check_fail("the store loaded, in place of: %s", message);
        assert_int_equal(rig->error.code, ERROR_STORAGE);
        check_contains(rig->error.message, message);
    }
}

static void run_sql(struct rig *rig, const char *sql, bool leave_in_wal)
{
    sqlite3 *database;

    assert_int_equal(sqlite3_open(rig_file(rig, "matchd.db"), &database), SQLITE_OK);
    sqlite3_db_config(database, SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, leave_in_wal, NULL);
    if (sqlite3_exec(database, sql, NULL, NULL, NULL) != SQLITE_OK)
        check_fail("%s: %s", sql, sqlite3_errmsg(database));
    sqlite3_close(database);
}

static off_t size_of(const char *path)
{
    struct stat file;

    assert_int_equal(stat(path, &file), 0);
    return file.st_size;
}

static void flip(const char *path, off_t offset, unsigned char bits)
{
    int file = open(path, O_RDWR);
    unsigned char byte = 0;

    assert_int_equal(pread(file, &byte, 1, offset), 1);
    byte ^= bits;
    assert_int_equal(pwrite(file, &byte, 1, offset), 1);
    close(file);
}

static void any_change_to_the_rows_is_refused(void **state)
{
    static const char *const changes[] = {
        "DELETE FROM entries",
        "DELETE FROM entries WHERE log = 7",
        "DELETE FROM entries WHERE kind = 0",
        "DELETE FROM entries WHERE kind = 3 AND log = 7",
        "DELETE FROM entries WHERE kind = 2 AND log = 7 AND number = 1",
        "DELETE FROM entries WHERE kind = 1 AND log = 7 AND number = 1",
        "DELETE FROM entries WHERE kind = 1 AND log = 7 AND number = 2",
        "DELETE FROM entries WHERE id > (SELECT max(id) - 3 FROM entries)",
        "INSERT INTO entries SELECT id + 100, kind, log, number, checksum, data FROM entries",
        "INSERT INTO entries VALUES (1, 1, 8, 0, 0, x'')",
        "INSERT INTO entries VALUES (0, 1, 8, 0, 0, x'')",
        "INSERT INTO entries VALUES (-1, 1, 8, 0, 0, x'')",
        "UPDATE entries SET log = 8 WHERE log = 7",
        "UPDATE entries SET kind = 2 WHERE kind = 1 AND log = -1",
        "UPDATE entries SET number = 1 - number WHERE log = -1",
        "UPDATE entries SET number = number + 1 WHERE kind = 0",
        "UPDATE entries SET id = 1 WHERE log = -1 AND number = 1",
        "UPDATE entries SET checksum = 0 WHERE log = -1",
        "UPDATE entries SET data = NULL WHERE log = -1",
        "UPDATE entries SET data = substr(data, 2) WHERE kind = 2 AND log = 0",
        "UPDATE entries SET data = (SELECT data FROM entries WHERE log = -1) WHERE log = -1",
        "DROP TABLE entries",
        "ALTER TABLE entries DROP COLUMN data",
        "CREATE TRIGGER t AFTER INSERT ON entries BEGIN DELETE FROM entries; END",
        "PRAGMA application_id = 0",
        "PRAGMA user_version = 0",
    };
    struct rig *rig = *state;

    for (size_t i = 0; i < sizeof changes / sizeof *changes; i++) {
        populate(rig, rig_close);
        run_sql(rig, changes[i], i % 2);
        /* As in a restored backup, so that the database has to notice by itself. */
        unlink(rig_file(rig, "matchd.witness"));
        if (rig_loads(rig))
            check_fail("this went unnoticed: %s", changes[i]);
        check_refused(rig, "state/matchd.db is damaged");
    }
}

static void a_flipped_bit_is_refused_or_harmless(void **state)
{
    struct rig *rig = *state;
    unsigned refusals = 0;

    populate(rig, rig_close);
    const char *path = rig_file(rig, "matchd.db");
    size_t size = (size_t)size_of(path);
    const char *intact = scratch_read(rig->scratch, "state/matchd.db");
    for (int round = 0; round < 400; round++) {
        /* Mostly at the ends of pages, where their structure is. */
        uint64_t inside = random_below(&rig->random, round % 3 ? 128 : PAGE);
        uint64_t page = random_below(&rig->random, round % 2 ? 4 : size / PAGE);
        flip(path, (off_t)(page * PAGE + (round % 3 == 1 ? PAGE - 1 - inside : inside)),
             1 << random_below(&rig->random, 8));
        if (!rig_loads(rig)) {
            refusals++;
            check_contains(rig->error.message, "state/matchd.db");
        }
        scratch_write_bytes(rig->scratch, "state/matchd.db", intact, size);
    }
    assert_true(refusals > 50);
}

static void a_damaged_list_of_free_pages_is_refused(void **state)
{
    const off_t first_free_page = 35;
    struct rig *rig = *state;

    populate(rig, rig_close);
    flip(rig_file(rig, "matchd.db"), first_free_page, 1);
    check_refused(rig, "state/matchd.db is damaged");
}

static void a_truncated_database_is_refused(void **state)
{
    static const off_t sizes[] = {0, 1, 80, PAGE, 3 * PAGE, 5 * PAGE + 1};
    struct rig *rig = *state;

    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        populate(rig, rig_close);
        assert_int_equal(truncate(rig_file(rig, "matchd.db"), sizes[i]), 0);
        check_refused(rig, "state/matchd.db is damaged");
    }
}

static void an_emptied_database_keeps_its_wal(void **state)
{
    struct rig *rig = *state;

    populate(rig, rig_crash);
    off_t wal_size = size_of(rig_file(rig, "matchd.db-wal"));
    assert_int_equal(truncate(rig_file(rig, "matchd.db"), 0), 0);
    check_refused(rig, "state/matchd.db is damaged");
    assert_int_equal(size_of(rig_file(rig, "matchd.db-wal")), wal_size);
}

static void a_deleted_database_is_refused(void **state)
{
    struct rig *rig = *state;

    populate(rig, rig_close);
    unlink(rig_file(rig, "matchd.db"));
    check_refused(rig, "state/matchd.db is missing");

    populate(rig, rig_crash);
    unlink(rig_file(rig, "matchd.db"));
    unlink(rig_file(rig, "matchd.witness"));
    check_refused(rig, "state/matchd.db is missing");
}

static void damage_anywhere_in_the_wal_is_refused(void **state)
{
    struct rig *rig = *state;

    populate(rig, rig_crash);
    const char *path = rig_file(rig, "matchd.db-wal");
    for (off_t offset = size_of(path) - 1; offset >= 0; offset -= PAGE + 24) {
        flip(path, offset, 1);
        check_refused(rig, "state/matchd.db-wal is damaged");
        flip(path, offset, 1);
    }
    assert_true(rig_loads(rig));
}

static void a_truncated_or_deleted_wal_is_refused(void **state)
{
    struct rig *rig = *state;

    populate(rig, rig_crash);
    const char *path = rig_file(rig, "matchd.db-wal");
    assert_int_equal(truncate(path, size_of(path) - 1), 0);
    check_refused(rig, "ends at commit 5, but had reached commit 6");
    unlink(path);
    check_refused(rig, "state/matchd.db-wal is damaged or missing");
}

static void the_other_files_are_dispensable(void **state)
{
    static const char *const names[] = {"matchd.witness", "matchd.reserve", "matchd.db-shm"};
    struct rig *rig = *state;

    for (size_t i = 0; i < 3; i++) {
        populate(rig, rig_crash);
        flip(rig_file(rig, names[i]), 1, 0xff);
        assert_true(rig_loads(rig));
        populate(rig, rig_crash);
        unlink(rig_file(rig, names[i]));
        assert_true(rig_loads(rig));
    }
}

static void check_refused_untouched(struct rig *rig, const char *files)
{
    const char *const *checksums =
        ARGUMENTS("sh", "-c", "cd \"$0\" && ls && cksum $1", rig->options.directory, files);
    char *before = process_run(checksums, 0);

    check_refused(rig, "state/matchd.db has format version 4, which is newer");
    char *after = process_run(checksums, 0);
    assert_string_equal(before, after);
    free(before);
    free(after);
}

static void a_newer_format_is_refused_untouched(void **state)
{
    struct rig *rig = *state;

    populate(rig, rig_close);
    run_sql(rig, "PRAGMA user_version = 4", false);
    check_refused_untouched(rig, "*");

    /* Reading the WAL rebuilds its index, which holds no data. */
    populate(rig, rig_close);
    run_sql(rig, "PRAGMA user_version = 4", true);
    check_refused_untouched(rig, "*.db *-wal *.witness *.reserve");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(any_change_to_the_rows_is_refused),
        RIG_TEST(a_flipped_bit_is_refused_or_harmless),
        RIG_TEST(a_damaged_list_of_free_pages_is_refused),
        RIG_TEST(a_truncated_database_is_refused),
        RIG_TEST(an_emptied_database_keeps_its_wal),
        RIG_TEST(a_deleted_database_is_refused),
        RIG_TEST(damage_anywhere_in_the_wal_is_refused),
        RIG_TEST(a_truncated_or_deleted_wal_is_refused),
        RIG_TEST(the_other_files_are_dispensable),
        RIG_TEST(a_newer_format_is_refused_untouched),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
