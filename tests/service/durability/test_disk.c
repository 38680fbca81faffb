/* The daemon on a disk that is full or failing. */
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mount.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/service/durability/site.h"
#include "tests/support/random.h"

static void check_storage_error(const struct site *site, bool succeeded, const char *cause)
{
    assert_false(succeeded);
    assert_int_equal(site->error.code, MATCHD_ERROR_STORAGE);
    check_contains(site->error.message, cause);
    assert_true(matchd_usable(site->client));
}

static void send_until_refused(struct site *site, const char *cause)
{
    check_storage_error(site, site_try_send(site, 1000 * SITE_MAX_SEND), cause);
}

static void check_writing_resumes(struct site *site)
{
    site_send(site, 3000);
    MUST(site, matchd_flush(site->client, NULL, &site->error));
    struct mates before = *site_check(site, site->client);
    site_crash(site);
    assert_memory_equal(site_check(site, site->client), &before, sizeof before);
}

static bool ignore_changes(void *context, const struct matchd_changes *changes)
{
    return true;
}

static void check_lasting_fault(struct site *site, unsigned operation)
{
    struct matchd_session_options other = {.size = sizeof other, .name = "other", .create = true};

    site_use_faulty_disk(site);
    site_begin(site, NULL);
    site_send(site, 3000);
    MUST(site, matchd_flush(site->client, NULL, &site->error));
    site_send(site, 100);
    faulty_disk_fail(operation, 1, FAULT_LASTING);
    for (int i = 0; i < 3; i++)
        check_storage_error(site, site_try_send(site, 10), "state/matchd.db");

    /* Reads go on, for a new client too, but neither pairs nor anything else can be confirmed. */
    site_check(site, site->client);
    struct matchd_client *newcomer = site_connect(site, SITE_SESSION);
    site_check(site, newcomer);
    MUST(site, matchd_watch(newcomer, ignore_changes, NULL, &site->error));
    matchd_close(newcomer);
    check_storage_error(site, matchd_flush(site->client, NULL, &site->error), "error");
    check_storage_error(site, matchd_maximize(site->client, 0, &site->error), "error");
    check_storage_error(site, matchd_drop(site->client, SITE_SESSION, &site->error), "error");
    check_storage_error(site, matchd_open(site->client, &other, &site->error), "error");

    faulty_disk_mend();
    other.create = false;
    assert_null(matchd_open(site->client, &other, &site->error));
    assert_int_equal(site->error.code, MATCHD_ERROR_NO_SESSION);
    other.name = SITE_SESSION;
    MUST(site, matchd_open(site->client, &other, &site->error));
    check_writing_resumes(site);
}

static void failing_writes_are_never_acknowledged(void **state)
{
    check_lasting_fault(*state, DISK_WRITE);
}

static void failing_syncs_are_never_acknowledged(void **state)
{
    check_lasting_fault(*state, DISK_SYNC);
}

/* After a run of brief commits, the one that hangs is likely to be made by the loop's thread. */
static void reads_go_on_while_a_sync_hangs(void **state)
{
    struct site *site = *state;
    struct matchd_error *error = &site->error;

    site_use_faulty_disk(site);
    site_begin(site, NULL);
    struct matchd_client *reader = site_connect(site, SITE_SESSION);
    for (int i = 0; i < 10; i++)
        site_send(site, 1);
    faulty_disk_fail(DISK_SYNC, 1, FAULT_HANGING);
    MUST(site, matchd_remove(site->client, matchd_text("nobody"), error));
    MUST(site, matchd_push(site->client, error));
    while (!site->disk->struck)
        MUST(site, matchd_ping(reader, error));

    struct matchd_client *newcomer = site_connect(site, NULL);
    MUST(site, matchd_ping(newcomer, error));
    MUST(site, matchd_mate(reader, matchd_number(1), MATCHD_STALE, error));
    assert_int_equal(matchd_wait(site->client, -1, 0, error), MATCHD_EVENT_TIMEOUT);
    const struct matchd_progress *progress = matchd_get_progress(site->client);
    assert_int_equal(progress->acknowledged, progress->submitted - 1);
    faulty_disk_mend();
    MUST(site, matchd_sync(site->client, error));
    matchd_close(newcomer);
    matchd_close(reader);
}

