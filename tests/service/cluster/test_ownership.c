/* How sessions come to a node and leave it, and what a node does without the database. */
#include "tests/service/cluster/fleet.h"
#include "tests/service/live/lobby.h"

#define HEALTH "GET /health HTTP/1.1\r\n\r\n"

static struct fleet *start_fleet(void **state, size_t nodes, const char *const *arguments)
{
    struct fleet *fleet = *state;

    fleet->lease = "1s";
    fleet_start_all(fleet, nodes, arguments);
    return fleet;
}

static void await_owner(struct fleet *fleet, const char *session, bool owned)
{
    char query[256];

    snprintf(query, sizeof query,
             "SELECT (owner IN (SELECT id FROM matchd.nodes WHERE died IS NULL)) IS %s TRUE"
             " FROM matchd.logs WHERE name = '%s'",
             owned ? "" : "NOT", session);
    postgres_await(fleet->primary, query);
}

static void a_survivor_takes_over_with_producers_and_reservations(void **state)
{
    struct fleet *fleet = start_fleet(state, 2, NULL);
    struct stage *survivor = &fleet->nodes[0].stage;
    const char *name = fleet_name_for(fleet, &fleet->nodes[1], "lobby");
    wire_request *open =
        REQUEST(OPEN, open, .session = BYTES(name), .create = true, .producer = BYTES("front"));
    struct peer *peer = stage_join(survivor, NULL);
    wire_request *batch = batch_script("+ a b; + c d");

    batch->batch->sequence = 1;
    peer_call(peer, open, WIRE_RESPONSE(OPENED));
    say_batch(peer, batch);

    uint64_t id = say_reserve(peer, 1, "a-b");
    fleet_kill(&fleet->nodes[1]);
    peer_expect_end(peer);
    peer = stage_join(survivor, NULL);
    assert_int_equal(peer_call(peer, open, WIRE_RESPONSE(OPENED))->opened->sequence, 1);
    assert_true(say_reserve(peer, 5, "c-d") > id);
    say_end(peer, CONFIRM(id), ENDING_CONFIRMED);
    assert_int_equal(stage_metric(survivor, "matchd_takeovers_total"), 1);
}

static void a_survivor_takes_over_with_weights(void **state)
{
    struct fleet *fleet = start_fleet(state, 2, NULL);
    struct stage *survivor = &fleet->nodes[0].stage;
    const char *name = fleet_name_for(fleet, &fleet->nodes[1], "rides");
    struct peer *peer = stage_join(survivor, NULL);

    peer_call(peer,
              REQUEST(OPEN, open, .session = BYTES(name), .create = true,
                      .settings = MESSAGE(settings, .weighted = true)),
              WIRE_RESPONSE(OPENED));
    say_batch(peer, WEIGHED("+ a b", 0.25));

    uint64_t id = say_reserve(peer, 1, "a-b");
    say_batch(peer, WEIGHED("+ b c; + a d", 7.5, 1));
    fleet_kill(&fleet->nodes[1]);
    peer_expect_end(peer);
    peer = stage_join(survivor, name);
    say_flush(peer);
    assert_true(say_stats(peer)->weight == 0.25);
    say_end(peer, RELEASE(id), ENDING_RELEASED);
    assert_true(say_stats(peer)->weight == 8.5);
}

/* With such a lease, only a release can free the session in time. */
static void a_stop_hands_over_without_waiting_for_the_lease(void **state)
{
    struct fleet *fleet = *state;

    fleet->lease = "1h";
    fleet_start_all(fleet, 2, NULL);

    struct stage *survivor = &fleet->nodes[0].stage;
    const char *name = fleet_name_for(fleet, &fleet->nodes[1], "lobby");
    struct peer *peer = stage_join(survivor, name);
    uint64_t id = say_batch(peer, batch_script("+ a b; ? a"));

    fleet_stop(&fleet->nodes[1]);
    expect_answers(peer, id, "b");
    peer_expect_error(peer, 0, ERROR_SHUTTING_DOWN, "");
    peer_expect_end(peer);
    assert_false(fleet_is_live(fleet, &fleet->nodes[1]));
    assert_string_equal(say_mate(stage_join(survivor, name), "a", true), "b");
    assert_int_equal(stage_metric(survivor, "matchd_takeovers_total"), 0);
}

