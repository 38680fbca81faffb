/* The store on a disk that fails, fills up and loses power. */
#include <sqlite3.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/unit/store/rig.h"

#define LARGEST (200 * KIB)

static void commit_some(struct rig *rig, int count, size_t largest)
{
    for (int i = 0; i < count; i++) {
        rig_improvise(rig, largest);
        rig_commit(rig);
    }
}

static void cut_power(struct rig *rig, unsigned surviving_percent)
{
    rig_crash(rig);
    faulty_disk_lose_power(surviving_percent, random_next(&rig->random));
    rig_open(rig);
}

static void sync_store(struct rig *rig)
{
    if (!rig->store->methods->sync(rig->store, &rig->error))
        check_fail("a sync failed: %s", rig->error.message);
}

static void check_storage_error(const struct rig *rig, const char *cause)
{
    assert_int_equal(rig->error.code, ERROR_STORAGE);
    check_contains(rig->error.message, "state/matchd.db");
    check_contains(rig->error.message, cause);
}

/* A few commits that lead through appending, a snapshot, a vacuum and a checkpoint. */
#define SCRIPT_STEPS 4

static void plan_step(struct rig *rig, int step)
{
    if (step == 0) {
        rig_append(rig, 0, 200 * KIB);
        rig_append(rig, 1, 40 * KIB);
    } else if (step == 1) {
        rig_chunk(rig, 1, true, 40 * KIB);
        rig_snapshot(rig, 1, 0);
    } else if (step == 2) {
        rig_drop(rig, 0);
    } else {
        rig_append(rig, 1, 30);
    }
}

/* Each step that fails is followed by `after_failure`, and must then succeed. */
static void fail_each_operation(struct rig *rig, unsigned operations, enum disk_fault fault,
                                void (*after_failure)(struct rig *rig))
{
    unsigned failures = 0;

    for (unsigned nth = 1, struck = true; struck; nth++) {
        rig_restart(rig, true, nth);
        faulty_disk_fail(operations, nth, fault);
        for (int step = 0; step < SCRIPT_STEPS; step++) {
            plan_step(rig, step);
            bool committed = rig_try_commit(rig, NULL);
            struck = rig->disk->struck || !rig->disk->operations;
            if (committed)
                continue;
            failures++;
            check_storage_error(rig, "error");
            assert_true(faulty_disk_mend());
            after_failure(rig);
            rig_check(rig);
            plan_step(rig, step);
            rig_commit(rig);
        }
        cut_power(rig, 0);
        rig_check(rig);
    }
    assert_true(failures >= SCRIPT_STEPS);
}

static void carry_on(struct rig *rig)
{
}

static void kill_and_reopen(struct rig *rig)
{
    rig_crash(rig);
    rig_open(rig);
}

static void cut_power_keeping_all(struct rig *rig)
{
    cut_power(rig, 100);
}

static void writing_resumes_after_any_failed_write(void **state)
{
    fail_each_operation(*state, DISK_WRITE, FAULT_ONCE, carry_on);
    fail_each_operation(*state, DISK_WRITE, FAULT_LASTING, carry_on);
}

static void writing_resumes_after_any_failed_sync(void **state)
{
    fail_each_operation(*state, DISK_SYNC, FAULT_ONCE, carry_on);
    fail_each_operation(*state, DISK_SYNC, FAULT_EVICTING, carry_on);
    fail_each_operation(*state, DISK_SYNC, FAULT_LASTING, carry_on);
}

static void a_failed_commit_never_surfaces(void **state)
{
    fail_each_operation(*state, DISK_SYNC, FAULT_ONCE, kill_and_reopen);
    fail_each_operation(*state, DISK_SYNC, FAULT_LASTING, kill_and_reopen);
    fail_each_operation(*state, DISK_SYNC, FAULT_ONCE, cut_power_keeping_all);
    fail_each_operation(*state, DISK_WRITE, FAULT_ONCE, kill_and_reopen);
}

