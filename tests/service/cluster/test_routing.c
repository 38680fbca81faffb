/* Any node serves any client: forwarding, redirects, listings and drops. */
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "tests/service/cluster/fleet.h"
#include "tests/service/live/lobby.h"
#include "tests/support/certificate.h"

#define ADMIN "secret-of-the-admin"
#define TEAM "secret-of-the-team"

/* Two nodes, and the names of sessions that go to each. The client talks to the near one. */
struct scene {
    struct fleet *fleet;
    struct stage *near;
    struct stage *far;
    const char *here;
    const char *there;
};

static struct scene scene_of(struct fleet *fleet)
{
    return (struct scene){fleet, &fleet->nodes[0].stage, &fleet->nodes[1].stage,
                          fleet_name_for(fleet, &fleet->nodes[0], "here"),
                          fleet_name_for(fleet, &fleet->nodes[1], "there")};
}

static struct scene start_scene(void **state)
{
    fleet_start_all(*state, 2, NULL);
    return scene_of(*state);
}

static wire_request *open_request(const char *name, bool create)
{
    static wire_open open;
    static wire_request request;

    open = *MESSAGE(open, .session = BYTES(name), .create = create);
    request = *MESSAGE(request, .body_case = WIRE_REQUEST(OPEN), .open = &open);
    return &request;
}

static void answers_keep_their_order_as_a_client_changes_sessions(void **state)
{
    struct scene scene = start_scene(state);
    struct peer *peer = stage_join(scene.near, scene.there);

    say(peer, "+ a far");
    assert_ptr_equal(fleet_owner(scene.fleet, scene.there), &scene.fleet->nodes[1]);
    say_open(peer, scene.here);
    say(peer, "+ a near");

    const char *stops[][2] = {{scene.there, "far"}, {scene.there, "far"}, {"", "-"},
                              {scene.there, "far"}, {scene.here, "near"}, {scene.there, "far"}};
    uint64_t first = peer->last_id + 1;
    for (size_t i = 0; i < COUNT(stops); i++) {
        peer_send(peer, open_request(stops[i][0], false));
        peer_send(peer, batch_script("+ x y; - x y; ? a"));
    }
    peer_half_close(peer);
    for (size_t i = 0; i < COUNT(stops); i++) {
        peer_expect(peer, first + 2 * i, WIRE_RESPONSE(OPENED));
        peer_expect(peer, first + 2 * i + 1, WIRE_RESPONSE(ACCEPTED));
        expect_answers(peer, first + 2 * i + 1, stops[i][1]);
    }
    peer_expect_end(peer);
    assert_true(stage_metric(scene.near, "matchd_forwarded_requests_total") >= 8);
    assert_int_equal(stage_metric(scene.far, "matchd_forwarded_requests_total"), 0);
}

static void refusals_leave_a_forwarded_session_open(void **state)
{
    struct scene scene = start_scene(state);
    struct peer *peer = stage_join(scene.near, scene.there);
    const char *missing = fleet_name_for(scene.fleet, &scene.fleet->nodes[0], "missing");

    say_open(stage_join(scene.near, NULL), scene.here);
    say(peer, "+ a b");
    peer_call_in_vain(peer, open_request(missing, false), ERROR_NO_SESSION, "there is no session");
    peer_call_in_vain(peer, open_request("bad\nname", true), ERROR_INVALID, "");
    peer_call_in_vain(peer,
                      REQUEST(OPEN, open, .session = BYTES(scene.here),
                              .settings = MESSAGE(settings, .vertex_bound = 5)),
                      ERROR_CONFLICT, "");

    /* A frame that cannot be read is refused in its turn, which comes after the owner's reply. */
    uint64_t id = peer_send(peer, batch_script("+ c d"));
    peer_write(peer, "\x03\x08\x63\xff", 4);
    peer_expect(peer, id, WIRE_RESPONSE(ACCEPTED));
    peer_expect_error(peer, 0x63, ERROR_MALFORMED, "");
    assert_string_equal(say_mate(peer, "a", false), "b");
}

static void only_a_client_that_asks_is_redirected(void **state)
{
    struct scene scene = start_scene(state);
    struct peer *peer = stage_dial(scene.near);
    const wire_welcome *welcome =
        peer_call(peer, REQUEST(HELLO, hello, .version = 1, .follows_redirects = true),
                  WIRE_RESPONSE(WELCOME))
            ->welcome;

    assert_true(welcome->clustered && welcome->durable && !welcome->isolated);
    say_open(peer, scene.here);
    assert_string_equal(peer_call(peer, open_request(scene.there, true), WIRE_RESPONSE(REDIRECT))
                            ->redirect->address,
                        scene.fleet->nodes[1].port.address);
    assert_null(fleet_owner(scene.fleet, scene.there));
    assert_memory_equal(say_stats(peer)->session.data, scene.here, strlen(scene.here));
    assert_int_equal(stage_metric(scene.near, "matchd_redirects_total"), 1);
}

