/* What live pairing refuses, and its bounds. */
#include <stdlib.h>
#include <sys/resource.h>

#include "proto/name.h"
#include "tests/service/live/lobby.h"

#define MAX_WAITING 1024
#define REMEMBERED (1 << 20)
#define WRITER "secret-of-the-writer"
#define READER "secret-of-the-reader"

static void leases_and_waits_last_a_day_at_most(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b");
    peer_call_in_vain(peer, RESERVE(.lease_ms = WIRE_MAX_TIME_MS + 1), ERROR_LIMIT, "lease");
    peer_call_in_vain(peer, RESERVE(.wait_ms = WIRE_MAX_TIME_MS + 1), ERROR_LIMIT, "wait");
    expect_reserved(
        peer, peer_send(peer, RESERVE(.lease_ms = WIRE_MAX_TIME_MS, .wait_ms = WIRE_MAX_TIME_MS)),
        "a-b");
}

static const wire_reserved *reserve_all(struct peer *peer)
{
    return peer_call(peer, RESERVE(.count = UINT32_MAX, .lease_ms = HOUR_MS),
                     WIRE_RESPONSE(RESERVED))
        ->reserved;
}

static void a_request_or_reply_holds_a_limited_number_of_ids(void **state)
{
    static uint64_t ids[WIRE_MAX_RESERVATIONS + 1];
    struct peer *peer = lobby_start(*state);

    say_batch(peer, batch_pairs(OPERATION_INSERT, 0, COUNT(ids)));
    assert_int_equal(reserve_all(peer)->n_ids, WIRE_MAX_RESERVATIONS);
    memcpy(ids, peer->response->reserved->ids, WIRE_MAX_RESERVATIONS * sizeof *ids);
    ids[WIRE_MAX_RESERVATIONS] = say_reserve(peer, 9, "32768-32769");

    wire_request *confirm = REQUEST(CONFIRM, confirm, .n_ids = COUNT(ids), .ids = ids);
    peer_call_in_vain(peer, confirm, ERROR_LIMIT, "");
    peer_call_in_vain(peer, REQUEST(RELEASE, release, .n_ids = COUNT(ids), .ids = ids), ERROR_LIMIT,
                      "");
    assert_int_equal(say_flush(peer), COUNT(ids));
    assert_int_equal(say_stats(peer)->reserved, COUNT(ids));
    confirm->confirm->n_ids--;
    peer_call(peer, confirm, WIRE_RESPONSE(ENDED));
    assert_int_equal(say_stats(peer)->edges, 1);
}

static void long_names_make_for_fewer_pairs_in_a_reply(void **state)
{
    enum {
        PAIRS = 2500
    };
    struct peer *peer = lobby_start(*state);
    char script[2 * NAME_MAX_VERTEX + 8];
    size_t replies = 0;

    for (int i = 0; i < PAIRS; i++) {
        snprintf(script, sizeof script, "+ u%0*d v%0*d", NAME_MAX_VERTEX - 1, i,
                 NAME_MAX_VERTEX - 1, i);
        say(peer, script);
    }
    for (size_t given = 0; given < PAIRS; replies++) {
        const wire_reserved *reserved = reserve_all(peer);

        assert_in_range(reserved->n_ids, 1, PAIRS - given);
        assert_int_equal(count_vertices(reserved->pairs), 2 * reserved->n_ids);
        given += reserved->n_ids;
    }
    assert_true(replies > 1);
}

static void only_the_latest_endings_are_remembered(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b; + c d; + e f");
    uint64_t standing = say_reserve(peer, 1, "a-b");
    uint64_t forgotten = say_reserve(peer, 1, "c-d");
    uint64_t oldest = say_reserve(peer, 1, "e-f");
    say_end(peer, CONFIRM(forgotten), ENDING_CONFIRMED);
    say_end(peer, DECLINE(oldest), ENDING_DECLINED);
    say_batch(peer, batch_pairs(OPERATION_INSERT, 0, WIRE_MAX_RESERVATIONS));
    for (uint32_t left = REMEMBERED - 1; left > 0;) {
        const wire_reserved *reserved =
            peer_call(peer, RESERVE(.count = left, .lease_ms = HOUR_MS), WIRE_RESPONSE(RESERVED))
                ->reserved;

        assert_in_range(reserved->n_ids, 1, left);
        left -= (uint32_t)reserved->n_ids;
        peer_call(peer, REQUEST(RELEASE, release, .n_ids = reserved->n_ids, .ids = reserved->ids),
                  WIRE_RESPONSE(ENDED));
    }
    say_end(peer, CONFIRM(oldest), ENDING_DECLINED);
    say_end(peer, CONFIRM(forgotten), ENDING_UNKNOWN);

    /* One that stands is never forgotten, however many have come after it. */
    say_end(peer, CONFIRM(standing), ENDING_CONFIRMED);
    say_end(peer, CONFIRM(standing), ENDING_CONFIRMED);
}