static void the_daemon_notices_by_itself_that_the_disk_works_again(void **state)
{
    struct site *site = *state;

    site_use_faulty_disk(site);
    site_begin(site, NULL);
    faulty_disk_fail(DISK_SYNC, 1, FAULT_LASTING);
    send_until_refused(site, "cannot sync");
    faulty_disk_mend();
    process_await(site->daemon.process, "storage works again", 1);
    check_writing_resumes(site);
}

static void a_refused_batch_does_not_appear_after_a_kill(void **state)
{
    struct site *site = *state;

    site_use_faulty_disk(site);
    site_begin(site, NULL);
    site_send(site, 100);
    faulty_disk_fail(DISK_SYNC, 1, FAULT_LASTING);
    send_until_refused(site, "cannot sync");
    site_kill(site);
    faulty_disk_mend();
    site_begin(site, NULL);
    site_check(site, site->client);
}

static void refused_settings_do_not_take_effect(void **state)
{
    struct site *site = *state;
    struct matchd_settings settings = {.size = sizeof settings, .max_block = 50};
    struct matchd_session_options change = {
        .size = sizeof change, .name = SITE_SESSION, .settings = &settings};

    site_use_faulty_disk(site);
    site_begin(site, &settings);
    faulty_disk_fail(DISK_WRITE, 1, FAULT_ONCE);
    settings.max_block = 60;
    check_storage_error(site, matchd_open(site->client, &change, &site->error), "error");
    change.settings = NULL;
    const struct matchd_opened *opened = matchd_open(site->client, &change, &site->error);
    MUST(site, opened);
    assert_int_equal(opened->settings->max_block, 50);
}

/* Batches are in flight here, so a failure also strikes outcomes, snapshots and later batches. */
static void send_pipelined(struct site *site, size_t batches)
{
    static struct model_update updates[16 * SITE_MAX_SEND];
    const struct matchd_progress *progress = matchd_get_progress(site->client);
    uint64_t before = progress->acknowledged;
    bool sent = true;

    for (size_t i = 0; i < batches * SITE_MAX_SEND; i++)
        updates[i] = stream_next(site->stream);
    for (size_t i = 0; sent && i < batches; i++)
        sent = site_submit(site, updates + i * SITE_MAX_SEND, SITE_MAX_SEND);
    if (!sent || !matchd_sync(site->client, &site->error))
        check_storage_error(site, false, "state/matchd.db");
    for (uint64_t i = 0; i < progress->acknowledged - before; i++, site->position++)
        model_apply(site->model, updates[i]);
}

static void faults_at_random_moments_lose_nothing(void **state)
{
    struct site *site = *state;
    struct random random = {1};

    site_use_faulty_disk(site);
    site_begin(site, NULL);
    for (int round = 1; round <= 48; round++) {
        bool syncs = random_chance(&random, 40);
        /* The session's name is written again at the start of each snapshot. */
        faulty_disk_fail_after(round % 2 ? SITE_SESSION : "", syncs ? DISK_SYNC : DISK_WRITE,
                               1 + random_below(&random, syncs ? 3 : 60),
                               random_below(&random, FAULT_KILL));
        send_pipelined(site, 1 + random_below(&random, 16));
        faulty_disk_mend();
        if (round % 12 == 0)
            site_crash(site);
        if (round % 6 == 0)
            site_check(site, site->client);
    }
}

