/* Each limit refuses in its own name, and leaves the other clients served. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "tests/service/daemon/stage.h"

/* Sends a frame a byte at a time, too slowly ever to finish, until the daemon objects. */
static void drip(struct stage *stage, struct peer *peer)
{
    peer_write(peer, "\xff\x1f", 2);
    while (!peer_hears(peer, 20)) {
        peer_write(peer, "\x08", 1);
        stage_check_bystander(stage);
    }
}

static void a_slow_hello_is_refused(void **state)
{
    stage_start(*state, ARGUMENTS("--hello-timeout", "1s"));
    struct peer *silent = stage_dial(*state);
    struct peer *dripping = stage_dial(*state);

    drip(*state, dripping);
    peer_expect_error(dripping, 0, ERROR_LIMIT, "--hello-timeout 1000ms");
    peer_expect_error(silent, 0, ERROR_LIMIT, "--hello-timeout 1000ms");
    peer_expect_end(silent);
}

static void a_slow_frame_is_refused_but_an_idle_client_stays(void **state)
{
    stage_start(*state, ARGUMENTS("--frame-timeout", "200ms"));
    struct peer *idle = stage_join(*state, "");
    struct peer *dripping = stage_join(*state, "");

    drip(*state, dripping);
    peer_expect_error(dripping, 0, ERROR_LIMIT, "--frame-timeout 200ms");
    peer_expect_end(dripping);
    say_ping(idle);
}

static void a_frame_may_be_as_long_as_the_limit(void **state)
{
    uint8_t frame[2 + 1025] = {0x80, 0x08, 0x08, 7, 0x72, 0, 0xa2, 0x06, 0xf8, 0x07};

    stage_start(*state, ARGUMENTS("--max-frame", "1K"));
    struct peer *peer = stage_join(*state, NULL);
    peer_write(peer, frame, 2 + 1024); /* a ping, padded with an unknown field */
    peer_expect(peer, 7, WIRE_RESPONSE(PONG));
    frame[0]++;
    peer_write(peer, frame, sizeof frame);
    peer_expect_error(peer, 0, ERROR_LIMIT, "--max-frame 1024");
}

static void decoding_has_a_budget(void **state)
{
    static uint8_t frame[3 + (1 << 16)] = {0x80, 0x80, 0x04, 0x08, 9};

    /* Each of these unknown fields takes two bytes here, and many more once decoded. */
    for (size_t i = 5; i < sizeof frame; i += 2)
        frame[i] = 0x78;
    stage_start(*state, ARGUMENTS("--max-decode", "128K"));
    struct peer *peer = stage_join(*state, "");
    peer_write(peer, frame, sizeof frame);
    peer_expect_error(peer, 9, ERROR_LIMIT, "--max-decode 131072");
    say_batch(peer, batch_pairs(OPERATION_INSERT, 0, 10000));
}

static void connections_are_limited(void **state)
{
    stage_start(*state, ARGUMENTS("--max-connections", "2"));
    struct peer *second = stage_join(*state, NULL);

    /* More than the daemon keeps open while it tells them. */
    for (int i = 0; i < 100; i++) {
        struct peer *extra = stage_dial(*state);
        peer_expect_error(extra, 0, ERROR_LIMIT, "--max-connections 2");
        peer_expect_end(extra);
    }
    stage_check_bystander(*state);
    stage_dismiss(*state, second);
    stage_await_metric(*state, "matchd_connections", 1, 1);
    stage_join(*state, "");
}

static void sessions_are_limited(void **state)
{
    stage_start(*state, ARGUMENTS("--max-sessions", "2"));
    stage_join(*state, "only");
    struct peer *peer = stage_join(*state, NULL);

    peer_call_in_vain(peer, REQUEST(OPEN, open, ), ERROR_LIMIT, "--max-sessions");
    peer_call_in_vain(peer, REQUEST(OPEN, open, .session = BYTES("more"), .create = true),
                      ERROR_LIMIT, "--max-sessions");
    say_open(peer, "only");
    peer_call(peer, REQUEST(DROP, drop, .session = BYTES("only")), WIRE_RESPONSE(DROPPED));
    say_open(peer, "more");
}

static void a_block_ends_at_the_lookahead_limit(void **state)
{
    stage_start(*state, ARGUMENTS("--max-lookahead", "2K"));
    struct peer *peer = stage_join(*state, "");

    for (uint32_t i = 0; i < 20; i++)
        say_batch(peer, batch_pairs(OPERATION_INSERT, 50 * i, 50));
    assert_true(say_stats(peer)->block > 1000);
    assert_true(say_stats(peer)->phases > 0);
    say_flush(peer);
    assert_int_equal(say_stats(peer)->pairs, 1000);
}