static void a_limited_number_of_workers_wait(void **state)
{
    static struct peer *workers[MAX_WAITING];
    struct stage *stage = *state;
    struct rlimit limit;

    getrlimit(RLIMIT_NOFILE, &limit);
    limit.rlim_cur = limit.rlim_max;
    if (limit.rlim_max < 2 * MAX_WAITING || setrlimit(RLIMIT_NOFILE, &limit) != 0)
        skip();

    struct peer *peer = lobby_start(stage);
    for (size_t i = 0; i < MAX_WAITING; i++) {
        workers[i] = peer_connect(stage->daemon.address);
        say_hello(workers[i], "");
        say_open(workers[i], LOBBY);
        peer_send(workers[i], RESERVE(.wait_ms = HOUR_MS));
    }
    stage_await_metric(stage, "matchd_waiting_workers", MAX_WAITING, MAX_WAITING);
    peer_call_in_vain(peer, RESERVE(.wait_ms = HOUR_MS), ERROR_LIMIT, "wait");
    begin_wait(stage, stage_join(stage, "another"));
    for (size_t i = 0; i < MAX_WAITING; i++)
        peer_close(workers[i]);
    stage_await_metric(stage, "matchd_waiting_workers", 1, 1);
    begin_wait(stage, peer);
}

static void joins_alone_reach_the_memory_limit(void **state)
{
    enum {
        STEP = 5000
    };
    struct stage *stage = *state;
    uint32_t joined = 0;

    stage_share_heap(stage);
    stage_start(stage, ARGUMENTS("--max-memory", "32M"));
    struct peer *peer = stage_join(stage, LOBBY);
    say(peer, "+ a b");
    uint64_t id = say_reserve(peer, 1, "a-b");
    for (;; joined += STEP) {
        assert_true(joined < 5000000);
        peer_send(peer, batch_pairs(OPERATION_JOIN, joined, STEP));
        assert_non_null(peer_receive(peer));
        if (peer->response->body_case == WIRE_RESPONSE(ERROR))
            break;
    }
    assert_int_equal(peer->response->error->code, ERROR_LIMIT);
    check_contains(peer->response->error->message, "--max-memory");
    assert_true(joined >= 50000);
    say_flush(peer);
    assert_int_equal(say_stats(peer)->vertices, joined + 2);
    assert_true(stage->heap->used <= 32 << 20);

    /* What makes room is still taken. */
    say_end(peer, CONFIRM(id), ENDING_CONFIRMED);
    say_batch(peer, batch_pairs(OPERATION_REMOVE, 0, 1000));
    say_status(peer, "0 2000", "absent free");
    peer_call(peer, REQUEST(DROP, drop, .session = BYTES(LOBBY)), WIRE_RESPONSE(DROPPED));
    stage_await_metric(stage, "matchd_memory_bytes", 0, 4 << 20);
}

static void a_reader_sees_states_but_reserves_only_in_private(void **state)
{
    struct stage *stage = *state;
    const char *tokens = WRITER " read-write\n" READER " read-only\n";

    stage->token = WRITER;
    stage_start(stage, ARGUMENTS("--token-file", scratch_write(stage->scratch, "tokens", tokens)));
    struct peer *writer = stage_join(stage, LOBBY);
    say(writer, "+ a b; + c d; j e");
    uint64_t id = say_reserve(writer, 1, "a-b");

    stage->token = READER;
    struct peer *reader = lobby_enter(stage, NULL);
    wire_request *writes[] = {RESERVE(), CONFIRM(id), RELEASE(id), DECLINE(id),
                              batch_script("j f")};
    for (size_t i = 0; i < COUNT(writes); i++)
        peer_call_in_vain(reader, writes[i], ERROR_FORBIDDEN, "read-only");
    say_status(reader, "a c f", "reserved:b paired:d absent");
    say_free(reader, "e");

    say_open(reader, "");
    say(reader, "+ a b");
    say_end(reader, CONFIRM(say_reserve(reader, 1, "a-b")), ENDING_CONFIRMED);
}