static void a_forwarded_worker_waits_and_a_watcher_hears(void **state)
{
    struct scene scene = start_scene(state);
    struct peer *worker = stage_join(scene.near, scene.there);
    struct peer *quitter = stage_join(scene.near, scene.there);
    struct peer *watcher = stage_join(scene.near, scene.there);
    uint64_t wait = begin_wait(scene.far, quitter);

    peer_half_close(quitter);
    expect_reserved(quitter, wait, "");
    peer_expect_end(quitter);

    uint64_t watch = peer_call(watcher, REQUEST(WATCH, watch, ), WIRE_RESPONSE(CHANGES))->id;
    wait = begin_wait(scene.far, worker);
    say(stage_join(scene.far, scene.there), "+ a b; !");
    expect_reserved(worker, wait, "a-b");
    assert_int_equal(
        count_vertices(peer_expect(watcher, watch, WIRE_RESPONSE(CHANGES))->changes->joined), 2);
}

/* "name:edges ...", over all the chunks. It lasts until the next call. */
static const char *list_sessions(struct peer *peer)
{
    static char text[4096];
    uint64_t id = peer_send(peer, REQUEST(SESSIONS, sessions, ));
    const wire_session_list *list;
    int length = 0;

    text[0] = '\0';
    do {
        list = peer_expect(peer, id, WIRE_RESPONSE(SESSION_LIST))->session_list;
        for (size_t i = 0; i < list->n_sessions; i++) {
            const wire_statistics *row = list->sessions[i];
            length += snprintf(text + length, sizeof text - (size_t)length, "%.*s:%ju ",
                               (int)row->session.len, row->session.data, (uintmax_t)row->edges);
        }
    } while (list->more);
    return text;
}

static void listings_and_drops_cover_the_cluster(void **state)
{
    struct fleet *fleet = *state;
    char expected[4096];
    int length = 0;

    fleet->lease = "1s";
    fleet_start(fleet, &fleet->nodes[0], NULL);
    fleet_start(fleet, &fleet->nodes[1], NULL);
    fleet_start(fleet, &fleet->nodes[2], ARGUMENTS("--unload-after", "1ms"));

    struct peer *peer = stage_join(&fleet->nodes[0].stage, NULL);
    assert_string_equal(list_sessions(peer), "");
    for (uint32_t i = 0; i < 70; i++) {
        char name[8];

        snprintf(name, sizeof name, "s%02u", i);
        say_open(peer, name);
        say_batch(peer, batch_pairs(OPERATION_INSERT, 0, i + 1));
        say_flush(peer);
        length += sprintf(expected + length, "%s:%u ", name, i + 1);
    }
    say_open(peer, "");
    stage_await_metric(&fleet->nodes[2].stage, "matchd_owned_sessions", 0, 0);
    assert_true(stage_metric(&fleet->nodes[2].stage, "matchd_session_releases_total") > 0);
    assert_string_equal(list_sessions(peer), expected);

    const wire_node_list *nodes =
        peer_call(peer, REQUEST(NODES, nodes, ), WIRE_RESPONSE(NODE_LIST))->node_list;
    assert_int_equal(nodes->n_nodes, 3);
    for (uint32_t i = 0; i < 70; i++) {
        char name[8];

        snprintf(name, sizeof name, "s%02u", i);
        peer_call(peer, REQUEST(DROP, drop, .session = BYTES(name)), WIRE_RESPONSE(DROPPED));
        peer_call_in_vain(peer, REQUEST(DROP, drop, .session = BYTES(name)), ERROR_NO_SESSION,
                          name);
    }
    assert_string_equal(list_sessions(peer), "");
    assert_string_equal(postgres_sql(fleet->primary, "SELECT count(*) FROM matchd.pieces"), "0");
}

