/* The store on a sound disk: first in SQLite, then what applies to both back ends in PostgreSQL. */
#include <stdlib.h>
#include <sys/stat.h>

#include "tests/support/process.h"
#include "tests/unit/store/rig.h"

static void reopen_and_check(struct rig *rig)
{
    rig_close(rig);
    rig_open(rig);
    rig_check(rig);
}

static void random_writes_come_back(void **state)
{
    struct rig *rig = *state;

    for (uint64_t seed = 1; seed <= (rig->server ? 1 : 4); seed++) {
        rig_restart(rig, seed % 2, seed);
        for (int round = 0; round < 300; round++) {
            rig_improvise(rig, 100 * KIB);
            rig_commit(rig);
            if (round % 50 == 0)
                reopen_and_check(rig);
            else if (round % 5 == 0)
                rig_check(rig);
        }
        reopen_and_check(rig);
    }
}

static void blobs_of_any_size_come_back(void **state)
{
    struct rig *rig = *state;

    rig_open(rig);
    rig_commit(rig);
    rig_append(rig, 0, 0);
    rig_append(rig, 0, RIG_MAX_BLOB);
    for (size_t size = 32 * KIB - 80; size <= 32 * KIB; size++)
        rig_append(rig, 1, size);
    rig_commit(rig);
    reopen_and_check(rig);
}

static void a_snapshot_is_invisible_until_finished(void **state)
{
    struct rig *rig = *state;

    rig_open(rig);
    rig_append(rig, 1, 10);
    rig_chunk(rig, 1, true, 20);
    rig_snapshot(rig, 1, 0);
    rig_append(rig, 1, 30);
    rig_chunk(rig, 1, true, 40);
    rig_commit(rig);
    reopen_and_check(rig);
    assert_int_equal(rig->committed.logs[1].snapshot.items[0].size, 20);

    rig_chunk(rig, 1, false, 50);
    rig_append(rig, 1, 60);
    rig_snapshot(rig, 1, 1);
    rig_commit(rig);
    reopen_and_check(rig);
    assert_int_equal(rig->committed.logs[1].snapshot.count, 2);
}

static void a_write_out_of_order_takes_the_others_to_its_log_along(void **state)
{
    /* Log 7 will have a snapshot before record 2, records 2 and 3, and one unfinished chunk. */
    static const struct store_write wrong[] = {
        {.kind = STORE_APPEND, .log = 7, .index = 0},
        {.kind = STORE_APPEND, .log = 7, .index = 3},
        {.kind = STORE_APPEND, .log = 7, .index = 5},
        {.kind = STORE_APPEND, .log = 8, .index = 1},
        {.kind = STORE_CHUNK, .log = 7, .index = 2},
        {.kind = STORE_CHUNK, .log = 8, .index = 0},
        {.kind = STORE_SNAPSHOT, .log = 7, .index = 1},
        {.kind = STORE_SNAPSHOT, .log = 7, .index = 5},
        {.kind = STORE_SNAPSHOT, .log = 0, .index = 0},
    };
    struct rig *rig = *state;

    rig_open(rig);
    for (int i = 0; i < 4; i++)
        rig_append(rig, 1, 10);
    rig_chunk(rig, 1, true, 10);
    rig_snapshot(rig, 1, 2);
    rig_chunk(rig, 1, true, 10);
    rig_commit(rig);
    for (size_t i = 0; i < sizeof wrong / sizeof *wrong; i++) {
        struct store_write write = wrong[i];
        /* SQLite refuses the whole commit, and PostgreSQL all that it has for that log. */
        if (rig->server)
            rig_chunk(rig, 1, true, 10);
        else
            rig_append(rig, 0, 10);
        write.epoch = rig->writes[0].epoch;
        if (rig->server)
            rig->writes[0].log = write.log;
        rig->writes[0].next = &write;
        assert_false(rig_try_commit(rig, NULL));
        check_contains(rig->error.message, rig->server ? "not as it was left" : "out of order");
        rig_check(rig);
    }
}

static bool refuse(void *context, uint64_t log, uint64_t next_index, struct error *error)
{
    return error_set(error, *(enum error_code *)context, "no good");
}

static void a_visitors_failure_is_damage_unless_memory_ran_out(void **state)
{
    const struct store_visitor visitor = {.begin = refuse};
    struct rig *rig = *state;
    enum error_code code = ERROR_INVALID;

    rig_open(rig);
    rig_append(rig, 1, 10);
    rig_commit(rig);
    assert_false(rig_load_all(rig, &visitor, &code, &rig->error));
    assert_int_equal(rig->error.code, ERROR_STORAGE);
    check_contains(rig->error.message, rig->server ? "PostgreSQL is damaged: log 7: no good"
                                                   : "state/matchd.db is damaged: log 7: no good");

    code = ERROR_NO_MEMORY;
    assert_false(rig_load_all(rig, &visitor, &code, &rig->error));
    assert_int_equal(rig->error.code, ERROR_NO_MEMORY);
    assert_string_equal(rig->error.message, "no good");
}

static void a_second_store_on_the_directory_is_refused(void **state)
{
    struct rig *rig = *state;

    rig_open(rig);
    assert_null(sqlite_store_open(&rig->options, &rig->error));
    check_contains(rig->error.message, "state is in use by another matchd");
    rig_append(rig, 0, 10);
    rig_commit(rig);
    reopen_and_check(rig);
}

static mode_t permissions(const char *path)
{
    struct stat file;

    assert_int_equal(stat(path, &file), 0);
    return file.st_mode & 0777;
}

