/* Exactly once, through broken connections and restarts of a real daemon. */
#include <signal.h>

#include "tests/service/library/calls.h"
#include "tests/service/library/mirror.h"
#include "tests/service/library/proxy.h"
#include "tests/support/daemon.h"
#include "tests/support/random.h"
#include "tests/support/scratch.h"

#define KEPT(...) SESSION(.name = "kept", .create = true, __VA_ARGS__)

static struct scratch *scratch;
static struct daemon matchd;
static struct mirror mirror;
static struct matchd_client *client;

static void start(const char *state_directory)
{
    const char *path = state_directory != NULL ? scratch_path(scratch, state_directory) : NULL;

    matchd = daemon_start_with(&(struct daemon_options){
        .listen = matchd.port != 0 ? matchd.address : NULL,
        .arguments = path != NULL ? ARGUMENTS("--state-dir", path) : NULL});
}

static int set_up(void **state)
{
    scratch = scratch_create();
    mirror = mirror_create(3);
    matchd = (struct daemon){0};
    return 0;
}

static void hang_up(void)
{
    matchd_close(client);
    client = NULL;
}

static int tear_down(void **state)
{
    hang_up();
    daemon_stop(&matchd);
    mirror_destroy(&mirror);
    scratch_destroy(scratch);
    return 0;
}

static void connect_and_send(const struct matchd_options *options)
{
    client = calls_open(options, KEPT());
    MUST(calls_submit(client, "+ a b") && matchd_sync(client, &last_error));
}

static void send_through_cuts(const struct proxy_cut *cuts, size_t count, size_t batch_size)
{
    struct proxy *proxy = proxy_start(matchd.port, cuts, count);

    client = calls_open(OPTIONS(.server = proxy_address(proxy)), KEPT());
    for (int batch = 0; batch < 40; batch++) {
        mirror_submit(&mirror, client, batch_size, false);
        MUST(matchd_push(client, &last_error));
    }
    MUST(matchd_sync(client, &last_error));
    assert_true(matchd_get_progress(client)->reconnects > 0);
    assert_int_equal(matchd_get_progress(client)->acknowledged, 40 * batch_size);
    hang_up();
    proxy_stop(proxy);

    /* An operation applied twice, or not at all, would show in the position. */
    client = calls_open(OPTIONS(.server = matchd.address), KEPT());
    mirror_check(&mirror, client);
    hang_up();
}

static void a_cut_at_any_byte_of_a_batch_or_its_acknowledgement(void **state)
{
    const size_t past_the_opening = 70;

    start(NULL);
    for (size_t at = past_the_opening; at < past_the_opening + 50; at++) {
        send_through_cuts(&(struct proxy_cut){at, SIZE_MAX}, 1, 1);
        send_through_cuts(&(struct proxy_cut){SIZE_MAX, at}, 1, 1);
    }
}

static void many_cuts_in_a_durable_stream(void **state)
{
    struct random random = {4};
    struct proxy_cut cuts[24];

    start("state");
    for (size_t i = 0; i < LENGTH(cuts); i++) {
        /* Some later connections break while they are being set up. */
        size_t requests =
            i % 6 == 5 ? random_below(&random, 60) : 100 + random_below(&random, 300000);

        cuts[i] = (struct proxy_cut){requests, 100 + random_below(&random, 100)};
    }
    send_through_cuts(cuts, LENGTH(cuts), 3000);
}

static void restart_after_shutdown(void *context, const char *cause)
{
    check_contains(cause, "lost the connection to 127.0.0.1:");
    process_expect(matchd.process, 0);
    process_free(matchd.process);
    start("state");
}

static void a_graceful_restart_loses_no_answer(void **state)
{
    start("state");
    client =
        calls_open(OPTIONS(.server = matchd.address, .on_retry = restart_after_shutdown),
                   KEPT(.settings = SETTINGS(.linger = MATCHD_SWITCH_OFF), MIRRORING(&mirror)));

    const struct matchd_progress *progress = matchd_get_progress(client);
    for (uint64_t restarts = 1; restarts <= 3; restarts++) {
        mirror_submit(&mirror, client, 20000, true);
        MUST(matchd_push(client, &last_error));
        process_signal(matchd.process, SIGTERM);
        while (progress->reconnects < restarts)
            mirror_submit(&mirror, client, 1000, true);
    }
    mirror_check(&mirror, client);
    assert_int_equal(3 * mirror.answered, mirror.position);
}