static void a_stopping_node_passes_on_all_that_the_owner_owes(void **state)
{
    struct fleet *fleet = start_fleet(state, 2, NULL);
    const char *name = fleet_name_for(fleet, &fleet->nodes[1], "lobby");
    struct peer *peer = stage_join(&fleet->nodes[0].stage, name);
    uint64_t id = say_batch(peer, batch_script("+ a b; ? a"));

    fleet_stop(&fleet->nodes[0]);
    expect_answers(peer, id, "b");
    peer_expect_error(peer, 0, ERROR_SHUTTING_DOWN, "the daemon is shutting down");
    peer_expect_end(peer);
}

static void a_new_node_takes_its_share(void **state)
{
    struct fleet *fleet = start_fleet(state, 2, NULL);
    const char *stays = fleet_name_for(fleet, &fleet->nodes[0], "stays");
    const char *moves = fleet_name_for(fleet, &fleet->nodes[1], "moves");

    fleet_stop(&fleet->nodes[1]);

    struct peer *undisturbed = stage_join(&fleet->nodes[0].stage, stays);
    struct peer *peer = stage_join(&fleet->nodes[0].stage, moves);
    say(peer, "+ a b");
    fleet_start(fleet, &fleet->nodes[1], NULL);
    peer_expect_error(peer, 0, ERROR_SHUTTING_DOWN, "is moving to another node");
    peer_expect_end(peer);
    stage_await_metric(&fleet->nodes[1].stage, "matchd_owned_sessions", 1, 1);
    assert_string_equal(say_mate(stage_join(&fleet->nodes[0].stage, moves), "a", true), "b");
    say_ping(undisturbed);
}

static void an_idle_session_unloads_and_comes_back_for_its_deadline(void **state)
{
    struct fleet *fleet = start_fleet(state, 1, ARGUMENTS("--unload-after", "1ms"));
    struct stage *stage = &fleet->nodes[0].stage;
    struct peer *peer = stage_join(stage, "timed");

    say(peer, "+ a b @1500; + c d");
    say_open(peer, "plain");
    say(peer, "+ a b");
    stage_dismiss(stage, peer);
    stage_await_metric(stage, "matchd_expiries_total{kind=\"edge\"}", 1, 1);
    await_owner(fleet, "timed", false);
    await_owner(fleet, "plain", false);
    assert_true(stage_metric(stage, "matchd_session_loads_total") <= 1);
    assert_string_equal(
        postgres_sql(fleet->primary, "SELECT count(*) FROM matchd.logs WHERE due IS NOT NULL"),
        "0");
    assert_int_equal(say_stats(stage_join(stage, "timed"))->edges, 1);
    assert_string_equal(say_mate(stage_join(stage, "plain"), "a", true), "b");
}

static void a_fenced_write_unloads_its_own_session_alone(void **state)
{
    struct fleet *fleet = start_fleet(state, 1, NULL);
    struct stage *stage = &fleet->nodes[0].stage;
    struct peer *writer = stage_join(stage, "fenced");
    struct peer *watcher = stage_join(stage, "fenced");
    struct peer *other = stage_join(stage, "other");

    peer_call(watcher, REQUEST(WATCH, watch, ), WIRE_RESPONSE(CHANGES));
    postgres_sql(fleet->primary, "UPDATE matchd.logs SET epoch = epoch + 1 WHERE name = 'fenced'");
    peer_send(writer, batch_script("+ a b"));
    say(other, "+ a c");
    peer_expect_end(writer);
    peer_expect_end(watcher);
    assert_string_equal(say_mate(other, "a", false), "c");
    assert_int_equal(stage_metric(stage, "matchd_fenced_writes_total"), 1);
    check_contains(stage_http(stage, HEALTH), "200 OK");
    assert_string_equal(say_mate(stage_join(stage, "fenced"), "a", false), "");
}

