/* A reservation's life, from Reserve to each of its endings. */
#include "tests/service/live/lobby.h"

static void a_pair_goes_to_one_worker_and_confirm_removes_it(void **state)
{
    struct peer *first = lobby_start(*state);
    struct peer *second = lobby_enter(*state, NULL);
    uint64_t position = say(second, "j a; + a b; + b c");
    uint64_t id = say_reserve(first, 5, "a-b");

    assert_int_equal(first->response->reserved->position, position);
    assert_in_range(id, 1, (UINT64_C(1) << 53) - 1);
    say_reserve(second, 5, "");
    say_status(second, "a b c d", "reserved:b reserved:a free absent");
    assert_string_equal(say_mate(second, "a", false), "b");
    assert_int_equal(say_stats(second)->reserved, 1);

    say_end(first, CONFIRM(id), ENDING_CONFIRMED);
    assert_int_equal(first->response->ended->position, position + 1);
    say_status(second, "a b c", "absent absent absent");
    assert_int_equal(say_stats(second)->reserved, 0);
}

static void a_session_that_is_made_again_gives_none_of_the_old_ids(void **state)
{
    const uint32_t pairs = 12 * WIRE_MAX_RESERVATIONS;
    struct peer *peer = lobby_start(*state);
    uint64_t last = 0;

    for (uint32_t first = 0; first < pairs; first += WIRE_MAX_RESERVATIONS)
        say_batch(peer, batch_pairs(OPERATION_INSERT, first, WIRE_MAX_RESERVATIONS));
    for (uint32_t held = 0; held < pairs; held += WIRE_MAX_RESERVATIONS) {
        const wire_reserved *reserved =
            peer_call(peer, RESERVE(.count = WIRE_MAX_RESERVATIONS), WIRE_RESPONSE(RESERVED))
                ->reserved;

        assert_int_equal(reserved->n_ids, WIRE_MAX_RESERVATIONS);
        last = reserved->ids[reserved->n_ids - 1];
    }
    peer_call(peer, REQUEST(DROP, drop, .session = BYTES(LOBBY)), WIRE_RESPONSE(DROPPED));
    say_open(peer, LOBBY);
    say(peer, "+ a b");
    assert_true(say_reserve(peer, 1, "a-b") > last);
}

static void a_count_of_zero_stands_for_one(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b; + c d; + e f");
    expect_reserved(peer, peer_send(peer, RESERVE()), "a-b");
    say_reserve(peer, 5, "c-d e-f");
}

static void a_released_pair_is_offered_again_under_a_new_id(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b");
    uint64_t id = say_reserve(peer, 1, "a-b");
    say_end(peer, RELEASE(id), ENDING_RELEASED);
    say_status(peer, "a", "paired:b");
    assert_true(say_reserve(peer, 1, "a-b") > id);

    /* The old id has no power over the new reservation. */
    say_end(peer, CONFIRM(id), ENDING_RELEASED);
    say_end(peer, DECLINE(id), ENDING_RELEASED);
    say_status(peer, "a", "reserved:b");
}

static void after_a_decline_each_looks_for_another(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "j b; + a b; !; + a c");
    say_end(peer, DECLINE(say_reserve(peer, 1, "a-b")), ENDING_DECLINED);
    say_status(peer, "a b c", "paired:c free paired:a");
    say_reserve(peer, 2, "a-c");
}

static void a_repeated_request_gets_the_first_ending_and_changes_nothing(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b; + c d");
    uint64_t confirmed = say_reserve(peer, 1, "a-b");
    uint64_t declined = say_reserve(peer, 1, "c-d");
    say_end(peer, CONFIRM(confirmed), ENDING_CONFIRMED);
    say_end(peer, DECLINE(declined), ENDING_DECLINED);
    say(peer, "+ a b; + c d");

    peer = lobby_enter(*state, NULL);
    say_end(peer, CONFIRM(confirmed), ENDING_CONFIRMED);
    say_end(peer, DECLINE(confirmed), ENDING_CONFIRMED);
    say_end(peer, DECLINE(declined), ENDING_DECLINED);
    say_end(peer, CONFIRM(declined), ENDING_DECLINED);
    say_status(peer, "a c", "paired:b paired:d");
}

static void losing_its_edge_breaks_a_reservation(void **state)
{
    static const struct {
        const char *script;
        const char *states;
    } cases[] = {
        {"- b a", "free free"},
        {"x a", "absent free"},
        {"x b", "free absent"},
        {"- a b; + a b", "paired:b paired:a"},
        {"x a; j a; + a b", "paired:b paired:a"},
    };
    struct peer *front = lobby_start(*state);
    struct peer *worker = lobby_enter(*state, NULL);

    for (size_t i = 0; i < COUNT(cases); i++) {
        say(front, "j a; j b; + a b");
        uint64_t id = say_reserve(worker, 1, "a-b");
        say(front, cases[i].script);
        say_end(worker, CONFIRM(id), ENDING_BROKEN);
        say_end(worker, DECLINE(id), ENDING_BROKEN);
        say_status(front, "a b", cases[i].states);
    }
    say_reserve(worker, 1, "a-b");
}

