/* Who is present: joins, the roster, states and the listing of free vertices. */
#include "tests/service/live/lobby.h"

#define ROSTER MESSAGE(settings, LINGER_OFF, .roster = true)

static void a_vertex_is_present_while_it_has_an_edge_or_has_joined(void **state)
{
    struct peer *peer = lobby_start(*state);

    assert_int_equal(say(peer, "j a; j 7; j a; + a b; !; + b c"), 5);
    say_status(peer, "a b c 7 z", "paired:b paired:a free free absent");
    say_free(peer, "7 c");
    assert_int_equal(say_stats(peer)->vertices, 4);
    say(peer, "- a b; - b c; x 7");
    say_status(peer, "a b c 7", "free absent absent absent");
    say_free(peer, "a");
    assert_int_equal(say_stats(peer)->vertices, 1);
}

static void a_session_without_joins_has_states_and_free_vertices(void **state)
{
    struct peer *peer = lobby_start(*state);

    say_free(peer, "");
    say(peer, "+ a b; !; + b c; + d d");
    say_status(peer, "a c d", "paired:b free absent");
    say_free(peer, "c");
}

static void a_join_outlives_compaction(void **state)
{
    struct peer *peer = lobby_start(*state);

    say_batch(peer, batch_churn(OPERATION_INSERT));
    say(peer, "j a; j 9" FOR_AN_HOUR "; + b c; !");
    say_batch(peer, batch_churn(OPERATION_INSERT));
    say_flush(peer);
    say_free(peer, "9 a");
}

static void the_roster_keeps_out_those_who_have_not_joined(void **state)
{
    stage_start(*state, NULL);
    struct peer *peer = lobby_enter(*state, ROSTER);

    /* Only what comes before an insertion counts for it, even within one block. */
    say(peer, "+ a b; j a; + a b; + b a" FOR_AN_HOUR "; j b; j c; j d; + c d");
    say_status(peer, "a b c", "free free paired:d");

    const wire_statistics *statistics = say_stats(peer);
    assert_int_equal(statistics->ignored_unjoined, 3);
    assert_int_equal(statistics->ignored, 3);
    assert_int_equal(statistics->edges, 1);
}

static void a_late_edge_brings_back_nobody(void **state)
{
    stage_start(*state, NULL);
    struct peer *peer = lobby_enter(*state, ROSTER);

    say(peer, "j a; j b; j c; j left; j expired @1; + a b; x left; + c left");
    say_end(peer, CONFIRM(say_reserve(peer, 5, "a-b")), ENDING_CONFIRMED);
    stage_await_metric(*state, "matchd_expiries_total{kind=\"vertex\"}", 1, 1);
    say(peer, "+ c a; + b c; + c left; + c expired");
    say_status(peer, "a b c left expired", "absent absent free absent absent");
    say_reserve(peer, 5, "");
    say(peer, "j a; + c a");
    say_reserve(peer, 5, "a-c");
}

static void the_roster_is_fixed_at_creation(void **state)
{
    struct peer *peer = lobby_start(*state);
    wire_request *open = REQUEST(OPEN, open, .session = BYTES(LOBBY), .settings = ROSTER);

    peer_call_in_vain(peer, open, ERROR_CONFLICT, "roster");
    assert_false(say_stats(peer)->settings->roster);

    open->open->session = BYTES("club");
    open->open->create = true;
    for (int i = 0; i < 2; i++)
        assert_true(peer_call(peer, open, WIRE_RESPONSE(OPENED))->opened->settings->roster);
    open->open->settings = MESSAGE(settings, .max_block = 5);
    assert_true(peer_call(peer, open, WIRE_RESPONSE(OPENED))->opened->settings->roster);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(a_vertex_is_present_while_it_has_an_edge_or_has_joined),
        STAGE_TEST(a_session_without_joins_has_states_and_free_vertices),
        STAGE_TEST(a_join_outlives_compaction),
        STAGE_TEST(the_roster_keeps_out_those_who_have_not_joined),
        STAGE_TEST(a_late_edge_brings_back_nobody),
        STAGE_TEST(the_roster_is_fixed_at_creation),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
