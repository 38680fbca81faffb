/* Starting and stopping: arguments, addresses, the log and signals. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/service/daemon/stage.h"

static void exit_status_tells_usage_from_failure(void **state)
{
    struct stage *stage = *state;

    EXPECT_RUN(0, "matchd " MATCHD_RELEASE "\n", "--version");
    EXPECT_RUN(0, "--max-frame SIZE", "--help");
    EXPECT_RUN(2, "unknown option --secret; see matchd --help", "--secret=hidden");
    EXPECT_RUN(2, "unknown option --token; did you mean --token-file?\n", "--token", "hidden");
    EXPECT_RUN(2, "option --statedir; did you mean --state-dir?\n", "--statedir=x");
    EXPECT_RUN(2, "did you mean --check-config?", "--check");
    EXPECT_RUN(2, "at most 953M with --state-dir", "--max-frame=1G", "--state-dir=x",
               "--check-config");
    EXPECT_RUN(0, "is valid", "--max-frame=1G", "--check-config");
    EXPECT_RUN(2, "--listen needs a value", "--listen");
    EXPECT_RUN(2, "unexpected argument \"extra\"", "extra");
    EXPECT_RUN(2, "--listen: address \"7621\" has no port", "--listen", "7621");
    EXPECT_RUN(2, "--max-frame: \"lots\" is not a size", "--max-frame=lots");
    EXPECT_RUN(2, "--tls-cert and --tls-key", "--tls-cert", "alone");
    EXPECT_RUN(1, "not a directory", "--state-dir", "/dev/null", "--check-config");
    EXPECT_RUN(1, "No such file", "--config", scratch_path(stage->scratch, "missing"));
    stage_start(stage, NULL);
    EXPECT_RUN(1, "Address already in use", "--listen", stage->daemon.address);
    EXPECT_RUN(0, "is valid", "--listen", stage->daemon.address, "--check-config");
}

static void the_check_tries_the_state_directory(void **state)
{
    struct stage *stage = *state;
    const char *path = scratch_path(stage->scratch, "new/state");
    const char *dangling = scratch_path(stage->scratch, "dangling");

    assert_int_equal(symlink("missing/target", dangling), 0);
    EXPECT_RUN(1, "cannot write the state directory", "--check-config", "--state-dir", dangling);
    EXPECT_RUN(1, "cannot write the state directory", "--check-config", "--state-dir=/proc/a/b");
    EXPECT_RUN(1, "Not a directory", "--check-config", "--state-dir=/dev/null/state");
    EXPECT_RUN(0, "is valid", "--check-config", "--max-frame=953M", "--state-dir", path);
    assert_int_not_equal(access(scratch_path(stage->scratch, "new"), F_OK), 0);
    stage_start(stage, ARGUMENTS("--state-dir", path));
    EXPECT_RUN(0, "is valid", "--check-config", "--state-dir", path);
    expect_run(ARGUMENTS("sh", "-c", "! ls \"$0\" | grep check", path), 0, "");
    scratch_write(stage->scratch, "matchd.db", "something else");
    EXPECT_RUN(1, "not a matchd store", "--check-config", "--state-dir",
               scratch_directory(stage->scratch));
}

static void flags_override_the_file(void **state)
{
    struct stage *stage = *state;
    const char *path = scratch_write(stage->scratch, "conf",
                                     "listen = 0.0.0.0:0\nmax-frame = 2M\nstate-dir = kept\n"
                                     "max-memory = 100M\n");

    EXPECT_RUN(1, "not loopback", "--config", path, "--check-config");
    stage_start(stage, ARGUMENTS("--max-frame", "3M", "--config", path));

    const wire_welcome *welcome = say_hello(stage_dial(stage), "");
    assert_int_equal(welcome->max_frame, 3 << 20);
    assert_true(welcome->durable);
    assert_int_equal(stage_metric(stage, "matchd_memory_limit_bytes"), 100 << 20);
    assert_int_equal(access(scratch_path(stage->scratch, "kept"), F_OK), 0);
    assert_null(strstr(process_output(stage->daemon.process), "nothing is kept"));
}

static bool has_ipv6(void)
{
    FILE *addresses = fopen("/proc/net/if_inet6", "r");
    bool found = addresses != NULL && fgetc(addresses) != EOF;

    if (addresses != NULL)
        fclose(addresses);
    return found;
}

static void check_second_address(struct stage *stage, const char *listen)
{
    char address[64];

    stage_start(stage, ARGUMENTS("--listen", listen));
    sscanf(process_await(stage->daemon.process, "listening on ", 2), "listening on %63s", address);
    assert_memory_equal(address, listen, strlen(listen) - 1);
    say_batch(stage_join(stage, "shared"), batch_script("+ a b"));

    struct peer *peer = peer_connect(address);
    say_hello(peer, "");
    say_open(peer, "shared");
    assert_string_equal(say_mate(peer, "a", false), "b");
    peer_close(peer);
}

static void it_serves_several_addresses(void **state)
{
    check_second_address(*state, "127.0.0.1:0");
}

static void it_serves_ipv6(void **state)
{
    if (!has_ipv6())
        skip();
    check_second_address(*state, "[::1]:0");
}

static void it_says_when_nothing_is_kept(void **state)
{
    struct stage *stage = *state;

    stage->environment = "JOURNAL_STREAM=1:1";
    stage_start(stage, NULL);
    process_await(stage->daemon.process, "warning: nothing is kept on disk", 1);
}

static void claim_to_be_the_journal(void *unused)
{
    struct stat status;
    char stream[48];

    fstat(STDERR_FILENO, &status);
    snprintf(stream, sizeof stream, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    setenv("JOURNAL_STREAM", stream, true);
}

static void the_journal_gets_priorities(void **state)
{
    struct daemon daemon =
        daemon_start_with(&(struct daemon_options){.process.prepare = claim_to_be_the_journal});

    process_await(daemon.process, "<4>nothing is kept", 1);
    process_await(daemon.process, "<6>listening on", 1);
    daemon_stop(&daemon);
}

static void repeated_warnings_are_held_back(void **state)
{
    struct stage *stage = *state;
    size_t lines = 0;

    stage_start(stage, NULL);
    struct peer *peer = stage_join(stage, NULL);
    for (int i = 0; i < 200; i++) {
        peer_write(peer, "\x01\xff", 2);
        peer_expect_error(peer, 0, ERROR_MALFORMED, "");
    }
    process_signal(stage->daemon.process, SIGHUP);
    process_await(stage->daemon.process, "reloaded", 1);
    for (const char *at = process_output(stage->daemon.process);
         (at = strstr(at, "not a valid")) != NULL; at++)
        lines++;
    assert_in_range(lines, 1, 10);
}

static void expect_farewell(struct peer *peer)
{
    peer_expect_error(peer, 0, ERROR_SHUTTING_DOWN, "shutting down");
    peer_expect_end(peer);
}

/* None of the clients closes, or even reads before the daemon has gone. */
static void check_stop(struct stage *stage, int signal)
{
    stage_share_heap(stage);
    stage_start(stage, NULL);
    struct peer *asker = stage_join(stage, "named");
    struct peer *watcher = stage_join(stage, "");
    struct peer *halfway = stage_join(stage, NULL);

    say_batch(asker, batch_pairs(OPERATION_INSERT, 0, 100000));
    uint64_t id = say_batch(asker, batch_script("+ a b; ? a; ? 7"));
    peer_call(watcher, REQUEST(WATCH, watch, ), WIRE_RESPONSE(CHANGES));
    peer_write(halfway, "\x09\x08", 2);
    process_signal(stage->daemon.process, signal);
    stage_await_exit(stage);
    expect_answers(asker, id, "b 6");
    expect_farewell(asker);
    expect_farewell(watcher);
    expect_farewell(halfway);
    expect_farewell(stage->bystander);
}

