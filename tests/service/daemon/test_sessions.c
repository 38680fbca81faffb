/* What sessions promise, seen from the socket. */
#include <stdlib.h>

#include "tests/service/daemon/stage.h"
#include "tests/support/stream.h"

#define PHASES(trigger) "matchd_phases_total{trigger=\"" trigger "\"}"

static void small_cases_give_their_results(void **state)
{
    static const struct {
        const char *script;
        const char *answers;
        uint64_t vertices, edges, pairs, ignored;
    } cases[] = {
        {"+ 700 700; ? 700; + 700 8; ? 700", "- 8", 2, 1, 1, 1},
        {"+ 1 9; + 2 9; + 9 1; - 9 1; ? 9", "2", 2, 1, 1, 1},
        {"+ 0 1; + 0 2; + 0 3; x 0; ? 1", "-", 0, 0, 0, 0},
        {"+ 7 4000000000; + 4294967303 5; ? 7; ? 5", "4000000000 4294967303", 4, 2, 2, 0},
        {"+ 007 x; + 7 y; - 1 2; ? 007; ? 7; ? nobody", "x y -", 4, 2, 2, 1},
    };

    stage_start(*state, NULL);
    for (size_t i = 0; i < COUNT(cases); i++) {
        struct peer *peer = stage_join(*state, "");
        uint64_t id = say_batch(peer, batch_script(cases[i].script));
        uint64_t flush = peer_send(peer, REQUEST(FLUSH, flush, ));

        expect_answers(peer, id, cases[i].answers);
        peer_expect(peer, flush, WIRE_RESPONSE(FLUSHED));

        const wire_statistics *statistics = say_stats(peer);
        assert_int_equal(statistics->vertices, cases[i].vertices);
        assert_int_equal(statistics->edges, cases[i].edges);
        assert_int_equal(statistics->pairs, cases[i].pairs);
        assert_int_equal(statistics->ignored, cases[i].ignored);
    }
    assert_true(stage_metric(*state, "matchd_memory_bytes") < 4 << 20);

    struct peer *peer = stage_join(*state, "");
    say_batch(peer, batch_script("+ b c; + a b; + c d"));
    const wire_verdict *verdict =
        peer_call(peer, REQUEST(VERIFY, verify, ), WIRE_RESPONSE(VERDICT))->verdict;
    assert_true(verdict->sound);
    assert_in_range(verdict->pairs, 1, 2);
}

static void one_client_sees_what_another_had_acknowledged(void **state)
{
    stage_start(*state, NULL);
    struct peer *writer = stage_join(*state, "club");
    struct peer *reader = stage_join(*state, "club");

    say_batch(writer, batch_script("+ ann bob; + bob cy"));
    say_flush(writer);
    say_batch(writer, batch_script("x ann"));
    assert_string_equal(say_mate(reader, "bob", false), "cy");
    assert_string_equal(say_mate(stage_join(*state, ""), "bob", false), "");
}

/* Each answer must be possible in the graph at its own position. */
static void check_answers(struct peer *peer, uint64_t id, struct model *model,
                          const struct model_update *updates, size_t count)
{
    uint32_t *mates = check_allocated(calloc(count, sizeof *mates));

    for (size_t got = 0; got < count;)
        got += read_vertices(peer_expect(peer, id, WIRE_RESPONSE(ANSWERS))->answers->mates,
                             mates + got);
    for (size_t i = 0; i < count; i++) {
        model_apply(model, updates[i]);
        assert_true(mates[i] == MODEL_FREE || model_has_edge(model, updates[i].u, mates[i]));
    }
    free(mates);
}

static void two_clients_interleave_on_one_session(void **state)
{
    enum {
        BOUND = 3000,
        SIZE = 1500
    };
    static struct model_update updates[2][SIZE];
    struct stream *stream = stream_create(STREAM_REMOVALS, BOUND, 1);
    struct model *model = model_create(BOUND);

    stage_start(*state, NULL);
    struct peer *peers[] = {stage_join(*state, "both"), stage_join(*state, "both")};
    for (size_t round = 0; round < 12; round++) {
        uint64_t ids[2];

        for (size_t turn = 0; turn < 2; turn++) {
            for (size_t i = 0; i < SIZE; i++)
                updates[turn][i] = stream_next(stream);
            ids[turn] = say_batch(peers[turn], batch_updates(updates[turn], SIZE, true));
        }
        say_flush(stage_join(*state, "both"));
        for (size_t turn = 0; turn < 2; turn++)
            check_answers(peers[turn], ids[turn], model, updates[turn], SIZE);
        check_against(peers[round % 2], model);
    }
    model_destroy(model);
    stream_destroy(stream);
}

static void no_phase_runs_until_the_block_is_full(void **state)
{
    stage_start(*state, NULL);
    struct peer *peer = stage_join(*state, "");
    uint32_t block = (uint32_t)say_stats(peer)->block;
    uint64_t id = say_batch(peer, batch_script("+ a b; ? a"));

    say_batch(peer, batch_pairs(OPERATION_INSERT, 0, block - 2));
    assert_false(peer_hears(peer, 150));
    assert_int_equal(say_stats(peer)->phases, 0);
    assert_int_equal(say_stats(peer)->pending, block);

    say_batch(peer, batch_script("+ c d"));
    expect_answers(peer, id, "b");
    assert_int_equal(say_stats(peer)->phases, 1);
    assert_int_equal(say_stats(peer)->edges, block);
    assert_int_equal(stage_metric(*state, PHASES("full")), 1);
}