/* Neither node would accept the other's certificate from an authority. */
static void forwarding_keeps_tls_and_the_owner_checks_the_token(void **state)
{
    struct fleet *fleet = *state;
    const char *tokens[] = {ADMIN " read-write\n" TEAM " read-write\n",
                            ADMIN " read-write\n" TEAM " read-only\n"};

    for (size_t i = 0; i < 2; i++) {
        const char *name = i == 0 ? "near" : "far";
        struct certificate own =
            certificate_issue(fleet->scratch, name, CERTIFICATE_LOOPBACK, NULL);

        fleet->nodes[i].stage.authority = own.path;
        fleet->nodes[i].stage.token = ADMIN;
        fleet_start(fleet, &fleet->nodes[i],
                    ARGUMENTS("--tls-cert", own.path, "--tls-key", own.key_path, "--token-file",
                              scratch_write(fleet->scratch, name, tokens[i]), "--store-timeout",
                              i == 0 ? "2s" : "60s"));
    }

    struct scene scene = scene_of(fleet);
    struct peer *admin = stage_join(scene.near, scene.there);
    say_batch(admin, batch_pairs(OPERATION_INSERT, 0, 100000));
    assert_int_equal(expect_listing(admin, peer_send(admin, REQUEST(LIST, list, .subject = 1))),
                     200000);
    uint64_t id = say_batch(admin, batch_script("+ a b; ? a"));
    peer_half_close(admin);
    expect_answers(admin, id, "b");
    peer_expect_end(admin);

    scene.near->token = TEAM;
    struct peer *team = stage_join(scene.near, NULL);
    peer_call(team, open_request(scene.there, false), WIRE_RESPONSE(OPENED));
    peer_call_in_vain(team, batch_script("- a b"), ERROR_FORBIDDEN, "read-only");

    postgres_sql(fleet->primary, "CREATE FUNCTION spoil() RETURNS trigger LANGUAGE plpgsql AS"
                                 " $$ BEGIN NEW.pin := repeat('0', 64); RETURN NEW; END $$;"
                                 "CREATE TRIGGER spoil BEFORE UPDATE ON matchd.nodes"
                                 " FOR EACH ROW EXECUTE FUNCTION spoil();"
                                 "UPDATE matchd.nodes SET pin = pin");
    peer_call_in_vain(stage_join(scene.near, NULL), open_request(scene.there, false), ERROR_STORAGE,
                      "its certificate is not the one");
}

static void a_client_that_does_not_read_fills_no_node_in_between(void **state)
{
    struct fleet *fleet = *state;

    fleet_start_all(fleet, 2, ARGUMENTS("--max-output", "1M"));

    struct scene scene = scene_of(fleet);
    struct peer *peer = stage_join(scene.near, scene.there);
    const uint64_t listings = 100; /* of 800 KB each */

    say_batch(peer, batch_pairs(OPERATION_INSERT, 0, 100000));
    say_flush(peer);

    uint64_t before = stage_metric(scene.near, "matchd_memory_bytes");
    uint64_t first = peer->last_id + 1;
    for (uint64_t i = 0; i < listings; i++)
        peer_send(peer, REQUEST(LIST, list, .subject = WIRE_SUBJECT(EDGES)));
    for (uint64_t i = 0; i < listings; i++) {
        assert_int_equal(expect_listing(peer, first + i), 200000);
        assert_true(stage_metric(scene.near, "matchd_memory_bytes") < before + (4 << 20));
    }
}

static void a_wait_for_a_frozen_owner_names_its_cause(void **state)
{
    struct fleet *fleet = *state;

    fleet->lease = "1h";
    fleet_start(fleet, &fleet->nodes[0], ARGUMENTS("--store-timeout", "2s"));
    fleet_start(fleet, &fleet->nodes[1], NULL);

    struct scene scene = scene_of(fleet);
    say(stage_join(scene.far, scene.there), "+ a b");
    fleet_freeze(&fleet->nodes[1]);
    peer_call_in_vain(stage_join(scene.near, NULL), open_request(scene.there, false), ERROR_STORAGE,
                      "the owner is slow");
    fleet_kill(&fleet->nodes[0]);
}

static void a_frozen_owner_pauses_its_writers(void **state)
{
    struct fleet *fleet = *state;

    fleet->lease = "1h";

    struct scene scene = start_scene(state);
    struct peer *peer = stage_join(scene.near, scene.there);
    ProtobufCBinaryData frame = peer_frame(peer, batch_pairs(OPERATION_DELETE, 0, 10000));
    uint64_t before = stage_metric(scene.near, "matchd_memory_bytes");
    size_t sent = 0;

    fleet_freeze(&fleet->nodes[1]);
    while (sent < (size_t)64 << 20 &&
           poll(&(struct pollfd){peer->socket, POLLOUT, 0}, 1, 200) > 0) {
        size_t done = sent % frame.len;
        ssize_t moved = send(peer->socket, frame.data + done, frame.len - done, MSG_DONTWAIT);

        sent += moved > 0 ? (size_t)moved : 0;
    }
    free(frame.data);
    assert_true(sent < (size_t)64 << 20);
    assert_true(stage_metric(scene.near, "matchd_memory_bytes") < before + (4 << 20));
    say_ping(stage_join(scene.near, scene.here));
    peer_abort(peer);
    fleet_kill(&fleet->nodes[0]);
}