static void without_the_database_requests_wait_and_then_fail(void **state)
{
    struct fleet *fleet = start_fleet(state, 1, ARGUMENTS("--store-timeout", "2s"));
    struct fleet_node *node = &fleet->nodes[0];
    struct peer *peer = stage_join(&node->stage, "lobby");

    say(peer, "+ a b");
    say_flush(peer);
    relay_set(node->relay, RELAY_CLOSED);
    stage_await_metric(&node->stage, "matchd_node_isolated", 1, 1);
    check_contains(stage_http(&node->stage, HEALTH), "cannot reach the database");
    assert_true(say_hello(stage_dial(&node->stage), "")->isolated);
    say(stage_join(&node->stage, ""), "+ private works");
    peer_call_in_vain(peer, REQUEST(STATS, stats, ), ERROR_STORAGE, "cannot reach the database");
    peer_expect_error(peer, 0, ERROR_SHUTTING_DOWN, "");

    relay_set(node->relay, RELAY_OPEN);
    stage_await_metric(&node->stage, "matchd_node_isolated", 0, 0);
    assert_string_equal(say_mate(stage_join(&node->stage, "lobby"), "a", false), "b");
}

static void a_brief_outage_only_delays(void **state)
{
    struct fleet *fleet = start_fleet(state, 2, NULL);
    struct stage *stage = &fleet->nodes[0].stage;
    struct peer *peer = stage_join(stage, fleet_name_for(fleet, &fleet->nodes[0], "lobby"));

    postgres_kill(fleet->primary);
    stage_await_metric(stage, "matchd_node_isolated", 1, 1);

    uint64_t id = peer_send(peer, batch_script("+ a b"));
    assert_false(peer_hears(peer, 300));
    postgres_restart(fleet->primary);
    peer_expect(peer, id, WIRE_RESPONSE(ACCEPTED));
    assert_int_equal(stage_metric(stage, "matchd_session_loads_total"), 0);
}

static void a_damaged_session_is_refused_listed_and_can_be_dropped(void **state)
{
    struct fleet *fleet = start_fleet(state, 1, ARGUMENTS("--unload-after", "1ms"));
    struct peer *peer = stage_join(&fleet->nodes[0].stage, "damaged");

    say(peer, "+ a b");
    say_open(peer, "");
    await_owner(fleet, "damaged", false);
    postgres_sql(fleet->primary, "UPDATE matchd.pieces SET checksum = 7 WHERE index = 1");
    peer_call_in_vain(peer, REQUEST(OPEN, open, .session = BYTES("damaged"), .create = true),
                      ERROR_STORAGE, "cannot load session \"damaged\"");
    assert_int_equal(peer_call(peer, REQUEST(SESSIONS, sessions, ), WIRE_RESPONSE(SESSION_LIST))
                         ->session_list->n_sessions,
                     1);
    peer_call(peer, REQUEST(DROP, drop, .session = BYTES("damaged")), WIRE_RESPONSE(DROPPED));
    say_open(peer, "damaged");
    assert_int_equal(say_stats(peer)->position, 0);
}

static void a_full_node_unloads_what_is_not_in_use(void **state)
{
    struct fleet *fleet = start_fleet(state, 1, ARGUMENTS("--max-sessions", "2"));
    struct stage *stage = &fleet->nodes[0].stage;
    struct peer *first = stage_join(stage, "first");
    struct peer *second = stage_join(stage, "second");

    peer_call_in_vain(second, REQUEST(OPEN, open, .session = BYTES("third"), .create = true),
                      ERROR_LIMIT, "--max-sessions");
    stage_dismiss(stage, first);
    await_owner(fleet, "first", false);
    say_open(second, "third");
}