static void linger_runs_only_while_someone_waits(void **state)
{
    stage_start(*state, NULL);
    struct peer *peer = stage_join(*state, NULL);

    peer_call(peer, REQUEST(OPEN, open, ), WIRE_RESPONSE(OPENED));
    say_batch(peer, batch_script("+ a b"));
    assert_false(peer_hears(peer, 150));
    assert_int_equal(say_stats(peer)->phases, 0);
    expect_answers(peer, say_batch(peer, batch_script("? a")), "b");
    assert_int_equal(stage_metric(*state, PHASES("linger")), 1);
}

static void a_stale_query_forces_no_phase_and_a_direct_one_does(void **state)
{
    stage_start(*state, NULL);
    struct peer *peer = stage_join(*state, "");

    say_batch(peer, batch_script("+ a b"));
    say_flush(peer);
    say_batch(peer, batch_script("- a b; + a c"));
    assert_string_equal(say_mate(peer, "a", true), "b");
    assert_int_equal(peer->response->mates->position, 1);
    assert_int_equal(say_stats(peer)->pending, 2);
    assert_string_equal(say_mate(peer, "a", false), "c");
    assert_int_equal(peer->response->mates->position, 3);
}

static void answers_keep_their_order_across_sessions(void **state)
{
    static const char *const sessions[] = {"", "kept"};

    stage_start(*state, NULL);
    for (size_t i = 0; i < COUNT(sessions); i++) {
        struct peer *peer = stage_join(*state, sessions[i]);

        say_batch(peer, batch_pairs(OPERATION_INSERT, 0, 200000));
        uint64_t first = say_batch(peer, batch_script("+ a b; ? a"));
        uint64_t open = peer_send(peer, REQUEST(OPEN, open, ));
        uint64_t second = peer_send(peer, batch_script("? a"));

        expect_answers(peer, first, "b");
        peer_expect(peer, open, WIRE_RESPONSE(OPENED));
        peer_expect(peer, second, WIRE_RESPONSE(ACCEPTED));
        expect_answers(peer, second, "-");
    }
}

static void a_client_may_vanish_in_mid_phase(void **state)
{
    static const char *const sessions[] = {"", "kept"};

    stage_share_heap(*state);
    stage_start(*state, NULL);
    for (size_t i = 0; i < COUNT(sessions); i++) {
        struct peer *peer = stage_join(*state, sessions[i]);
        wire_request *batch = batch_pairs(OPERATION_INSERT, 0, 200000);

        say_batch(peer, batch);
        peer_send(peer, REQUEST(LIST, list, .subject = WIRE_SUBJECT(PAIRS)));
        peer_abort(peer);
        stage_check_bystander(*state);
    }
    assert_string_equal(say_mate(stage_join(*state, "kept"), "399999", false), "399998");
    stage_await_metric(*state, "matchd_sessions", 2, 2);
    stage_await_metric(*state, "matchd_connections", 2, 2);
}

static void a_dropped_session_is_gone_for_everyone(void **state)
{
    stage_start(*state, NULL);
    struct peer *user = stage_join(*state, "old");
    struct peer *other = stage_join(*state, NULL);

    peer_call_in_vain(other, REQUEST(STATS, stats, ), ERROR_NO_SESSION, "");
    say_batch(user, batch_script("+ a b"));
    peer_call(other, REQUEST(DROP, drop, .session = BYTES("old")), WIRE_RESPONSE(DROPPED));
    peer_call_in_vain(user, batch_script("+ c d"), ERROR_NO_SESSION, "");
    peer_call_in_vain(other, REQUEST(OPEN, open, .session = BYTES("old")), ERROR_NO_SESSION, "old");
    say_open(user, "old");
    assert_string_equal(say_mate(user, "a", false), "");
}

static void a_lagging_watcher_is_cut_off_while_the_writer_goes_on(void **state)
{
    enum {
        PAIRS = 50000
    };
    const wire_response *response;

    stage_start(*state, ARGUMENTS("--max-output", "256K"));
    struct peer *writer = stage_join(*state, "busy");
    struct peer *watcher = stage_join(*state, "busy");
    uint64_t id = peer_call(watcher, REQUEST(WATCH, watch, ), WIRE_RESPONSE(CHANGES))->id;

    for (int round = 0; stage_metric(*state, "matchd_watchers") > 0; round++) {
        assert_true(round < 200);
        say_batch(writer, batch_pairs(round % 2 ? OPERATION_DELETE : OPERATION_INSERT, 0, PAIRS));
        say_flush(writer);
    }
    say_batch(writer, batch_script("+ a b"));
    assert_string_equal(say_mate(writer, "a", false), "b");
    do {
        response = check_allocated((void *)peer_receive(watcher));
        assert_int_equal(response->id, id);
    } while (response->body_case == WIRE_RESPONSE(CHANGES));
    assert_int_equal(response->error->code, ERROR_LAGGING);
    check_contains(response->error->message, "--max-output");
    assert_int_equal(stage_metric(*state, "matchd_refusals_total{code=\"lagging\"}"), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(small_cases_give_their_results),
        STAGE_TEST(one_client_sees_what_another_had_acknowledged),
        STAGE_TEST(two_clients_interleave_on_one_session),
        STAGE_TEST(no_phase_runs_until_the_block_is_full),
        STAGE_TEST(linger_runs_only_while_someone_waits),
        STAGE_TEST(a_stale_query_forces_no_phase_and_a_direct_one_does),
        STAGE_TEST(answers_keep_their_order_across_sessions),
        STAGE_TEST(a_client_may_vanish_in_mid_phase),
        STAGE_TEST(a_dropped_session_is_gone_for_everyone),
        STAGE_TEST(a_lagging_watcher_is_cut_off_while_the_writer_goes_on),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
