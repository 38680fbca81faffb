/* Conversations with a weighted session. */
#include <float.h>
#include <math.h>

#include "tests/service/live/lobby.h"

#define WEIGHTED(...) MESSAGE(settings, LINGER_OFF, .weighted = true, __VA_ARGS__)
#define OPEN(name, wanted)                                                                         \
    REQUEST(OPEN, open, .session = BYTES(name), .create = true, .settings = (wanted))
#define LIST(what) REQUEST(LIST, list, .subject = WIRE_SUBJECT(what), .weights = true)
#define MAXIMIZE(...) REQUEST(MAXIMIZE, maximize, __VA_ARGS__)

static struct peer *start(struct stage *stage)
{
    stage_start(stage, NULL);
    return lobby_enter(stage, WEIGHTED());
}

static double total(struct peer *peer)
{
    const wire_verdict *verdict =
        peer_call(peer, REQUEST(VERIFY, verify, ), WIRE_RESPONSE(VERDICT))->verdict;
    double weight = verdict->weight;

    assert_string_equal(verdict->fault, "");
    assert_true(say_stats(peer)->weight == weight);
    return weight;
}

static void bad_weights_are_refused_by_name(void **state)
{
    struct peer *peer = start(*state);

    peer_call_in_vain(peer, WEIGHED("+ a b; + c d", 1, 0), ERROR_INVALID,
                      "weight 2 of the batch is zero");
    peer_call_in_vain(peer, WEIGHED("+ a b", -0.0), ERROR_INVALID, "is zero");
    peer_call_in_vain(peer, WEIGHED("+ a b", -1), ERROR_INVALID, "is negative");
    peer_call_in_vain(peer, WEIGHED("+ a b", INFINITY), ERROR_INVALID, "is infinite");
    peer_call_in_vain(peer, WEIGHED("+ a b", NAN), ERROR_INVALID, "is not a number");
    peer_call_in_vain(peer, WEIGHED("+ a b; - c d", 1, 2), ERROR_INVALID,
                      "take 1 weights or none, but it has 2");
    peer_call_in_vain(peer, LIST(COVER), ERROR_INVALID, "only pairs and edges");
    assert_int_equal(say_stats(peer)->position, 0);
}

static void only_a_session_created_weighted_has_weights(void **state)
{
    struct peer *peer = start(*state);

    assert_true(
        peer_call(peer, OPEN(LOBBY, NULL), WIRE_RESPONSE(OPENED))->opened->settings->weighted);
    peer_call_in_vain(peer, OPEN("paper", WEIGHTED(.matcher = WIRE_MATCHER(PAPER))),
                      ERROR_UNSUPPORTED, "does not support weights");
    say_open(peer, "plain");
    peer_call_in_vain(peer, WEIGHED("+ a b", 1), ERROR_INVALID, "not weighted");
    peer_call_in_vain(peer, LIST(PAIRS), ERROR_INVALID, "not weighted");
    peer_call_in_vain(peer, OPEN("plain", WEIGHTED()), ERROR_CONFLICT, "not weighted");
}

static void queries_in_a_block_see_the_heavier_edge(void **state)
{
    struct peer *peer = start(*state);
    uint64_t id =
        say_batch(peer, WEIGHED("+ a b; ? b; + b c; ? b; + b a; ? b; - a b; ? b; !", 1, 5, 7));

    expect_answers(peer, id, "a c a c");
    say(peer, "+ b c; + x y");
    assert_true(total(peer) == 6);
    assert_int_equal(say_stats(peer)->ignored, 1);
    assert_int_equal(
        peer_call(peer, REQUEST(LIST, list, .subject = WIRE_SUBJECT(PAIRS)), WIRE_RESPONSE(LISTING))
            ->listing->n_weights,
        0);
}

static void a_total_that_overflows_is_infinite_and_comes_back(void **state)
{
    struct peer *peer = start(*state);

    say_batch(peer, WEIGHED("+ a b; + c d; + e f", DBL_MAX, DBL_MAX, 1e-300));
    assert_true(total(peer) == INFINITY);
    say(peer, "x a; x c");
    assert_true(total(peer) == 1e-300);
}