static void the_answers_to_one_request_are_bounded(void **state)
{
    static uint32_t zeros[8];
    char script[sizeof "+ 0 " + 1000] = "+ 0 ";
    wire_vertices *vertices = MESSAGE(vertices, .small = zeros, .n_small = 8);

    stage_start(*state, ARGUMENTS("--max-lookahead", "4K"));
    struct peer *peer = stage_join(*state, "");
    memset(script + strlen(script), 'n', 1000);
    say_batch(peer, batch_script(script));

    peer_call_in_vain(peer, REQUEST(MATE, mate, .vertices = vertices), ERROR_LIMIT,
                      "--max-lookahead");
    peer_call_in_vain(peer, batch_script("? 0; ? 0; ? 0; ? 0; ? 0"), ERROR_LIMIT,
                      "--max-lookahead");
    assert_int_equal(strlen(say_mate(peer, "0", false)), 1000);
}

/* Asks for `count` listings of 400 KB each without reading, and returns the first id. */
static uint64_t ask_for_listings(struct peer *peer, int count)
{
    uint64_t first = peer->last_id + 1;

    for (int i = 0; i < count; i++)
        peer_send(peer, REQUEST(LIST, list, .subject = WIRE_SUBJECT(EDGES)));
    return first;
}

static struct peer *join_big_session(struct stage *stage)
{
    struct peer *peer = stage_join(stage, "big");

    say_batch(peer, batch_pairs(OPERATION_INSERT, 0, 50000));
    say_flush(peer);
    return peer;
}

/* Starts a frame that never ends. The daemon's refusal tells that its --frame-timeout has passed
 * by its own clock. */
static void start_frame_timer(struct peer *peer)
{
    peer_write(peer, "\xff\x1f", 2);
}

/* The daemon holds part of a frame while it pauses, for longer than a frame may take. */
static void a_client_that_does_not_read_is_paused(void **state)
{
    struct stage *stage = *state;

    stage_share_heap(stage);
    stage_start(stage, ARGUMENTS("--max-output", "256K", "--frame-timeout", "200ms"));
    struct peer *peer = join_big_session(stage);
    size_t before = stage->heap->used;
    uint64_t id = ask_for_listings(peer, 100);

    peer_send(peer, batch_pairs(OPERATION_DELETE, 0, 3000));
    for (int i = 0; i < 3; i++) {
        struct peer *timer = stage_join(stage, NULL);

        start_frame_timer(timer);
        do {
            stage_check_bystander(stage);
            assert_true(stage->heap->used < before + (4 << 20));
        } while (!peer_hears(timer, 20));
        peer_expect_error(timer, 0, ERROR_LIMIT, "--frame-timeout");
    }
    for (int i = 0; i < 100; i++)
        assert_int_equal(expect_listing(peer, id++), 100000);
    peer_expect(peer, id, WIRE_RESPONSE(ACCEPTED));
}

static void those_who_stop_reading_are_closed_when_memory_is_short(void **state)
{
    struct stage *stage = *state;

    stage_share_heap(stage);
    stage_start(stage,
                ARGUMENTS("--max-memory", "48M", "--max-output", "1G", "--frame-timeout", "300ms"));
    join_big_session(stage);
    for (int i = 0; i < 3; i++)
        ask_for_listings(stage_join(stage, "big"), 300);
    while (stage_metric(stage, "matchd_connections") == 5) {
        stage_check_bystander(stage);
        assert_true(stage->heap->used < 48 << 20);
    }
    process_await(stage->daemon.process, "it has stopped reading", 1);
}

/* Inserts until a batch is refused, and returns the number of edges that were accepted. */
static uint32_t fill_memory(struct peer *peer)
{
    for (uint32_t edges = 0;; edges += 5000) {
        peer_send(peer, batch_pairs(OPERATION_INSERT, edges, 5000));

        const wire_response *response = check_allocated((void *)peer_receive(peer));
        if (response->body_case == WIRE_RESPONSE(ERROR)) {
            assert_int_equal(response->error->code, ERROR_LIMIT);
            check_contains(response->error->message, "--max-memory");
            return edges;
        }
        assert_true(edges < 5000000);
    }
}

static void at_the_memory_limit_queries_deletions_and_drop_still_work(void **state)
{
    struct stage *stage = *state;

    stage_share_heap(stage);
    stage_start(stage, ARGUMENTS("--max-memory", "32M"));
    struct peer *peer = stage_join(stage, "big");
    uint32_t edges = fill_memory(peer);

    assert_true(edges >= 50000);
    assert_int_equal(say_flush(peer), edges);
    assert_int_equal(say_stats(peer)->edges, edges);
    assert_true(stage->heap->used <= 32 << 20);
    assert_string_equal(say_mate(stage->bystander, "cy", true), "");
    say_batch(peer, batch_pairs(OPERATION_DELETE, 0, 1000));
    assert_string_equal(say_mate(peer, "0", false), "");
    peer_call(stage_join(stage, NULL), REQUEST(DROP, drop, .session = BYTES("big")),
              WIRE_RESPONSE(DROPPED));
    stage_await_metric(stage, "matchd_memory_bytes", 0, 4 << 20);
    say_open(peer, "big");
    assert_true(fill_memory(peer) >= 50000);
    peer_call(peer, REQUEST(DROP, drop, .session = BYTES("big")), WIRE_RESPONSE(DROPPED));
    stage_await_metric(stage, "matchd_memory_bytes", 0, 4 << 20);
}

