/* Workers that wait for a pair. */
#include <signal.h>

#include "tests/service/live/lobby.h"

#define WAITING "matchd_waiting_workers"

static struct peer *start_eager(struct stage *stage)
{
    stage_start(stage, NULL);
    return lobby_enter(stage, MESSAGE(settings, LINGER(0)));
}

static void a_wait_runs_out_with_an_empty_reply(void **state)
{
    struct peer *peer = start_eager(*state);
    uint64_t start = now_ms();

    expect_reserved(peer, peer_send(peer, RESERVE(.wait_ms = 50)), "");
    assert_true(now_ms() - start >= 45);
    say(peer, "+ a b");
    say_status(peer, "a", "paired:b");
}

static void workers_are_served_in_turn(void **state)
{
    struct peer *front = start_eager(*state);
    struct peer *workers[3];
    uint64_t waits[COUNT(workers)];

    for (size_t i = 0; i < COUNT(workers); i++) {
        workers[i] = lobby_enter(*state, NULL);
        waits[i] = begin_wait(*state, workers[i]);
    }
    say(front, "+ a b");
    expect_reserved(workers[0], waits[0], "a-b");
    stage_await_metric(*state, WAITING, 2, 2);
    waits[0] = begin_wait(*state, workers[0]);
    say(front, "+ c d; + e f; + g h");
    expect_reserved(workers[1], waits[1], "c-d");
    expect_reserved(workers[2], waits[2], "e-f");
    expect_reserved(workers[0], waits[0], "g-h");
}

static void a_newcomer_does_not_pass_those_who_wait(void **state)
{
    struct peer *front = lobby_start(*state);
    struct peer *worker = lobby_enter(*state, NULL);
    uint64_t wait = begin_wait(*state, worker);

    say(front, "+ a b");
    say_reserve(front, 1, "");
    expect_reserved(worker, wait, "a-b");
}

static void whatever_frees_a_pair_wakes_a_worker(void **state)
{
    struct peer *front = start_eager(*state);
    struct peer *worker = lobby_enter(*state, NULL);

    say(front, "+ a b; !; + b c; + b d");
    uint64_t id = say_reserve(front, 1, "a-b");
    uint64_t wait = begin_wait(*state, worker);
    say_end(front, RELEASE(id), ENDING_RELEASED);
    id = expect_reserved(worker, wait, "a-b");

    wait = begin_wait(*state, worker);
    say_end(front, DECLINE(id), ENDING_DECLINED);
    expect_reserved(worker, wait, "b-c");

    wait = begin_wait(*state, worker);
    say(front, "x c");
    expect_reserved(worker, wait, "b-d");
}

static void linger_is_the_window_in_which_pairs_gather(void **state)
{
    stage_start(*state, NULL);
    struct peer *front = lobby_enter(*state, MESSAGE(settings, LINGER(HOUR_MS)));
    struct peer *worker = lobby_enter(*state, NULL);
    uint64_t wait = peer_send(worker, RESERVE(.count = 9, .wait_ms = HOUR_MS));

    stage_await_metric(*state, WAITING, 1, 1);
    say(front, "+ a b");
    say(front, "+ c d");
    assert_false(peer_hears(worker, 50));
    say_flush(front);
    expect_reserved(worker, wait, "a-b c-d");

    lobby_enter(*state, MESSAGE(settings, LINGER(60)));
    wait = begin_wait(*state, worker);
    uint64_t start = now_ms();
    say(front, "+ e f");
    expect_reserved(worker, wait, "e-f");
    assert_true(now_ms() - start >= 55);
}

static void later_requests_wait_behind_a_reserve(void **state)
{
    struct peer *front = start_eager(*state);
    struct peer *worker = lobby_enter(*state, NULL);
    uint64_t wait = begin_wait(*state, worker);
    uint64_t ping = peer_send(worker, REQUEST(PING, ping, ));

    assert_false(peer_hears(worker, 20));
    say(front, "+ a b");
    expect_reserved(worker, wait, "a-b");
    peer_expect(worker, ping, WIRE_RESPONSE(PONG));
}