static void nobody_hears_of_a_drop_that_fails(void **state)
{
    struct fleet *fleet = *state;
    struct stage *stage = &fleet->nodes[0].stage;

    fleet_start_all(fleet, 1, NULL);

    struct peer *reader = stage_join(stage, "lobby");
    struct peer *dropper = stage_join(stage, NULL);
    postgres_sql(
        fleet->primary,
        "CREATE TABLE gate ();"
        "CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN"
        " WHILE NOT EXISTS (SELECT FROM public.gate) LOOP PERFORM pg_sleep(0.01); END LOOP;"
        " RAISE 'not today'; END $$;"
        "CREATE TRIGGER refuse BEFORE DELETE ON matchd.logs"
        " FOR EACH ROW EXECUTE FUNCTION refuse()");

    uint64_t drop = peer_send(dropper, REQUEST(DROP, drop, .session = BYTES("lobby")));
    postgres_await(fleet->primary,
                   "SELECT count(*) > 0 FROM pg_stat_activity WHERE wait_event = 'PgSleep'");

    uint64_t stats = peer_send(reader, REQUEST(STATS, stats, ));
    assert_false(peer_hears(reader, 100));
    postgres_sql(fleet->primary, "INSERT INTO gate DEFAULT VALUES");
    peer_expect_error(dropper, drop, ERROR_STORAGE, "not today");
    peer_expect(reader, stats, WIRE_RESPONSE(STATISTICS));
}

static void a_release_that_keeps_failing_does_not_hold_up_a_stop(void **state)
{
    struct fleet *fleet = start_fleet(state, 1, ARGUMENTS("--store-timeout", "2s"));

    say(stage_join(&fleet->nodes[0].stage, "lobby"), "+ a b");
    postgres_sql(fleet->primary, "ALTER TABLE matchd.logs ADD CHECK (owner IS NOT NULL)");
    fleet_stop(&fleet->nodes[0]);
    fleet_start(fleet, &fleet->nodes[1], NULL);
    assert_string_equal(say_mate(stage_join(&fleet->nodes[1].stage, "lobby"), "a", false), "b");
    postgres_sql(fleet->primary, "ALTER TABLE matchd.logs DROP CONSTRAINT logs_owner_check");
}

static void a_node_must_say_where_it_is_reached(void **state)
{
    EXPECT_RUN(1, "give --advertise", "--store", "postgresql://127.0.0.1:1/none", "--listen",
               "0.0.0.0:0", "--insecure", "--check-config");
    EXPECT_RUN(2, "--sync periodic is for --state-dir", "--store", "postgresql://127.0.0.1:1/none",
               "--sync", "periodic");
}

static void what_fell_due_expires_before_a_loaded_session_is_served(void **state)
{
    struct fleet *fleet = start_fleet(state, 1, NULL);
    struct fleet_node *node = &fleet->nodes[0];

    say(stage_join(&node->stage, "timed"), "+ a b @400; + c d");
    fleet_stop(node);
    postgres_await(fleet->primary, "SELECT coalesce(due <= now(), true) FROM matchd.logs");
    /* So that it is the client who has it loaded. */
    postgres_sql(fleet->primary, "UPDATE matchd.logs SET due = NULL");
    fleet_start(fleet, node, NULL);

    struct peer *peer = stage_join(&node->stage, NULL);
    uint64_t id = peer_send(peer, REQUEST(OPEN, open, .session = BYTES("timed")));
    peer_send(peer, REQUEST(STATS, stats, ));
    peer_expect(peer, id, WIRE_RESPONSE(OPENED));
    assert_int_equal(peer_expect(peer, id + 1, WIRE_RESPONSE(STATISTICS))->statistics->edges, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(a_survivor_takes_over_with_producers_and_reservations),
        FLEET_TEST(a_survivor_takes_over_with_weights),
        FLEET_TEST(a_stop_hands_over_without_waiting_for_the_lease),
        FLEET_TEST(a_stopping_node_passes_on_all_that_the_owner_owes),
        FLEET_TEST(a_new_node_takes_its_share),
        FLEET_TEST(an_idle_session_unloads_and_comes_back_for_its_deadline),
        FLEET_TEST(a_fenced_write_unloads_its_own_session_alone),
        FLEET_TEST(without_the_database_requests_wait_and_then_fail),
        FLEET_TEST(a_brief_outage_only_delays),
        FLEET_TEST(a_damaged_session_is_refused_listed_and_can_be_dropped),
        FLEET_TEST(a_full_node_unloads_what_is_not_in_use),
        FLEET_TEST(nobody_hears_of_a_drop_that_fails),
        FLEET_TEST(a_release_that_keeps_failing_does_not_hold_up_a_stop),
        cmocka_unit_test(a_node_must_say_where_it_is_reached),
        FLEET_TEST(what_fell_due_expires_before_a_loaded_session_is_served),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