static void a_crash_loses_no_update(void **state)
{
    start("state");
    client = calls_open(OPTIONS(.server = matchd.address), KEPT());
    for (int crash = 0; crash < 3; crash++) {
        mirror_submit(&mirror, client, 40000, false);
        MUST(matchd_push(client, &last_error));
        daemon_kill(&matchd);
        start("state");
    }
    mirror_check(&mirror, client);
}

static void a_crash_that_takes_answers_is_reported(void **state)
{
    start("state");
    client = calls_open(OPTIONS(.server = matchd.address),
                        KEPT(.settings = SETTINGS(.linger = MATCHD_SWITCH_OFF)));
    MUST(calls_submit(client, "+ a b; ? a") && matchd_sync(client, &last_error));
    daemon_kill(&matchd);
    MUST_FAIL(matchd_flush(client, NULL, &last_error), ANSWERS_LOST, "answers were owed");
    assert_int_equal(matchd_get_progress(client)->unanswered, 1);
}

static void a_daemon_that_stays_away_is_given_up(void **state)
{
    start(NULL);
    connect_and_send(OPTIONS(.server = matchd.address, .retry_ms = 100));
    daemon_stop(&matchd);
    MUST_FAIL(calls_submit(client, "+ c d") && matchd_sync(client, &last_error), DISCONNECTED,
              "gave up after 0.1 s");
    assert_int_equal(matchd_get_progress(client)->acknowledged, 1);
    assert_int_equal(matchd_get_progress(client)->submitted, 2);
}

static void nothing_is_retried_when_that_is_off_or_useless(void **state)
{
    start(NULL);
    connect_and_send(OPTIONS(.server = matchd.address, .retry_ms = MATCHD_OFF));

    struct matchd_client *private = calls_open(OPTIONS(.server = matchd.address), NULL);
    daemon_kill(&matchd);
    start(NULL);
    MUST_FAIL(matchd_ping(client, &last_error), DISCONNECTED, "lost the connection");
    MUST_FAIL(matchd_wait(private, -1, MATCHD_OFF, &last_error), DISCONNECTED, "private session");
    matchd_close(private);
}

static void a_daemon_that_keeps_nothing_is_noticed(void **state)
{
    start(NULL);
    connect_and_send(OPTIONS(.server = matchd.address));
    daemon_stop(&matchd);
    start(NULL);
    MUST_FAIL(matchd_ping(client, &last_error), BATCHES_LOST, "--state-dir");
}

static void drop_during_a_break(bool make_anew)
{
    start("state");
    connect_and_send(OPTIONS(.server = matchd.address));
    daemon_stop(&matchd);
    start("state");

    struct matchd_client *other = calls_connect(matchd.address);
    MUST(matchd_drop(other, "kept", &last_error));
    if (make_anew)
        MUST(matchd_open(other, KEPT(), &last_error));
    matchd_close(other);
}

static void a_dropped_session_is_not_brought_back(void **state)
{
    drop_during_a_break(false);
    MUST_FAIL(matchd_ping(client, &last_error), NO_SESSION, "was dropped");
}

static void a_successor_of_the_same_name_is_noticed(void **state)
{
    drop_during_a_break(true);
    MUST_FAIL(matchd_ping(client, &last_error), BATCHES_LOST, "made anew");
}

static void a_break_ends_a_watch(void **state)
{
    struct notes notes = {0};

    start("state");
    connect_and_send(OPTIONS(.server = matchd.address));
    MUST(matchd_watch(client, notes_changes, &notes, &last_error));
    daemon_stop(&matchd);
    start("state");

    enum matchd_event event;
    do
        event = matchd_wait(client, -1, MATCHD_OFF, &last_error);
    while (event == MATCHD_EVENT_DELIVERED);
    MUST_FAIL(event, DISCONNECTED, "watch again");
    notes = (struct notes){0};
    MUST(matchd_flush(client, NULL, &last_error));
    MUST(matchd_watch(client, notes_changes, &notes, &last_error));
    notes_expect(&notes, "+a,b @1 ");
}

