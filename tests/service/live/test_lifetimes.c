/* Edges and joins that end by themselves. */
#include "tests/service/live/lobby.h"

static void an_edge_expires_and_its_ends_look_for_others(void **state)
{
    struct peer *peer = lobby_start(*state);
    uint64_t position = say(peer, "j a; + a b; !; + b c; + a b @5");

    stage_await_metric(*state, "matchd_expiries_total{kind=\"edge\"}", 1, 1);
    say_status(peer, "a b", "free paired:c");

    const wire_statistics *statistics = say_stats(peer);
    assert_int_equal(statistics->position, position + 1);
    assert_int_equal(statistics->expired_edges, 1);
    assert_int_equal(statistics->expired_vertices, 0);
}

static void a_vertex_expires_with_all_its_edges(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "j b; + a b; + a c" FOR_AN_HOUR "; j a @5");
    outlast_brief_times(*state);
    say_status(peer, "a b c", "absent free absent");
    assert_int_equal(say_stats(peer)->expired_vertices, 1);
}

static void nothing_expires_early(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b" FOR_AN_HOUR "; j c" FOR_AN_HOUR "; + d e @4294967295; j f @4294967295");
    outlast_brief_times(*state);
    say_status(peer, "a c d f", "paired:b free paired:e free");
}

static void the_latest_insertion_or_join_sets_the_lifetime(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ short 1" FOR_AN_HOUR "; j brief" FOR_AN_HOUR "; + plain 2; j timeless; !");
    say(peer, "+ short 1 @1; j brief @1; + plain 2 @1; j timeless @1");
    say(peer, "+ lifted 3 @1; !; + 3 lifted; j kept @1; !; j kept");
    say(peer, "+ longer 4 @1; + longer 4" FOR_AN_HOUR "; j later @1; j later" FOR_AN_HOUR);
    outlast_brief_times(*state);
    say_status(peer, "short brief plain timeless", "absent absent absent absent");
    say_status(peer, "lifted kept longer later", "paired:3 free paired:4 free");
}

static void a_lifetime_goes_with_what_it_belonged_to(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b @1; !; - a b; + a b; j c @1; !; x c; + c d; + e f @1; x e; + e f");
    outlast_brief_times(*state);
    say_status(peer, "a c e", "paired:b paired:d paired:f");
}

static void lifetimes_wait_for_a_reservation_to_end(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b; + c d; + e f");
    uint64_t ab = say_reserve(peer, 1, "a-b");
    uint64_t cd = say_reserve(peer, 1, "c-d");
    uint64_t ef = say_reserve(peer, 1, "e-f");
    say(peer, "+ a b @1; j a @1; + c d @1; j f @1; + a other @1");
    outlast_brief_times(*state);
    say_status(peer, "a c e other", "reserved:b reserved:d reserved:f absent");

    say_end(peer, CONFIRM(ab), ENDING_CONFIRMED);
    say_end(peer, RELEASE(cd), ENDING_RELEASED);
    say_reserve(peer, 1, "");
    say(peer, "+ f g; - e f");
    outlast_brief_times(*state);
    say_status(peer, "c f g", "absent absent absent");
    say_end(peer, CONFIRM(ef), ENDING_BROKEN);
}

static void an_overdue_lifetime_ends_when_the_lease_lapses(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b");
    uint64_t id = expect_reserved(peer, peer_send(peer, RESERVE(.lease_ms = 60)), "a-b");
    say(peer, "j a @1");
    stage_await_metric(*state, "matchd_reservations_total{outcome=\"lapsed\"}", 1, 1);
    stage_await_metric(*state, "matchd_expiries_total{kind=\"vertex\"}", 1, 1);
    say_end(peer, CONFIRM(id), ENDING_LAPSED);
    say_status(peer, "a b", "absent absent");
}

static void an_overdue_lifetime_can_be_lifted_while_it_waits(void **state)
{
    struct peer *peer = lobby_start(*state);

    say(peer, "+ a b");
    uint64_t id = say_reserve(peer, 1, "a-b");
    say(peer, "+ a b @1; j a @1");
    outlast_brief_times(*state);
    say(peer, "+ a b; j a" FOR_AN_HOUR);
    say_end(peer, RELEASE(id), ENDING_RELEASED);
    outlast_brief_times(*state);
    say_status(peer, "a", "paired:b");
}

static void what_falls_due_together_takes_one_position(void **state)
{
    enum {
        EDGES = 20000
    };
    struct peer *peer = lobby_start(*state);
    wire_request *request = batch_pairs(OPERATION_INSERT_FOR, 0, EDGES);

    while (request->batch->n_lifetimes_ms < EDGES)
        request->batch->lifetimes_ms[request->batch->n_lifetimes_ms++] = 20;
    say_batch(peer, request);
    stage_await_metric(*state, "matchd_expiries_total{kind=\"edge\"}", EDGES, EDGES);
    assert_int_equal(say_flush(peer), EDGES + 1);
    assert_int_equal(say_stats(peer)->vertices, 0);
}

static void a_batch_needs_one_positive_lifetime_for_each_use(void **state)
{
    static const size_t wrong_counts[] = {0, 1, 3};
    struct peer *peer = lobby_start(*state);

    peer_call_in_vain(peer, batch_script("+ a b; j c @0"), ERROR_INVALID, "lifetime");
    peer_call_in_vain(peer, batch_script("j c @5; + a b @0"), ERROR_INVALID, "lifetime");
    for (size_t i = 0; i < COUNT(wrong_counts); i++) {
        wire_request *request = batch_script("+ a b @5; j c @5; j d @5");

        request->batch->operations.data[2] = OPERATION_JOIN;
        request->batch->n_lifetimes_ms = wrong_counts[i];
        peer_call_in_vain(peer, request, ERROR_INVALID, "lifetime");
    }
    assert_int_equal(say_flush(peer), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(an_edge_expires_and_its_ends_look_for_others),
        STAGE_TEST(a_vertex_expires_with_all_its_edges),
        STAGE_TEST(nothing_expires_early),
        STAGE_TEST(the_latest_insertion_or_join_sets_the_lifetime),
        STAGE_TEST(a_lifetime_goes_with_what_it_belonged_to),
        STAGE_TEST(lifetimes_wait_for_a_reservation_to_end),
        STAGE_TEST(an_overdue_lifetime_ends_when_the_lease_lapses),
        STAGE_TEST(an_overdue_lifetime_can_be_lifted_while_it_waits),
        STAGE_TEST(what_falls_due_together_takes_one_position),
        STAGE_TEST(a_batch_needs_one_positive_lifetime_for_each_use),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