static void a_failed_read_is_an_error_and_no_smaller_store(void **state)
{
    struct rig *rig = *state;
    unsigned refusals = 0;

    rig_open(rig);
    commit_some(rig, 6, 50 * KIB);
    rig_crash(rig);
    for (unsigned nth = 1, struck = true; struck; nth++) {
        faulty_disk_fail(DISK_READ, nth, FAULT_ONCE);
        refusals += !rig_loads(rig);
        struck = faulty_disk_mend();
    }
    assert_true(refusals > 0);
    assert_true(rig_loads(rig));
}

static void power_loss_at_any_moment_keeps_what_was_committed(void **state)
{
    struct contents *attempted = check_allocated(malloc(sizeof *attempted));
    struct rig *rig = *state;

    rig_restart(rig, true, 1);
    for (unsigned round = 0; round < 80; round++) {
        faulty_disk_fail(DISK_WRITE | DISK_SYNC, 1 + random_below(&rig->random, 300),
                         FAULT_LASTING);
        do
            rig_improvise(rig, LARGEST);
        while (rig_try_commit(rig, attempted));
        cut_power(rig, (const unsigned[]){0, 50, 98, 100}[round % 4]);
        assert_true(rig_holds(rig, &rig->committed) || rig_holds(rig, attempted));
    }
    free(attempted);
}

static void power_loss_during_creation_leaves_a_usable_directory(void **state)
{
    for (unsigned nth = 1, struck = true; struck; nth++) {
        rig_teardown(state);
        *state = NULL;
        rig_setup(state);
        struct rig *rig = *state;
        faulty_disk_fail(DISK_WRITE | DISK_SYNC, nth, FAULT_LASTING);
        rig->store = sqlite_store_open(&rig->options, &rig->error);
        struck = faulty_disk_mend();
        cut_power(rig, 0);
        rig_check(rig);
    }
}

static void periodic_power_loss_takes_only_commits_since_the_sync(void **state)
{
    enum {
        UNSYNCED = 6
    };
    struct contents *history = check_allocated(calloc(UNSYNCED + 1, sizeof *history));
    struct rig *rig = *state;
    unsigned losses = 0;

    rig_restart(rig, false, 2);
    for (unsigned round = 0; round < 30; round++) {
        commit_some(rig, 3, LARGEST);
        sync_store(rig);
        history[0] = rig->committed;
        for (int i = 1; i <= UNSYNCED; i++) {
            commit_some(rig, 1, LARGEST);
            history[i] = rig->committed;
        }
        cut_power(rig, (const unsigned[]){0, 50, 98}[round % 3]);
        int kept = UNSYNCED;
        while (kept >= 0 && !rig_holds(rig, &history[kept]))
            kept--;
        assert_true(kept >= 0);
        losses += kept < UNSYNCED;
        /* The replay cannot tell which unfinished snapshots survived. */
        for (int log = 0; log < RIG_LOGS; log++)
            rig->planned.logs[log].unfinished.count = 0;
    }
    assert_true(losses > 0);
    free(history);
}

static void what_a_killed_store_left_is_synced_before_it_is_served(void **state)
{
    struct rig *rig = *state;

    rig_restart(rig, false, 3);
    commit_some(rig, 3, 10 * KIB);
    kill_and_reopen(rig);
    cut_power(rig, 0);
    rig_check(rig);
}

static void fail_periodic_sync(struct rig *rig, enum disk_fault fault)
{
    rig_restart(rig, false, 4);
    rig_append(rig, 0, 100 * KIB);
    rig_commit(rig);
    faulty_disk_fail(DISK_SYNC, 1, fault);
    assert_false(rig->store->methods->sync(rig->store, &rig->error));
    check_storage_error(rig, "cannot sync");
}

static void a_retried_sync_is_not_trusted(void **state)
{
    struct rig *rig = *state;

    fail_periodic_sync(rig, FAULT_ONCE);
    sync_store(rig);
    cut_power(rig, 0);
    rig_check(rig);

    fail_periodic_sync(rig, FAULT_ONCE);
    kill_and_reopen(rig);
    cut_power(rig, 0);
    rig_check(rig);
}