static void a_named_producer_learns_where_it_stopped(void **state)
{
    start("state");
    for (uint64_t run = 0; run < 3; run++) {
        client = calls_connect(matchd.address);
        assert_int_equal(MUST(matchd_open(client, KEPT(.producer = "feed"), &last_error))->sequence,
                         run);
        /* The most that is sure to go as one batch. */
        mirror_submit(&mirror, client, 32768, false);
        MUST(matchd_sync(client, &last_error));
        assert_int_equal(matchd_get_progress(client)->sequence, run + 1);
        hang_up();
        daemon_kill(&matchd);
        start("state");
    }
}

static void a_named_producer_resumes_by_counting_operations(void **state)
{
    start("state");
    client = calls_open(OPTIONS(.server = matchd.address), KEPT(.producer = "feed"));
    mirror_submit(&mirror, client, 200000, false);
    MUST(calls_submit(client, "!") && matchd_sync(client, &last_error));
    hang_up();
    /* From the journal, then from the snapshot of a clean stop. */
    for (int restart = 0; restart < 2; restart++) {
        (restart == 0 ? daemon_kill : daemon_stop)(&matchd);
        start("state");
        client = calls_connect(matchd.address);
        assert_int_equal(
            MUST(matchd_open(client, KEPT(.producer = "feed"), &last_error))->operations, 200001);
        hang_up();
    }
}

/* More writers than a session remembers, each under a name that the library makes up. */
static void write_as_a_crowd(void *context, const char *cause)
{
    struct matchd_client *other = calls_connect(matchd.address);

    for (int i = 0; i < 1030; i++)
        MUST(matchd_open(other, KEPT(), &last_error) && calls_submit(other, "- a b") &&
             matchd_sync(other, &last_error));
    matchd_close(other);
}

static void check_final_graph(uint64_t position, uint64_t edges)
{
    hang_up();
    client = calls_open(OPTIONS(.server = matchd.address), KEPT());
    MUST(matchd_flush(client, NULL, &last_error));
    assert_int_equal(MUST(matchd_stats(client, &last_error))->position, position);
    assert_int_equal(MUST(matchd_stats(client, &last_error))->edges, edges);
}

static void a_forgotten_producer_does_not_resend(void **state)
{
    const size_t into_the_acknowledgement = 45;
    struct proxy_cut cut = {SIZE_MAX, into_the_acknowledgement};

    start(NULL);
    struct proxy *proxy = proxy_start(matchd.port, &cut, 1);

    client =
        calls_open(OPTIONS(.server = proxy_address(proxy), .on_retry = write_as_a_crowd), KEPT());
    MUST_FAIL(calls_submit(client, "+ a b") && matchd_sync(client, &last_error), FORGOTTEN,
              "cannot tell");
    hang_up();
    proxy_stop(proxy);
    check_final_graph(1031, 0);
}

static void a_forgotten_producer_with_nothing_in_flight_goes_on(void **state)
{
    start("state");
    connect_and_send(OPTIONS(.server = matchd.address));
    write_as_a_crowd(NULL, NULL);
    for (int restart = 0; restart < 2; restart++) {
        (restart == 0 ? daemon_stop : daemon_kill)(&matchd);
        start("state");
        MUST(calls_submit(client, restart ? "+ c d" : "+ e f") && matchd_sync(client, &last_error));
    }
    check_final_graph(1033, 2);
}

static void a_busy_successor_does_not_pass_for_a_forgetful_session(void **state)
{
    drop_during_a_break(true);
    write_as_a_crowd(NULL, NULL);
    MUST_FAIL(matchd_ping(client, &last_error), BATCHES_LOST, "made anew");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_cut_at_any_byte_of_a_batch_or_its_acknowledgement),
        TEST(many_cuts_in_a_durable_stream),
        TEST(a_graceful_restart_loses_no_answer),
        TEST(a_crash_loses_no_update),
        TEST(a_crash_that_takes_answers_is_reported),
        TEST(a_daemon_that_stays_away_is_given_up),
        TEST(nothing_is_retried_when_that_is_off_or_useless),
        TEST(a_daemon_that_keeps_nothing_is_noticed),
        TEST(a_dropped_session_is_not_brought_back),
        TEST(a_successor_of_the_same_name_is_noticed),
        TEST(a_break_ends_a_watch),
        TEST(a_named_producer_learns_where_it_stopped),
        TEST(a_named_producer_resumes_by_counting_operations),
        TEST(a_busy_successor_does_not_pass_for_a_forgetful_session),
        TEST(a_forgotten_producer_does_not_resend),
        TEST(a_forgotten_producer_with_nothing_in_flight_goes_on),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
