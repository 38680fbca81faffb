/* The state directory as an operator meets it: damage, versions, locks and backups. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/service/durability/site.h"

/* Runs a shell command in the scratch directory. */
static void shell(struct site *site, const char *command)
{
    free(process_run(
        ARGUMENTS("sh", "-ec", "cd \"$0\"; eval \"$1\"", scratch_directory(site->scratch), command),
        0));
}

static void damage_stops_the_daemon_and_names_the_file(void **state)
{
    static const struct {
        const char *command;
        const char *message;
    } damages[] = {
        {"rm matchd.db", "state/matchd.db is missing"},
        {": >matchd.db", "state/matchd.db is damaged"},
        {"rm matchd.db-wal", "state/matchd.db-wal is damaged or missing"},
        {"truncate --size=-100 matchd.db-wal", "state/matchd.db-wal is damaged"},
        {"printf damage | dd of=matchd.db-wal bs=1 seek=40000 conv=notrunc",
         "state/matchd.db-wal is damaged"},
        {"sqlite3 matchd.db 'DELETE FROM entries WHERE kind = 2 AND number = 2'",
         "state/matchd.db is damaged"},
        {"sqlite3 matchd.db 'UPDATE entries SET data = zeroblob(length(data)) WHERE kind = 1'",
         "state/matchd.db is damaged"},
    };
    struct site *site = *state;
    char command[256];

    site_begin(site, NULL);
    site_send_until_snapshot(site);
    site_stop(site);
    site_begin(site, NULL);
    for (int i = 0; i < 5; i++)
        site_send(site, 100);
    site_kill(site);
    shell(site, "mv state intact");
    for (size_t i = 0; i < sizeof damages / sizeof *damages; i++) {
        snprintf(command, sizeof command, "cp -a intact state; cd state; %s", damages[i].command);
        shell(site, command);
        site_start_refused(site, damages[i].message);
        shell(site, "rm -r state");
    }
    shell(site, "mv intact state");
    site_begin(site, NULL);
    site_check(site, site->client);
}

static void a_newer_format_is_refused_untouched(void **state)
{
    struct site *site = *state;

    site_begin(site, NULL);
    site_send(site, 100);
    site_stop(site);
    site_sql(site, "PRAGMA user_version = 4");
    shell(site, "cp -a state before");
    site_start_refused(site, "state/matchd.db has format version 4, which is newer");
    shell(site, "diff -r before state");
}

static void a_second_daemon_is_refused_and_the_first_goes_on(void **state)
{
    struct site *site = *state;

    site_begin(site, NULL);
    site_send(site, 100);
    const char *program = DAEMON_PROGRAM;
    char *output =
        process_run(ARGUMENTS(program, "--listen", "127.0.0.1:0", "--state-dir", site->state), 1);
    check_contains(output, "state is in use by another matchd");
    free(output);
    site_send(site, 100);
    site_crash(site);
    site_check(site, site->client);
}

static void rewind_model(struct site *site, uint64_t position)
{
    stream_destroy(site->stream);
    model_destroy(site->model);
    site->stream = stream_create(STREAM_WINDOW, SITE_VERTICES, 1);
    site->model = model_create(SITE_VERTICES);
    for (site->position = 0; site->position < position; site->position++)
        model_apply(site->model, stream_next(site->stream));
}

/* The commands are those of docs/durability.md. */
static void a_backup_taken_under_load_restores(void **state)
{
    static const char script[] = "cd \"$0\"; trap 'touch done' EXIT;"
                                 "sqlite3 -readonly state/matchd.db \"VACUUM INTO 'backup.db'\"";
    struct site *site = *state;
    const char *done = scratch_path(site->scratch, "done");

    site_begin(site, NULL);
    site_send_until_snapshot(site);
    uint64_t earliest = site->position;
    struct process *backup =
        process_start(ARGUMENTS("sh", "-ec", script, scratch_directory(site->scratch)), NULL);
    while (access(done, F_OK) != 0)
        site_send(site, 1000);
    process_expect(backup, 0);
    process_free(backup);
    uint64_t latest = site->position;
    site_send(site, 1000);
    site_stop(site);

    /* Over the old files, a backup looks like lost commits. */
    shell(site, "cp backup.db state/matchd.db");
    site_start_refused(site, "restore a backup into an empty directory");

    shell(site,
          "mv state state.old; install -d -m 700 state; install -m 600 backup.db state/matchd.db");
    site_begin(site, NULL);
    const struct matchd_statistics *statistics = matchd_stats(site->client, &site->error);
    MUST(site, statistics);
    assert_in_range(statistics->position, earliest, latest);
    rewind_model(site, statistics->position);
    site_check(site, site->client);
    site_send(site, 1000);
    site_crash(site);
    site_check(site, site->client);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(damage_stops_the_daemon_and_names_the_file),
        SITE_TEST(a_newer_format_is_refused_untouched),
        SITE_TEST(a_second_daemon_is_refused_and_the_first_goes_on),
        SITE_TEST(a_backup_taken_under_load_restores),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