static void other_updates_leave_a_reservation_standing(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b");
    uint64_t id = say_reserve(peer, 1, "a-b");
    say(peer, "+ b a; j a; + a c; - a c; + b d; x d; + a a; - a a");
    say_batch(peer, batch_churn(OPERATION_INSERT));
    say_reserve(peer, 1, "");
    say_end(peer, CONFIRM(id), ENDING_CONFIRMED);
}

static void confirm_takes_its_place_among_pipelined_batches(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b");
    uint64_t id = say_reserve(peer, 1, "a-b");
    uint64_t first = peer_send(peer, batch_script("+ a c"));
    peer_send(peer, CONFIRM(id));
    peer_send(peer, batch_script("+ b d"));
    assert_int_equal(peer_expect(peer, first, WIRE_RESPONSE(ACCEPTED))->accepted->position, 2);
    assert_int_equal(peer_expect(peer, first + 1, WIRE_RESPONSE(ENDED))->ended->position, 3);
    assert_int_equal(peer_expect(peer, first + 2, WIRE_RESPONSE(ACCEPTED))->accepted->position, 4);
    say_status(peer, "a b c", "absent paired:d absent");
}

static void a_lapsed_lease_offers_the_pair_again(void **state)
{
    struct peer *slow = lobby_start(*state);
    struct peer *next = lobby_enter(*state, NULL);

    say(slow, "+ a b");
    uint64_t id = expect_reserved(slow, peer_send(slow, RESERVE(.lease_ms = 10)), "a-b");
    uint64_t again = expect_reserved(next, peer_send(next, RESERVE(.wait_ms = HOUR_MS)), "a-b");
    say_end(slow, CONFIRM(id), ENDING_LAPSED);
    say_end(slow, RELEASE(id), ENDING_LAPSED);
    say_status(slow, "a", "reserved:b");
    say_end(next, CONFIRM(again), ENDING_CONFIRMED);
}

static void a_reservation_outlives_its_connection(void **state)
{
    struct peer *peer = lobby_start(*state);
    struct peer *worker = lobby_enter(*state, NULL);

    say(peer, "+ a b");
    uint64_t id = say_reserve(worker, 1, "a-b");
    stage_dismiss(*state, worker);
    stage_await_metric(*state, "matchd_connections", 2, 2);
    say_reserve(peer, 1, "");
    say_end(peer, CONFIRM(id), ENDING_CONFIRMED);
}

static void each_id_of_a_request_ends_by_itself(void **state)
{
    static const uint8_t endings[] = {ENDING_UNKNOWN,  ENDING_CONFIRMED, ENDING_BROKEN,
                                      ENDING_UNKNOWN,  ENDING_CONFIRMED, ENDING_UNKNOWN,
                                      ENDING_CONFIRMED};
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b; + c d; + e f");
    uint64_t ab = say_reserve(peer, 1, "a-b");
    uint64_t cd = say_reserve(peer, 1, "c-d");
    uint64_t ef = say_reserve(peer, 1, "e-f");
    uint64_t ids[] = {0, ab, cd, ef + 1, ab, UINT64_MAX, ef};
    uint64_t position = say(peer, "x c");

    wire_request *request = REQUEST(CONFIRM, confirm, .n_ids = COUNT(ids), .ids = ids);
    const wire_ended *ended = peer_call(peer, request, WIRE_RESPONSE(ENDED))->ended;
    assert_int_equal(ended->position, position + 1);
    assert_int_equal(ended->endings.len, sizeof endings);
    assert_memory_equal(ended->endings.data, endings, sizeof endings);
    say_status(peer, "a e", "absent absent");
}

static void an_id_means_nothing_to_another_session_of_that_name(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b");
    uint64_t id = say_reserve(peer, 1, "a-b");
    peer_call(peer, REQUEST(DROP, drop, .session = BYTES(LOBBY)), WIRE_RESPONSE(DROPPED));
    say_open(peer, LOBBY);
    say_end(peer, CONFIRM(id), ENDING_UNKNOWN);
    say(peer, "+ a b");
    assert_int_not_equal(say_reserve(peer, 1, "a-b"), id);
    say_end(peer, CONFIRM(id), ENDING_UNKNOWN);
    say_status(peer, "a", "reserved:b");
}

/* Parting b and c would give a larger matching, and so would parting f and g. */
static uint64_t reserve_the_middle_of_a_path(struct peer *peer, uint32_t other_pairs)
{
    say(peer, "+ b c");
    uint64_t id = say_reserve(peer, 1, "b-c");
    say_batch(peer, batch_pairs(OPERATION_INSERT, 0, other_pairs));
    say(peer, "!; + f g; !; + a b; + c d; + e f; + g h");
    return id;
}