static void a_forwarded_client_that_does_not_read_cannot_hold_up_a_stop(void **state)
{
    struct fleet *fleet = *state;

    fleet->lease = "1s";
    fleet_start_all(fleet, 2, ARGUMENTS("--max-output", "1M"));

    struct scene scene = scene_of(fleet);
    struct peer *peer = stage_join(scene.near, scene.there);

    say_batch(peer, batch_pairs(OPERATION_INSERT, 0, 100000));

    uint64_t before = stage_metric(scene.near, "matchd_forwarded_requests_total");
    for (int i = 0; i < 100; i++)
        peer_send(peer, REQUEST(LIST, list, .subject = WIRE_SUBJECT(EDGES)));
    stage_await_metric(scene.near, "matchd_forwarded_requests_total", before + 100, UINT64_MAX);
    fleet_stop(&fleet->nodes[0]);
}

static void an_owners_last_word_waits_for_a_drop_on_another_node(void **state)
{
    struct fleet *fleet = *state;

    fleet->lease = "1h";

    struct scene scene = start_scene(state);
    struct peer *peer = stage_join(scene.near, scene.here);

    say_open(peer, scene.there);
    relay_set_at_commit(fleet->nodes[0].relay, RELAY_SILENT, true);

    uint64_t id = peer_send(peer, REQUEST(DROP, drop, .session = BYTES(scene.here)));
    postgres_await(fleet->primary, "SELECT count(*) = 1 FROM matchd.logs");
    fleet_stop(&fleet->nodes[1]);
    relay_set(fleet->nodes[0].relay, RELAY_OPEN);
    peer_expect(peer, id, WIRE_RESPONSE(DROPPED));
    peer_expect_error(peer, 0, ERROR_SHUTTING_DOWN, "");
    peer_expect_end(peer);
}

static void an_open_that_a_lost_owner_may_have_stored_is_not_refused(void **state)
{
    struct fleet *fleet = *state;

    fleet->lease = "1h";

    struct scene scene = start_scene(state);
    struct peer *peer = stage_join(scene.near, NULL);

    relay_set_at_commit(fleet->nodes[1].relay, RELAY_SILENT, true);
    peer_send(peer, open_request(scene.there, true));
    postgres_await(fleet->primary, "SELECT count(*) = 1 FROM matchd.logs WHERE next > 0");
    fleet_kill(&fleet->nodes[1]);
    stage_await_metric(scene.near, "matchd_forwarded_requests_total", 2, UINT64_MAX);
    fleet_stop(&fleet->nodes[0]);
    peer_expect_end(peer);
}

static void a_token_may_gain_rights_while_its_open_waits(void **state)
{
    struct fleet *fleet = *state;
    struct fleet_node *node = &fleet->nodes[0];
    const char *tokens = scratch_write(fleet->scratch, "tokens", TEAM " read-only\n");

    fleet->lease = "1h";
    node->stage.token = TEAM;
    fleet_start(fleet, node, ARGUMENTS("--token-file", tokens));

    struct peer *peer = stage_join(&node->stage, NULL);
    relay_set(node->relay, RELAY_SILENT);

    uint64_t id = peer_send(peer, open_request("new", true));
    stage_await_metric(&node->stage, "matchd_requests_total", 2, 2);
    scratch_write(fleet->scratch, "tokens", TEAM " read-write\n");
    process_signal(node->stage.daemon.process, SIGHUP);
    process_await(node->stage.daemon.process, "reloaded", 1);
    relay_set(node->relay, RELAY_OPEN);
    assert_true(peer_expect(peer, id, WIRE_RESPONSE(OPENED))->opened->created);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FLEET_TEST(answers_keep_their_order_as_a_client_changes_sessions),
        FLEET_TEST(refusals_leave_a_forwarded_session_open),
        FLEET_TEST(only_a_client_that_asks_is_redirected),
        FLEET_TEST(a_forwarded_worker_waits_and_a_watcher_hears),
        FLEET_TEST(listings_and_drops_cover_the_cluster),
        FLEET_TEST(forwarding_keeps_tls_and_the_owner_checks_the_token),
        FLEET_TEST(a_client_that_does_not_read_fills_no_node_in_between),
        FLEET_TEST(a_wait_for_a_frozen_owner_names_its_cause),
        FLEET_TEST(a_frozen_owner_pauses_its_writers),
        FLEET_TEST(a_forwarded_client_that_does_not_read_cannot_hold_up_a_stop),
        FLEET_TEST(an_owners_last_word_waits_for_a_drop_on_another_node),
        FLEET_TEST(an_open_that_a_lost_owner_may_have_stored_is_not_refused),
        FLEET_TEST(a_token_may_gain_rights_while_its_open_waits),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