static void check_departure(struct stage *stage, bool reset, wire_request *behind)
{
    struct peer *front = lobby_enter(stage, NULL);
    struct peer *worker = lobby_enter(stage, NULL);

    begin_wait(stage, worker);
    if (behind != NULL) {
        peer_send(worker, behind);
        say_ping(front);
    }
    if (reset)
        peer_abort(worker);
    stage_dismiss(stage, worker);
    stage_await_metric(stage, "matchd_connections", 0, stage->peer_count);
    assert_int_equal(stage_metric(stage, WAITING), 0);
    say(front, "+ a b");
    say_end(front, CONFIRM(say_reserve(front, 1, "a-b")), ENDING_CONFIRMED);
}

static void a_worker_that_disconnects_while_it_waits_holds_nothing(void **state)
{
    start_eager(*state);
    check_departure(*state, false, NULL);
    check_departure(*state, true, NULL);
}

static void nor_does_one_with_a_request_behind_its_reserve(void **state)
{
    start_eager(*state);
    for (int reset = 0; reset < 2; reset++) {
        check_departure(*state, reset, REQUEST(PING, ping, ));
        check_departure(*state, reset, RESERVE(.wait_ms = HOUR_MS));
    }
}

static void a_half_close_ends_a_wait(void **state)
{
    struct peer *worker = start_eager(*state);
    uint64_t wait = begin_wait(*state, worker);
    uint64_t second = peer_send(worker, RESERVE(.wait_ms = HOUR_MS));

    peer_half_close(worker);
    expect_reserved(worker, wait, "");
    expect_reserved(worker, second, "");
    peer_expect_end(worker);
}

static void a_drop_ends_every_wait(void **state)
{
    struct peer *first = start_eager(*state);
    struct peer *second = lobby_enter(*state, NULL);
    uint64_t waits[] = {begin_wait(*state, first), begin_wait(*state, second)};

    peer_call(stage_join(*state, NULL), REQUEST(DROP, drop, .session = BYTES(LOBBY)),
              WIRE_RESPONSE(DROPPED));
    peer_expect_error(first, waits[0], ERROR_NO_SESSION, "dropped");
    peer_expect_error(second, waits[1], ERROR_NO_SESSION, "dropped");
    assert_int_equal(stage_metric(*state, WAITING), 0);
    say_open(first, LOBBY);
    say_reserve(first, 1, "");
}

static void a_stop_ends_a_wait_with_an_empty_reply(void **state)
{
    struct stage *stage = *state;
    struct peer *worker = lobby_start_durable(stage);
    uint64_t wait = begin_wait(stage, worker);

    process_signal(stage->daemon.process, SIGTERM);
    expect_reserved(worker, wait, "");
    peer_expect_error(worker, 0, ERROR_SHUTTING_DOWN, "");
    stage_dismiss_all(stage);
    stage_await_exit(stage);
}

static void a_waiting_worker_is_not_timed_out(void **state)
{
    stage_start(*state, ARGUMENTS("--frame-timeout", "200ms"));
    struct peer *worker = stage_join(*state, LOBBY);
    uint64_t wait = peer_send(worker, RESERVE(.wait_ms = 500));
    uint64_t ping = peer_send(worker, REQUEST(PING, ping, ));

    expect_reserved(worker, wait, "");
    peer_expect(worker, ping, WIRE_RESPONSE(PONG));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(a_wait_runs_out_with_an_empty_reply),
        STAGE_TEST(workers_are_served_in_turn),
        STAGE_TEST(a_newcomer_does_not_pass_those_who_wait),
        STAGE_TEST(whatever_frees_a_pair_wakes_a_worker),
        STAGE_TEST(linger_is_the_window_in_which_pairs_gather),
        STAGE_TEST(later_requests_wait_behind_a_reserve),
        STAGE_TEST(a_worker_that_disconnects_while_it_waits_holds_nothing),
        STAGE_TEST(nor_does_one_with_a_request_behind_its_reserve),
        STAGE_TEST(a_half_close_ends_a_wait),
        STAGE_TEST(a_drop_ends_every_wait),
        STAGE_TEST(a_stop_ends_a_wait_with_an_empty_reply),
        STAGE_TEST(a_waiting_worker_is_not_timed_out),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