static void a_frame_without_room_is_skipped(void **state)
{
    stage_start(*state, ARGUMENTS("--max-memory", "3M"));
    struct peer *peer = stage_join(*state, "");
    uint64_t id = peer_send(peer, batch_pairs(OPERATION_DELETE, 0, 250000));

    peer_send(peer, batch_script("+ a b"));
    peer_expect_error(peer, id, ERROR_LIMIT, "--max-memory 3145728");
    assert_int_equal(peer_expect(peer, id + 1, WIRE_RESPONSE(ACCEPTED))->accepted->position, 1);
}

static void a_few_clients_get_in_when_memory_is_spent(void **state)
{
    struct stage *stage = *state;

    stage_share_heap(stage);
    stage_start(stage, ARGUMENTS("--max-memory", "32M"));
    stage_join(stage, "old");
    stage->heap->used += 32 << 20;
    for (int i = 0; i < 15; i++)
        stage_join(stage, NULL);

    struct peer *last = stage_join(stage, NULL);
    peer_expect_error(stage_dial(stage), 0, ERROR_LIMIT, "another connection (--max-memory");
    peer_call(last, REQUEST(DROP, drop, .session = BYTES("old")), WIRE_RESPONSE(DROPPED));
    say_batch(stage->bystander, batch_script("x ann"));
    assert_string_equal(say_mate(stage->bystander, "bob", false), "cy");
    stage->heap->used -= 32 << 20;
}

static double processor_seconds(const struct stage *stage)
{
    struct timespec spent;
    clockid_t clock;

    assert_int_equal(clock_getcpuclockid(process_pid(stage->daemon.process), &clock), 0);
    assert_int_equal(clock_gettime(clock, &spent), 0);
    return (double)spent.tv_sec + (double)spent.tv_nsec / 1e9;
}

static void running_out_of_descriptors_neither_spins_nor_kills(void **state)
{
    struct stage *stage = *state;
    struct peer *crowd[80];
    struct rlimit limit;

    stage->descriptors = 48;
    stage_start(stage, ARGUMENTS("--frame-timeout", "400ms"));
    stage_check_bystander(stage);
    assert_int_equal(prlimit(process_pid(stage->daemon.process), RLIMIT_NOFILE, NULL, &limit), 0);
    assert_int_equal(limit.rlim_cur, 48);
    for (size_t i = 0; i < COUNT(crowd); i++)
        crowd[i] = stage_dial(stage);
    peer_expect_error(crowd[23], 0, ERROR_LIMIT, "open files holds --max-connections to 24");
    process_await(stage->daemon.process, "Too many open files", 1);

    struct peer *scraper = peer_connect(stage->metrics);
    double before = processor_seconds(stage);
    say_hello(crowd[0], "");
    start_frame_timer(crowd[0]);
    peer_expect_error(crowd[0], 0, ERROR_LIMIT, "--frame-timeout");
    assert_true(processor_seconds(stage) - before < 0.1);
    stage_check_bystander(stage);
    peer_close(scraper);
    for (size_t i = 0; i < COUNT(crowd); i++)
        stage_dismiss(stage, crowd[i]);
    stage_await_metric(stage, "matchd_accepted_connections_total", 81, 81);
    stage_await_metric(stage, "matchd_connections", 1, 1);
    say_ping(stage_join(stage, ""));
}

static void waiting_connections_hold_only_what_they_have_sent(void **state)
{
    static const uint8_t start[64] = {0x80, 0x80, 0x80, 0x02}; /* of a frame of 4 MB */
    struct stage *stage = *state;

    stage_share_heap(stage);
    stage_start(stage, NULL);
    size_t before = stage->heap->used;
    for (int i = 0; i < 200; i++) {
        struct peer *peer = stage_join(stage, NULL);

        peer_call_in_vain(peer, batch_pairs(OPERATION_INSERT, 0, 5000), ERROR_NO_SESSION, "");
        peer_write(peer, start, i % 2 == 0 ? 2 : sizeof start);
    }
    stage_check_bystander(stage);
    assert_true(stage_metric(stage, "matchd_memory_bytes") < before + 200 * 2048);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(a_slow_hello_is_refused),
        STAGE_TEST(a_slow_frame_is_refused_but_an_idle_client_stays),
        STAGE_TEST(a_frame_may_be_as_long_as_the_limit),
        STAGE_TEST(decoding_has_a_budget),
        STAGE_TEST(connections_are_limited),
        STAGE_TEST(the_answers_to_one_request_are_bounded),
        STAGE_TEST(sessions_are_limited),
        STAGE_TEST(a_block_ends_at_the_lookahead_limit),
        STAGE_TEST(a_client_that_does_not_read_is_paused),
        STAGE_TEST(those_who_stop_reading_are_closed_when_memory_is_short),
        STAGE_TEST(at_the_memory_limit_queries_deletions_and_drop_still_work),
        STAGE_TEST(a_frame_without_room_is_skipped),
        STAGE_TEST(a_few_clients_get_in_when_memory_is_spent),
        STAGE_TEST(running_out_of_descriptors_neither_spins_nor_kills),
        STAGE_TEST(waiting_connections_hold_only_what_they_have_sent),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