/* A small graph is searched whole, and a large one only near the block's updates. */
static void improve_parts_no_reserved_pair(void **state)
{
    static const uint32_t other_pairs[] = {0, 100000};

    stage_start(*state, NULL);
    for (size_t i = 0; i < COUNT(other_pairs); i++) {
        struct peer *peer = stage_join(*state, NULL);

        peer_call(peer, REQUEST(OPEN, open, .settings = MESSAGE(settings, IMPROVING)),
                  WIRE_RESPONSE(OPENED));
        uint64_t id = reserve_the_middle_of_a_path(peer, other_pairs[i]);
        say_status(peer, "a b e", "free reserved:c paired:f");
        say_end(peer, CONFIRM(id), ENDING_CONFIRMED);
    }
}

static void maximize_parts_no_reserved_pair(void **state)
{
    struct peer *peer = lobby_start(*state);
    uint64_t id = reserve_the_middle_of_a_path(peer, 0);
    wire_request *maximize = REQUEST(MAXIMIZE, maximize, );

    assert_int_equal(peer_call(peer, maximize, WIRE_RESPONSE(MAXIMIZED))->maximized->pairs, 3);
    say_status(peer, "b", "reserved:c");
    say_end(peer, RELEASE(id), ENDING_RELEASED);
    assert_int_equal(peer_call(peer, maximize, WIRE_RESPONSE(MAXIMIZED))->maximized->pairs, 4);
    say_reserve(peer, 5, "a-b c-d e-f g-h");
}

static void the_metrics_follow_the_lobby(void **state)
{
    static const struct {
        const char *series;
        uint64_t value;
    } expected[] = {
        {"matchd_reservations_total{outcome=\"confirmed\"}", 1},
        {"matchd_reservations_total{outcome=\"released\"}", 2},
        {"matchd_reservations_total{outcome=\"declined\"}", 1},
        {"matchd_reservations_total{outcome=\"lapsed\"}", 1},
        {"matchd_reservations_total{outcome=\"broken\"}", 1},
        {"matchd_expiries_total{kind=\"vertex\"}", 2},
        {"matchd_expiries_total{kind=\"edge\"}", 1},
        {"matchd_ignored_updates_total{reason=\"unjoined\"}", 1},
        {"matchd_join_to_confirm_seconds_count", 2},
        {"matchd_join_to_confirm_seconds_bucket{le=\"+Inf\"}", 2},
        {"matchd_reserved_pairs", 1},
        {"matchd_waiting_vertices", 3},
        {"matchd_waiting_workers", 1},
    };
    struct stage *stage = *state;

    stage_start(stage, NULL);
    struct peer *peer = lobby_enter(stage, MESSAGE(settings, .roster = true));
    say(peer, "j a; j b; j c; j d; j e; j f; j g; j h @1; j i @1; + a b; + a z");
    say_end(peer, RELEASE(say_reserve(peer, 1, "a-b")), ENDING_RELEASED);
    say_end(peer, RELEASE(say_reserve(peer, 1, "a-b")), ENDING_RELEASED);
    expect_reserved(peer, peer_send(peer, RESERVE(.lease_ms = 1)), "a-b");
    uint64_t id = expect_reserved(peer, peer_send(peer, RESERVE(.wait_ms = HOUR_MS)), "a-b");
    say_end(peer, CONFIRM(id), ENDING_CONFIRMED);
    say_end(peer, CONFIRM(id), ENDING_CONFIRMED);
    say(peer, "+ c d");
    say_end(peer, DECLINE(say_reserve(peer, 1, "c-d")), ENDING_DECLINED);
    say(peer, "+ c d");
    say_reserve(peer, 1, "c-d");
    say(peer, "- c d; + c d; !; + c e @1");
    say_reserve(peer, 1, "c-d");
    begin_wait(stage, peer);
    for (size_t i = 0; i < COUNT(expected); i++)
        stage_await_metric(stage, expected[i].series, expected[i].value, expected[i].value);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(a_pair_goes_to_one_worker_and_confirm_removes_it),
        STAGE_TEST(a_session_that_is_made_again_gives_none_of_the_old_ids),
        STAGE_TEST(a_count_of_zero_stands_for_one),
        STAGE_TEST(a_released_pair_is_offered_again_under_a_new_id),
        STAGE_TEST(after_a_decline_each_looks_for_another),
        STAGE_TEST(a_repeated_request_gets_the_first_ending_and_changes_nothing),
        STAGE_TEST(losing_its_edge_breaks_a_reservation),
        STAGE_TEST(other_updates_leave_a_reservation_standing),
        STAGE_TEST(confirm_takes_its_place_among_pipelined_batches),
        STAGE_TEST(a_lapsed_lease_offers_the_pair_again),
        STAGE_TEST(a_reservation_outlives_its_connection),
        STAGE_TEST(each_id_of_a_request_ends_by_itself),
        STAGE_TEST(an_id_means_nothing_to_another_session_of_that_name),
        STAGE_TEST(improve_parts_no_reserved_pair),
        STAGE_TEST(maximize_parts_no_reserved_pair),
        STAGE_TEST(the_metrics_follow_the_lobby),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