static void the_directory_is_created_and_private(void **state)
{
    struct rig *rig = *state;

    rig->options = (struct sqlite_options){scratch_path(rig->scratch, "a b/file:c?d/"), true, NULL};
    rig_open(rig);
    assert_int_equal(permissions(rig->options.directory), 0700);
    assert_int_equal(permissions(scratch_path(rig->scratch, "a b/file:c?d/matchd.db")), 0600);
    assert_int_equal(permissions(scratch_path(rig->scratch, "a b/file:c?d/matchd.db-wal")), 0600);
}

static void a_file_in_place_of_the_directory_is_refused(void **state)
{
    struct rig *rig = *state;

    scratch_write(rig->scratch, "state", "text");
    assert_null(sqlite_store_open(&rig->options, &rig->error));
    check_contains(rig->error.message, "state: Not a directory");
}

static void a_small_commit_costs_one_page_and_one_sync(void **state)
{
    const size_t commits = 50;
    struct rig *rig = *state;

    rig_open(rig);
    for (int i = 0; i < 40; i++)
        rig_append(rig, i % RIG_LOGS, 300 * KIB);
    rig_commit(rig);
    rig_append(rig, 0, 30);
    rig_commit(rig);
    rig->disk->syncs = rig->disk->bytes_written = 0;
    for (size_t i = 0; i < commits; i++) {
        rig_append(rig, (int)i % RIG_LOGS, 30);
        rig_commit(rig);
        assert_true(rig->store->methods->sync(rig->store, &rig->error));
    }
    assert_int_equal(rig->disk->syncs, commits);
    assert_in_range(rig->disk->bytes_written, commits * 32 * KIB, commits * 36 * KIB);
}

static void periodic_commits_share_one_sync(void **state)
{
    struct rig *rig = *state;

    rig_restart(rig, false, 1);
    rig_append(rig, 0, 30);
    rig_commit(rig);
    rig->disk->syncs = 0;
    for (int i = 0; i < 20; i++) {
        rig_append(rig, 0, 30);
        rig_commit(rig);
    }
    assert_true(rig->store->methods->sync(rig->store, &rig->error));
    assert_true(rig->store->methods->sync(rig->store, &rig->error));
    assert_int_equal(rig->disk->syncs, 1);
}

static void grow(struct rig *rig, int log, int mebibytes)
{
    for (int i = 0; i < mebibytes; i++) {
        rig_append(rig, log, MIB);
        rig_commit(rig);
    }
}

static void compact(struct rig *rig, int log, size_t size)
{
    rig_chunk(rig, log, true, size);
    rig_snapshot(rig, log, 0);
    rig_commit(rig);
}

static void disk_use_follows_what_is_stored(void **state)
{
    struct rig *rig = *state;

    rig_open(rig);
    for (int round = 0; round < 20; round++) {
        grow(rig, 0, 2);
        compact(rig, 0, MIB);
        assert_in_range(faulty_disk_used(), MIB, 16 * MIB);
    }
    grow(rig, 0, 24);
    compact(rig, 0, MIB);
    assert_in_range(faulty_disk_used(), MIB, 3 * MIB);

    grow(rig, 1, 8);
    grow(rig, 0, 1);
    rig_drop(rig, 1);
    rig_commit(rig);
    assert_in_range(faulty_disk_used(), 2 * MIB, 4 * MIB);
    reopen_and_check(rig);
}

static void both_kinds_of_backup_restore(void **state)
{
    static const char *const commands[] = {"VACUUM INTO 'copy/matchd.db'",
                                           ".backup copy/matchd.db"};
    struct rig *rig = *state;

    for (size_t i = 0; i < 2; i++) {
        rig_restart(rig, true, i);
        for (int round = 0; round < 30; round++) {
            rig_improvise(rig, 100 * KIB);
            rig_commit(rig);
        }
        free(process_run(
            ARGUMENTS("sh", "-c",
                      "cd \"$0\" && mkdir copy && sqlite3 -readonly state/matchd.db \"$1\"",
                      scratch_directory(rig->scratch), commands[i]),
            0));
        rig_close(rig);
        rig->options = (struct sqlite_options){scratch_path(rig->scratch, "copy"), true, NULL};
        rig_open(rig);
        rig_check(rig);
        rig_improvise(rig, 100 * KIB);
        rig_commit(rig);
        reopen_and_check(rig);
    }
}

int main(void)
{
    const struct CMUnitTest both[] = {
        RIG_TEST(random_writes_come_back),
        RIG_TEST(blobs_of_any_size_come_back),
        RIG_TEST(a_snapshot_is_invisible_until_finished),
        RIG_TEST(a_write_out_of_order_takes_the_others_to_its_log_along),
        RIG_TEST(a_visitors_failure_is_damage_unless_memory_ran_out),
    };
    const struct CMUnitTest sqlite_only[] = {
        RIG_TEST(a_second_store_on_the_directory_is_refused),
        RIG_TEST(the_directory_is_created_and_private),
        RIG_TEST(a_file_in_place_of_the_directory_is_refused),
        RIG_TEST(a_small_commit_costs_one_page_and_one_sync),
        RIG_TEST(periodic_commits_share_one_sync),
        RIG_TEST(disk_use_follows_what_is_stored),
        RIG_TEST(both_kinds_of_backup_restore),
    };

    return cmocka_run_group_tests(both, NULL, NULL) +
           cmocka_run_group_tests(sqlite_only, NULL, NULL) +
           cmocka_run_group_tests(both, site_start_server, site_stop_server);
}