/* Leaves the session as it is, and fills the disk with another, named "ballast". */
static void fill_with_ballast(struct site *site)
{
    struct matchd_session_options ballast = {
        .size = sizeof ballast, .name = "ballast", .create = true};
    struct matchd_client *client = site_connect(site, NULL);

    MUST(site, matchd_open(client, &ballast, &site->error));
    for (uint64_t i = 0;
         matchd_insert(client, matchd_number(2 * i), matchd_number(2 * i + 1), &site->error); i++)
        assert_true(i < 50000000);
    check_storage_error(site, false, "the disk is full");
    matchd_close(client);
}

static void check_drop_makes_room(struct site *site)
{
    site_check(site, site->client);
    MUST(site, matchd_drop(site->client, "ballast", &site->error));
    check_writing_resumes(site);
}

static void a_full_disk_refuses_writes_until_space_is_back(void **state)
{
    struct site *site = *state;

    site_use_faulty_disk(site);
    site_begin(site, NULL);
    site->disk->capacity = 3 * MIB / 2;
    send_until_refused(site, "the disk is full");
    site_check(site, site->client);
    site->disk->capacity = 0;
    check_writing_resumes(site);
}

static void a_limit_on_file_sizes_refuses_writes_until_it_is_lifted(void **state)
{
    struct site *site = *state;
    struct rlimit limit;

    site_begin(site, NULL);
    pid_t daemon = process_pid(site->daemon.process);
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
    assert_int_equal(prlimit(daemon, RLIMIT_FSIZE, &(struct rlimit){MIB / 2, limit.rlim_max}, NULL),
                     0);
    send_until_refused(site, "File too large");
    assert_true(site->position > 0);
    site_check(site, site->client);
    assert_int_equal(prlimit(daemon, RLIMIT_FSIZE, &limit, NULL), 0);
    check_writing_resumes(site);
}

static void a_drop_makes_room_on_a_full_disk(void **state)
{
    struct site *site = *state;

    site_use_faulty_disk(site);
    site_begin(site, NULL);
    site->disk->capacity = 8 * MIB;
    site_send(site, 3000);
    fill_with_ballast(site);
    check_drop_makes_room(site);
}

static void fill_file_system(const char *path)
{
    static const char block[4096];
    int file = open(path, O_WRONLY | O_CREAT | O_APPEND, 0600);

    for (int i = 0; write(file, block, sizeof block) > 0; i++)
        assert_true(i < 4096);
    close(file);
}

/* The same on a real file system, of 8 MB in memory, that only this test and its children see. */
static void a_really_full_disk_allows_a_restart_and_a_drop(void **state)
{
    struct site *site = *state;

    assert_int_equal(mkdir(site->state, 0700), 0);
    if (unshare(CLONE_NEWNS) != 0 || mount("", "/", "", MS_REC | MS_PRIVATE, NULL) != 0 ||
        mount("small", site->state, "tmpfs", 0, "size=8m") != 0) {
        print_message("skipped: this user may not mount a file system\n");
        skip();
    }
    site_begin(site, NULL);
    site_send(site, 3000);
    fill_with_ballast(site);
    site_stop(site);
    fill_file_system(scratch_path(site->scratch, "state/filler"));
    site_start(site);
    site->client = site_connect(site, SITE_SESSION);
    check_drop_makes_room(site);
    site_stop(site);
    assert_int_equal(umount(site->state), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(failing_writes_are_never_acknowledged),
        SITE_TEST(failing_syncs_are_never_acknowledged),
        SITE_TEST(reads_go_on_while_a_sync_hangs),
        SITE_TEST(the_daemon_notices_by_itself_that_the_disk_works_again),
        SITE_TEST(a_refused_batch_does_not_appear_after_a_kill),
        SITE_TEST(refused_settings_do_not_take_effect),
        SITE_TEST(faults_at_random_moments_lose_nothing),
        SITE_TEST(a_full_disk_refuses_writes_until_space_is_back),
        SITE_TEST(a_limit_on_file_sizes_refuses_writes_until_it_is_lifted),
        SITE_TEST(a_drop_makes_room_on_a_full_disk),
        SITE_TEST(a_really_full_disk_allows_a_restart_and_a_drop),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