static void refuse_live_requests(struct peer *peer, enum error_code code, const char *part)
{
    static const char *const scripts[] = {"+ 3 4; j 1", "j 1 @5", "+ 1 2 @5"};
    wire_request *requests[] = {
        RESERVE(.wait_ms = HOUR_MS),
        CONFIRM(1),
        RELEASE(1),
        REQUEST(STATUS, status, .vertices = MESSAGE(vertices, .text = BYTES("1\n"))),
        REQUEST(LIST, list, .subject = WIRE_SUBJECT(FREE)),
    };

    for (size_t i = 0; i < COUNT(requests); i++)
        peer_call_in_vain(peer, requests[i], code, part);
    for (size_t i = 0; i < COUNT(scripts); i++)
        peer_call_in_vain(peer, batch_script(scripts[i]), code, part);
}

static void the_paper_matchers_refuse_all_of_it(void **state)
{
    wire_settings *papers[] = {
        MESSAGE(settings, .matcher = WIRE_MATCHER(PAPER)),
        MESSAGE(settings, .matcher = WIRE_MATCHER(PAPER_MATRIX), .vertex_bound = 10),
    };

    stage_start(*state, NULL);
    struct peer *peer = stage_join(*state, NULL);
    for (size_t i = 0; i < COUNT(papers); i++) {
        wire_request *open = REQUEST(OPEN, open, .settings = papers[i]);

        peer_call(peer, open, WIRE_RESPONSE(OPENED));
        say(peer, "+ 1 2");
        refuse_live_requests(peer, ERROR_UNSUPPORTED, "matcher");
        assert_int_equal(say_flush(peer), 1);
        papers[i]->roster = true;
        peer_call_in_vain(peer, open, ERROR_UNSUPPORTED, "matcher");
    }
}

static void all_of_it_needs_a_session(void **state)
{
    stage_start(*state, NULL);
    refuse_live_requests(stage_join(*state, NULL), ERROR_NO_SESSION, "");
}

static void vertices_are_checked_as_in_other_requests(void **state)
{
    stage_start(*state, NULL);
    struct peer *peer = lobby_enter(*state, MESSAGE(settings, .vertex_bound = 10));
    wire_vertices *unended = MESSAGE(vertices, .text = BYTES("ann"));

    peer_call_in_vain(peer, REQUEST(STATUS, status, .vertices = unended), ERROR_INVALID, "");
    peer_call_in_vain(peer, batch_script("j 1 2"), ERROR_INVALID, "");
    peer_call_in_vain(peer, batch_script("+ 1 @5"), ERROR_INVALID, "");
    peer_call_in_vain(peer, batch_script("j 10"), ERROR_INVALID, "bound");
    peer_call_in_vain(peer, batch_script("j ann @5"), ERROR_INVALID, "bound");
    peer_call_in_vain(peer, batch_script("+ 1 10 @5"), ERROR_INVALID, "bound");
    assert_int_equal(say(peer, "j 9"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(leases_and_waits_last_a_day_at_most),
        STAGE_TEST(a_request_or_reply_holds_a_limited_number_of_ids),
        STAGE_TEST(long_names_make_for_fewer_pairs_in_a_reply),
        STAGE_TEST(only_the_latest_endings_are_remembered),
        STAGE_TEST(a_limited_number_of_workers_wait),
        STAGE_TEST(joins_alone_reach_the_memory_limit),
        STAGE_TEST(a_reader_sees_states_but_reserves_only_in_private),
        STAGE_TEST(the_paper_matchers_refuse_all_of_it),
        STAGE_TEST(all_of_it_needs_a_session),
        STAGE_TEST(vertices_are_checked_as_in_other_requests),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