static void a_heavier_edge_waits_for_a_lease_and_leaves_with_its_lifetime(void **state)
{
    struct peer *peer = start(*state);
    struct peer *watcher = lobby_enter(*state, NULL);

    say_batch(peer, WEIGHED("+ a b", 2));
    expect_reserved(peer, peer_send(peer, RESERVE(.lease_ms = 20)), "a-b");
    assert_true(peer->response->reserved->n_weights == 1 &&
                peer->response->reserved->weights[0] == 2);
    say_batch(peer, WEIGHED("+ b c", 9));

    uint64_t id = peer_send(watcher, REQUEST(WATCH, watch, ));
    for (const wire_changes *changes = NULL;
         changes == NULL || changes->n_weights == 0 || changes->weights[0] != 9;)
        changes = peer_expect(watcher, id, WIRE_RESPONSE(CHANGES))->changes;
    say_batch(peer, WEIGHED("+ b c @1", 9));
    for (const wire_changes *changes = NULL; changes == NULL || changes->n_weights == 0;)
        changes = peer_expect(watcher, id, WIRE_RESPONSE(CHANGES))->changes;
    assert_true(total(peer) == 2);
}

static void maximize_reports_what_it_has_gained(void **state)
{
    struct peer *peer = start(*state);

    say_batch(peer, WEIGHED("+ b c; + d e; + f g; + x y; !", 3, 3, 3, 1));
    say_batch(peer, WEIGHED("+ a b; + c d; + e f; + g h", 3, 3, 3, 3));

    const wire_maximized *result = peer_call(peer, MAXIMIZE(), WIRE_RESPONSE(MAXIMIZED))->maximized;
    assert_true(result->proven && result->weight == 13 && result->weight_gained == 3);
    assert_int_equal(result->gained, 1);
    result = peer_call(peer, MAXIMIZE(), WIRE_RESPONSE(MAXIMIZED))->maximized;
    assert_true(result->proven && result->weight_gained == 0 && total(peer) == 13);
}

#define PATH 30000

/* The weights rise from one end to the other. */
static void send_path(struct peer *peer)
{
    static struct model_update updates[PATH / 10];
    static double weights[PATH / 10];

    for (uint32_t first = 0; first < PATH; first += PATH / 10) {
        for (uint32_t i = 0; i < PATH / 10; i++) {
            updates[i] = (struct model_update){MODEL_INSERT, first + i, first + i + 1};
            weights[i] = first + i + 1;
        }
        say_batch(peer,
                  batch_weighed(batch_updates(updates, PATH / 10, false), weights, PATH / 10));
    }
}

/* One update moves every pair, which is too much for the event loop. */
static void a_phase_that_outgrows_the_loop_ends_on_a_worker(void **state)
{
    struct peer *peer = start(*state);

    send_path(peer);
    say(peer, "!; + x y; !");
    expect_answers(peer, say_batch(peer, batch_script("? 1; !")), "2");
    expect_answers(peer, say_batch(peer, WEIGHED("+ 30000 last; ? 1; !", 1e6)), "0");
    assert_true(total(peer) > 1e6);
}

static void maximize_obeys_the_memory_limit(void **state)
{
    struct stage *stage = *state;

    stage_share_heap(stage);
    stage_start(stage, NULL);

    struct peer *peer = lobby_enter(stage, WEIGHTED());
    send_path(peer);

    double before = total(peer);
    size_t limit = stage->heap->limit;
    stage->heap->limit = stage->heap->used + PATH;
    peer_call_in_vain(peer, MAXIMIZE(), ERROR_LIMIT, "--max-memory");
    stage->heap->limit = limit;
    peer_call(peer, MAXIMIZE(.time_limit_ms = 1), WIRE_RESPONSE(MAXIMIZED));
    assert_true(total(peer) >= before);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(bad_weights_are_refused_by_name),
        STAGE_TEST(only_a_session_created_weighted_has_weights),
        STAGE_TEST(queries_in_a_block_see_the_heavier_edge),
        STAGE_TEST(a_total_that_overflows_is_infinite_and_comes_back),
        STAGE_TEST(a_heavier_edge_waits_for_a_lease_and_leaves_with_its_lifetime),
        STAGE_TEST(maximize_reports_what_it_has_gained),
        STAGE_TEST(a_phase_that_outgrows_the_loop_ends_on_a_worker),
        STAGE_TEST(maximize_obeys_the_memory_limit)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