static void sigterm_answers_what_is_pending(void **state)
{
    check_stop(*state, SIGTERM);
}

static void sigint_does_the_same(void **state)
{
    check_stop(*state, SIGINT);
}

/* Of 800 KB each. The last may not have been taken when the daemon stops. */
#define LISTINGS 11

/* Leaves a client with far more output than its socket holds, and tells the daemon to stop. */
static struct peer *stop_with_backlog(struct stage *stage)
{
    stage_start(stage, ARGUMENTS("--max-output", "64M"));
    struct peer *peer = stage_join(stage, "");

    say_batch(peer, batch_pairs(OPERATION_INSERT, 0, 100000));
    uint64_t requests = stage_metric(stage, "matchd_requests_total");
    for (int i = 0; i < LISTINGS; i++)
        peer_send(peer, REQUEST(LIST, list, .subject = WIRE_SUBJECT(EDGES)));
    stage_await_metric(stage, "matchd_requests_total", requests + LISTINGS, UINT64_MAX);
    process_signal(stage->daemon.process, SIGTERM);
    expect_farewell(stage->bystander);
    return peer;
}

static void a_stopping_daemon_lets_a_slow_reader_finish(void **state)
{
    struct peer *peer = stop_with_backlog(*state);

    check_contains(stage_http(*state, "GET /health HTTP/1.1\r\n\r\n"), " 503 ");
    for (uint64_t id = peer->last_id + 1 - LISTINGS; id < peer->last_id; id++)
        assert_int_equal(expect_listing(peer, id), 200000);
    stage_dismiss(*state, peer);
    stage_await_exit(*state);
}

static void a_client_that_never_reads_cannot_prevent_a_stop(void **state)
{
    stop_with_backlog(*state);
    stage_await_exit(*state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(exit_status_tells_usage_from_failure),
        STAGE_TEST(the_check_tries_the_state_directory),
        STAGE_TEST(flags_override_the_file),
        STAGE_TEST(it_serves_several_addresses),
        STAGE_TEST(it_serves_ipv6),
        STAGE_TEST(it_says_when_nothing_is_kept),
        cmocka_unit_test(the_journal_gets_priorities),
        STAGE_TEST(repeated_warnings_are_held_back),
        STAGE_TEST(sigterm_answers_what_is_pending),
        STAGE_TEST(sigint_does_the_same),
        STAGE_TEST(a_stopping_daemon_lets_a_slow_reader_finish),
        STAGE_TEST(a_client_that_never_reads_cannot_prevent_a_stop),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
