/* Lists of servers, redirects and probes, against scripted nodes and lone daemons. */
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tests/service/library/calls.h"
#include "tests/service/library/loopback.h"
#include "tests/service/library/mock.h"
#include "tests/support/daemon.h"

#define WELCOME(request, more)                                                                     \
    (#request " welcome { version: 1 max_frame: 8388608 durable: true " more "}")
#define NODE(request) WELCOME(request, "clustered: true")
#define ISOLATED(request) WELCOME(request, "clustered: true isolated: true")
#define REFUSAL(request, code) (#request " error { code: ERROR_" #code " message: 'no' }")

/* For the shortest patience, of 0.5 s. */
#define HASTY .connect_timeout_ms = 2500

static struct mock *mocks[3];
static size_t mock_count;
static struct daemon matchd;
static struct loopback dead;   /* refuses connections */
static struct loopback frozen; /* takes them, and says nothing */
static struct matchd_client *client;

static int set_up(void **state)
{
    dead = loopback_bind(false);
    frozen = loopback_bind(true);
    return 0;
}

static void hang_up(void)
{
    matchd_close(client);
    client = NULL;
    for (size_t i = 0; i < mock_count; i++)
        mock_finish(mocks[i]);
}

static int tear_down(void **state)
{
    hang_up();
    while (mock_count > 0)
        mock_free(mocks[--mock_count]);
    daemon_stop(&matchd);
    close(dead.socket);
    close(frozen.socket);
    return 0;
}

static const char *node(const char *const *steps)
{
    mocks[mock_count] = mock_start(steps);
    return mock_address(mocks[mock_count++]);
}

struct text {
    char bytes[128];
};

static struct text both(const char *first, const char *second)
{
    struct text text;

    assert_in_range(snprintf(text.bytes, sizeof text.bytes, "%s,%s", first, second), 0,
                    sizeof text.bytes - 1);
    return text;
}

static struct text redirect(unsigned request, const char *address)
{
    struct text text;

    snprintf(text.bytes, sizeof text.bytes, "%u redirect { address: '%s' }", request, address);
    return text;
}

static void open_at(const char *servers)
{
    client = calls_open(OPTIONS(.server = servers), SESSION(.name = "s", .create = true));
}

static void open_hastily_at(const char *servers)
{
    client = calls_open(OPTIONS(.server = servers, HASTY), SESSION(.name = "s", .create = true));
}

static bool write_edge(void)
{
    return calls_submit(client, "+ a b") && matchd_sync(client, &last_error);
}

static uint64_t reconnects(void)
{
    return matchd_get_progress(client)->reconnects;
}

static void the_first_connect_passes_over_dead_frozen_and_isolated_nodes(void **state)
{
    matchd = daemon_start(NULL);
    open_hastily_at(both(both(dead.address, frozen.address).bytes,
                         both(node(ARGUMENTS(ISOLATED(1))), matchd.address).bytes)
                        .bytes);
    MUST(write_edge());
    hang_up();
    assert_int_equal(mock_finish(mocks[0]), 1);
}

static void an_isolated_node_is_the_last_resort(void **state)
{
    const char *isolated = node(ARGUMENTS(ISOLATED(1), "close", ISOLATED(2), "3 opened {}"));

    open_at(both(isolated, dead.address).bytes);
}

static void a_failed_list_names_the_failure_to_fix(void **state)
{
    const char *strict = node(ARGUMENTS(REFUSAL(1, UNAUTHENTICATED)));
    struct text list = both(both(dead.address, strict).bytes, dead.address);

    MUST_FAIL(matchd_connect(OPTIONS(.server = list.bytes), &last_error), UNAUTHENTICATED, ": no");
    MUST_FAIL(
        matchd_connect(OPTIONS(.server = both(dead.address, dead.address).bytes), &last_error),
        CONNECT, "refused");
    MUST_FAIL(matchd_connect(OPTIONS(.server = both(dead.address, "").bytes), &last_error), INVALID,
              "has no port");
}

static void redirects_are_followed_to_the_owner(void **state)
{
    matchd = daemon_start(NULL);

    const char *second = node(ARGUMENTS(NODE(1), redirect(2, matchd.address).bytes));
    open_at(node(ARGUMENTS(NODE(1), redirect(2, second).bytes)));
    MUST(write_edge());
    assert_int_equal(MUST(matchd_stats(client, &last_error))->position, 1);
    assert_false(matchd_get_server(client)->durable);
    assert_int_equal(reconnects(), 0);
    hang_up();
    assert_true(mock_request(mocks[1], 1)->hello->follows_redirects);
}

static void a_reader_that_begins_to_write_follows_a_redirect(void **state)
{
    const char *owner = node(ARGUMENTS(NODE(1), "2 opened {}", "3 accepted { position: 1 }"));
    const char *first = node(ARGUMENTS(NODE(1), "2 opened {}", redirect(3, owner).bytes));

    client = calls_open(OPTIONS(.server = first), SESSION(.name = "s"));
    MUST(write_edge());
    hang_up();
    assert_true(mock_request(mocks[0], 2)->open->temporary_producer);
}

static void a_refused_or_failed_redirect_leaves_the_session_open(void **state)
{
    const char *owner = node(ARGUMENTS(NODE(1), REFUSAL(2, NO_SESSION)));

    open_at(node(ARGUMENTS(NODE(1), "2 opened {}", redirect(3, owner).bytes,
                           redirect(4, dead.address).bytes, "aside", REFUSAL(5, LIMIT), "back",
                           "6 accepted { position: 1 }")));
    MUST_FAIL(matchd_open(client, SESSION(.name = "t"), &last_error), NO_SESSION, "no");
    MUST_FAIL(matchd_open(client, SESSION(.name = "t"), &last_error), LIMIT, "cannot reach");
    MUST(write_edge());
    assert_int_equal(reconnects(), 0);
}

static void an_owner_out_of_reach_is_reached_through_the_first_node(void **state)
{
    const char *owners[] = {dead.address, frozen.address};

    for (size_t i = 0; i < LENGTH(owners); i++) {
        open_hastily_at(node(ARGUMENTS(NODE(1), redirect(2, owners[i]).bytes, "aside", NODE(3),
                                       "4 opened {}", "5 accepted { position: 1 }")));
        MUST(write_edge());
        hang_up();
        assert_false(mock_request(mocks[i], 3)->hello->follows_redirects);
    }
}

static void a_broken_way_to_the_owner_is_tried_again(void **state)
{
    open_at(node(ARGUMENTS(NODE(1), redirect(2, dead.address).bytes, "aside", NODE(3), "4", "back",
                           "5 opened {}")));
}

static void a_redirect_out_of_place_ends_the_client(void **state)
{
    open_at(node(ARGUMENTS(NODE(1), "2 opened {}", redirect(3, dead.address).bytes)));
    MUST_FAIL(matchd_ping(client, &last_error), PROTOCOL, "nothing that was asked");
    hang_up();
    client = calls_connect(node(ARGUMENTS(NODE(1), "2 redirect { address: 'nowhere' }")));
    MUST_FAIL(matchd_open(client, SESSION(.name = "s"), &last_error), PROTOCOL, "no address");
}

static void a_break_is_resumed_at_the_new_owner(void **state)
{
    const char *owner = node(ARGUMENTS(NODE(1), "2 opened {}", "3 accepted { position: 1 }"));
    const char *other = node(ARGUMENTS(NODE(1), redirect(2, owner).bytes));

    open_at(both(node(ARGUMENTS(NODE(1), "2 opened {}", "3", "close")), other).bytes);
    MUST(write_edge());
    assert_int_equal(reconnects(), 1);
    hang_up();
    assert_int_equal(mock_request(mocks[0], 3)->batch->sequence, 1);
}

static void a_frozen_daemon_is_left(void **state)
{
    const char *next = node(ARGUMENTS(NODE(1), "2 pong {}"));

    matchd = daemon_start(NULL);
    client = MUST(
        matchd_connect(OPTIONS(.server = both(matchd.address, next).bytes, HASTY), &last_error));
    process_signal(matchd.process, SIGSTOP);
    /* The signal takes a moment, in which the daemon may still answer. */
    while (reconnects() == 0)
        MUST(matchd_ping(client, &last_error));
    daemon_kill(&matchd);
}

static void an_isolated_node_is_left_only_for_a_better_one(void **state)
{
    const char *other = node(ARGUMENTS(ISOLATED(1), "close", NODE(2), "close", NODE(3),
                                       "4 opened {}", "5 accepted { position: 1 }"));
    const char *first =
        node(ARGUMENTS(NODE(1), "2 opened {}", "3", "aside", ISOLATED(4), "close", ISOLATED(5)));

    open_hastily_at(both(first, other).bytes);
    MUST(write_edge());
    assert_int_equal(reconnects(), 1);
}

static void a_slow_node_that_answers_a_probe_is_left_alone(void **state)
{
    open_hastily_at(node(ARGUMENTS(NODE(1), "2 opened {}", "3", "aside", NODE(4), "close",
                                   REFUSAL(5, LIMIT), "back", "3 maximized { pairs: 7 }")));
    assert_int_equal(MUST(matchd_maximize(client, 0, &last_error))->pairs, 7);
    assert_int_equal(reconnects(), 0);
}

/* A probe would get no answer from this script, and end in a break. */
static void a_lone_daemon_is_not_probed(void **state)
{
    client = MUST(matchd_connect(
        OPTIONS(.server = node(ARGUMENTS(WELCOME(1, ""))), HASTY, .response_timeout_ms = 900),
        &last_error));
    MUST_FAIL(matchd_ping(client, &last_error), TIMEOUT, "silent for 0.9 s");
    assert_int_equal(reconnects(), 0);
}

/* Request 5 is an Open that the client gives up, and that may yet arrive. */
#define STRAY_OPEN                                                                                 \
    NODE(1), "2 opened {}", "3", "close", NODE(4), "5", "close", NODE(6), "7 opened {}",           \
        "8 pong {}", REFUSAL(9, CONFLICT), "close", NODE(10)

static void open_as_producer(const char *const *steps)
{
    client = calls_open(OPTIONS(.server = node(steps)), SESSION(.name = "s", .producer = "p"));
    MUST(matchd_ping(client, &last_error));
}

static void a_stray_open_does_not_shut_its_own_producer_out(void **state)
{
    open_as_producer(ARGUMENTS(STRAY_OPEN, "11 opened {}", "12 accepted { position: 1 }",
                               REFUSAL(13, CONFLICT)));
    MUST(write_edge());
    MUST_FAIL(write_edge(), CONFLICT, "no");
    hang_up();

    open_as_producer(
        ARGUMENTS(STRAY_OPEN, "11 opened { sequence: 1 }", "12 accepted { repeat: true }"));
    MUST_FAIL(write_edge(), CONFLICT, "another client is sending");
}

static bool note_node(void *context, const struct matchd_node *listed)
{
    struct notes *notes = context;
    size_t length = strlen(notes->text);

    snprintf(notes->text + length, sizeof notes->text - length, "%u=%s/%u%s ", (unsigned)listed->id,
             listed->address, (unsigned)listed->sessions, listed->stopping ? "!" : "");
    return true;
}

#define TWO_NODES                                                                                  \
    "2 node_list { nodes { id: 7 address: 'a:1' sessions: 3 }"                                     \
    "              nodes { id: 5 address: 'b:2' stopping: true } }"

static void nodes_are_listed(void **state)
{
    struct notes notes = {0};

    client = calls_connect(
        node(ARGUMENTS(NODE(1), TWO_NODES, "3 node_list { nodes { address: 'a\\033:1' } }")));
    MUST(matchd_nodes(client, note_node, &notes, &last_error));
    notes_expect(&notes, "7=a:1/3 5=b:2/0! ");
    MUST_FAIL(matchd_nodes(client, note_node, &notes, &last_error), PROTOCOL, "bad address");
}

static void matchctl_prints(const char *option, const char *expected)
{
    const char *program = TEST_BUILD_DIR "/matchctl";
    struct process *process = process_start(
        ARGUMENTS(program, "--server", node(ARGUMENTS(NODE(1), TWO_NODES)), "nodes", option), NULL);

    process_expect(process, 0);
    assert_string_equal(process_output(process), expected);
    process_free(process);
}

static void matchctl_lists_the_nodes(void **state)
{
    matchctl_prints(NULL, "a:1\tserving\t3\nb:2\tstopping\t0\n");
    matchctl_prints("--json",
                    "[{\"id\":7,\"address\":\"a:1\",\"state\":\"serving\",\"sessions\":3},"
                    "{\"id\":5,\"address\":\"b:2\",\"state\":\"stopping\",\"sessions\":0}]\n");
}

#define TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_first_connect_passes_over_dead_frozen_and_isolated_nodes),
        TEST(an_isolated_node_is_the_last_resort),
        TEST(a_failed_list_names_the_failure_to_fix),
        TEST(redirects_are_followed_to_the_owner),
        TEST(a_reader_that_begins_to_write_follows_a_redirect),
        TEST(a_refused_or_failed_redirect_leaves_the_session_open),
        TEST(an_owner_out_of_reach_is_reached_through_the_first_node),
        TEST(a_broken_way_to_the_owner_is_tried_again),
        TEST(a_redirect_out_of_place_ends_the_client),
        TEST(a_break_is_resumed_at_the_new_owner),
        TEST(a_frozen_daemon_is_left),
        TEST(an_isolated_node_is_left_only_for_a_better_one),
        TEST(a_slow_node_that_answers_a_probe_is_left_alone),
        TEST(a_lone_daemon_is_not_probed),
        TEST(a_stray_open_does_not_shut_its_own_producer_out),
        TEST(nodes_are_listed),
        TEST(matchctl_lists_the_nodes),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