static void commits_that_a_failed_sync_lost_stop_the_store(void **state)
{
    struct rig *rig = *state;

    fail_periodic_sync(rig, FAULT_EVICTING);
    for (int i = 0; i < 2; i++) {
        rig_append(rig, 1, 30);
        assert_false(rig_try_commit(rig, NULL));
        check_storage_error(rig, "had reached commit 1");
    }
    rig_close(rig);
    rig_open(rig);
    assert_true(rig_holds(rig, &(struct contents){0}));
}

static void a_reader_holds_up_no_commit(void **state)
{
    struct rig *rig = *state;
    sqlite3 *reader;

    rig_open(rig);
    commit_some(rig, 5, LARGEST);
    assert_int_equal(sqlite3_open(rig_file(rig, "matchd.db"), &reader), SQLITE_OK);
    assert_int_equal(sqlite3_exec(reader, "BEGIN; SELECT id FROM entries", NULL, NULL, NULL),
                     SQLITE_OK);
    commit_some(rig, 100, LARGEST);
    uint64_t while_read = faulty_disk_used();
    sqlite3_close(reader);
    commit_some(rig, 2, 64);
    assert_true(faulty_disk_used() < while_read / 2);
    cut_power(rig, 0);
    rig_check(rig);
}

/* Fills the disk with logs 0 and 1, and lets someone else take what is left. */
static void fill_disk(struct rig *rig, size_t capacity, size_t record_size)
{
    rig_restart(rig, true, capacity);
    rig->disk->capacity = capacity;
    do {
        rig_append(rig, 0, record_size);
        rig_append(rig, 1, record_size);
    } while (rig_try_commit(rig, NULL));
    check_storage_error(rig, "the disk is full");
    assert_true(rig->committed.logs[0].next_index * 2 * record_size > capacity / 3);
    rig->disk->capacity = faulty_disk_used();
}

static void writing_resumes_when_space_is_back(void **state)
{
    struct rig *rig = *state;

    fill_disk(rig, 4 * MIB, 100 * KIB);
    rig_append(rig, 0, MIB);
    assert_false(rig_try_commit(rig, NULL));
    rig_check(rig);
    rig->disk->capacity = 0;
    commit_some(rig, 5, LARGEST);
    cut_power(rig, 0);
    rig_check(rig);
}

static void a_drop_works_on_a_full_disk_and_makes_room(void **state)
{
    struct rig *rig = *state;

    for (size_t capacity = 3 * MIB; capacity <= 12 * MIB; capacity *= 2) {
        fill_disk(rig, capacity, 300 * KIB);
        rig_drop(rig, 0);
        rig_commit(rig);
        assert_true(faulty_disk_used() < rig->disk->capacity * 3 / 4);
        rig_append(rig, 1, 100 * KIB);
        rig_commit(rig);
        cut_power(rig, 0);
        rig_check(rig);
    }
}

static void a_full_disk_can_be_opened_and_replayed(void **state)
{
    struct rig *rig = *state;

    for (int killed = 0; killed < 2; killed++) {
        fill_disk(rig, 4 * MIB, 300 * KIB);
        (killed ? rig_crash : rig_close)(rig);
        rig->disk->capacity = faulty_disk_used();
        rig_open(rig);
        rig_check(rig);
        rig_drop(rig, 0);
        rig_commit(rig);
        rig_check(rig);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(writing_resumes_after_any_failed_write),
        RIG_TEST(writing_resumes_after_any_failed_sync),
        RIG_TEST(a_failed_commit_never_surfaces),
        RIG_TEST(a_failed_read_is_an_error_and_no_smaller_store),
        RIG_TEST(power_loss_at_any_moment_keeps_what_was_committed),
        RIG_TEST(power_loss_during_creation_leaves_a_usable_directory),
        RIG_TEST(periodic_power_loss_takes_only_commits_since_the_sync),
        RIG_TEST(what_a_killed_store_left_is_synced_before_it_is_served),
        RIG_TEST(a_retried_sync_is_not_trusted),
        RIG_TEST(commits_that_a_failed_sync_lost_stop_the_store),
        RIG_TEST(a_reader_holds_up_no_commit),
        RIG_TEST(writing_resumes_when_space_is_back),
        RIG_TEST(a_drop_works_on_a_full_disk_and_makes_room),
        RIG_TEST(a_full_disk_can_be_opened_and_replayed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
