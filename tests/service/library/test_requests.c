/* Each of the library's requests, against a real daemon. */
#include <string.h>
#include <unistd.h>

#include "tests/service/library/calls.h"
#include "tests/support/daemon.h"

static struct daemon matchd;
static struct matchd_client *client;
static struct notes notes;

static int start_daemon(void **state)
{
    matchd = daemon_start(NULL);
    return 0;
}

static void the_daemon_stops_cleanly(void **state)
{
    daemon_stop(&matchd);
}

static int open_private(void **state)
{
    notes = (struct notes){0};
    client = calls_open(OPTIONS(.server = matchd.address), SESSION(NOTING(&notes)));
    return 0;
}

static int close_client(void **state)
{
    matchd_close(client);
    return 0;
}

static void run(const char *script, const char *expected)
{
    MUST(calls_submit(client, script) && matchd_flush(client, NULL, &last_error));
    notes_expect(&notes, expected);
}

static void answers_and_counts_come_in_stream_order(void **state)
{
    uint64_t position = 0;

    assert_string_equal(matchd_get_server(client)->release, matchd_version());
    assert_false(matchd_get_server(client)->durable);
    run("? a; + a b; #; ? a; ? b; !; + b 5000000000; x a; #; #; ? b",
        "a=@1 1/1@3 a=b@4 b=a@5 1/1@8 1/1@9 b=5000000000@10 ");
    MUST(matchd_flush(client, &position, &last_error));
    assert_int_equal(position, 10);
    assert_int_equal(matchd_get_progress(client)->acknowledged, 11);
}

static void a_result_can_be_passed_straight_back(void **state)
{
    MUST(matchd_insert(client, matchd_text("ann"), matchd_text("bob"), &last_error));
    MUST(matchd_insert(client, matchd_text("bob"), matchd_number(7), &last_error));
    MUST(matchd_delete(client, matchd_text("7"), matchd_text("bob"), &last_error));

    const struct matchd_answer *answer =
        MUST(matchd_mate(client, matchd_text("ann"), MATCHD_DIRECT, &last_error));
    answer = MUST(matchd_mate(client, answer->mate, MATCHD_DIRECT, &last_error));
    assert_string_equal(answer->vertex.text, "bob");
    assert_string_equal(answer->mate.text, "ann");
    MUST(matchd_remove(client, answer->mate, &last_error));
    answer = MUST(matchd_mate(client, answer->vertex, MATCHD_DIRECT, &last_error));
    assert_false(answer->matched);
    assert_int_equal(answer->position, 4);
}

static void a_stale_mate_and_stats_force_no_phase(void **state)
{
    const struct matchd_vertex asked[] = {matchd_number(1), matchd_text("b")};

    run("+ 1 b; + b 1; - 8 9; + c c; + c c", "");
    MUST(calls_submit(client, "- 1 b"));
    MUST(matchd_mates(client, asked, 2, MATCHD_STALE, notes_answers, &notes, &last_error));
    notes_expect(&notes, "1=b@5 b=1@5 ");

    const struct matchd_statistics *figures = MUST(matchd_stats(client, &last_error));
    assert_string_equal(figures->session, "");
    assert_int_equal(figures->vertices, 2);
    assert_int_equal(figures->edges, 1);
    assert_int_equal(figures->pairs, 1);
    assert_int_equal(figures->position, 6);
    assert_int_equal(figures->pending, 1);
    assert_int_equal(figures->ignored, 4);
    assert_int_equal(figures->ignored_loops, 2);
    assert_int_equal(figures->settings->matcher, MATCHD_MATCHER_LOOKAHEAD);

    MUST(matchd_mates(client, asked, 2, MATCHD_DIRECT, notes_answers, &notes, &last_error));
    notes_expect(&notes, "1=@6 b=@6 ");
}

static void maximize_and_verify_report_the_matching(void **state)
{
    MUST(matchd_list(client, MATCHD_SUBJECT_PAIRS, notes_listing, &notes, &last_error));
    notes_expect(&notes, ". ");
    run("+ b c; !; + a b; + c d; #", "3/1@4 ");

    const struct matchd_maximized *maximized = MUST(matchd_maximize(client, 0, &last_error));
    assert_true(maximized->proven);
    assert_int_equal(maximized->pairs, 2);
    assert_int_equal(maximized->gained, 1);

    const struct matchd_verdict *verdict = MUST(matchd_verify(client, &last_error));
    assert_true(verdict->sound);
    assert_string_equal(verdict->fault, "");
    assert_int_equal(verdict->edges, 3);
    assert_int_equal(verdict->pairs, 2);
}

static void settings_go_out_and_come_back(void **state)
{
    const struct matchd_opened *opened = MUST(matchd_open(
        client,
        SESSION(.name = "set", .create = true,
                .settings = SETTINGS(.matcher = MATCHD_MATCHER_PAPER_MATRIX, .vertex_bound = 10,
                                     .max_block = 3, .linger = MATCHD_SWITCH_OFF)),
        &last_error));
    assert_true(opened->created);
    assert_int_equal(opened->settings->linger, MATCHD_SWITCH_OFF);
    assert_int_equal(opened->settings->improve, MATCHD_SWITCH_OFF);

    struct matchd_settings *change =
        SETTINGS(.linger = MATCHD_SWITCH_ON, .linger_ms = 0, .improve = MATCHD_SWITCH_ON);
    opened = MUST(matchd_open(client, SESSION(.name = "set", .settings = change), &last_error));
    assert_false(opened->created);
    assert_memory_equal(opened->settings,
                        SETTINGS(.matcher = MATCHD_MATCHER_PAPER_MATRIX, .vertex_bound = 10,
                                 .max_block = 3, .linger = MATCHD_SWITCH_ON,
                                 .improve = MATCHD_SWITCH_ON),
                        sizeof *change);

    change->matcher = MATCHD_MATCHER_PAPER;
    MUST_FAIL(matchd_open(client, SESSION(.name = "set", .settings = change), &last_error),
              CONFLICT, "matcher");
    MUST(matchd_drop(client, "set", &last_error));
}

static void sessions_are_listed_switched_and_dropped(void **state)
{
    MUST_FAIL(matchd_open(client, SESSION(.name = "one"), &last_error), NO_SESSION, "one");
    MUST(calls_submit(client, "+ a b; ? a"));
    MUST(matchd_open(client, SESSION(.name = "two", .create = true), &last_error));
    notes_expect(&notes, "a=b@2 ");
    run("+ a b; + c d; ? a; #", "");
    MUST(matchd_open(client, SESSION(.name = "one", .create = true), &last_error));
    MUST(matchd_sessions(client, notes_session, &notes, &last_error));
    notes_expect(&notes, "one:0 two:2 ");

    MUST(matchd_drop(client, "two", &last_error) && matchd_drop(client, "one", &last_error));
    MUST_FAIL(calls_submit(client, "+ a b"), NO_SESSION, "matchd_open");
    MUST_FAIL(matchd_drop(client, "one", &last_error), NO_SESSION, "one");
    MUST(matchd_ping(client, &last_error));
}

static void a_refusal_leaves_exactly_what_was_acknowledged(void **state)
{
    MUST(matchd_open(client, SESSION(.settings = SETTINGS(.vertex_bound = 10), NOTING(&notes)),
                     &last_error));
    MUST(calls_submit(client, "+ 1 2") && matchd_push(client, &last_error));
    MUST_FAIL(calls_submit(client, "+ 3 4; + 5 10; ? 3") && matchd_push(client, &last_error) &&
                  calls_submit(client, "+ 6 7") &&
                  matchd_mate(client, matchd_number(1), MATCHD_DIRECT, &last_error),
              INVALID, "10");
    assert_int_equal(matchd_get_progress(client)->acknowledged, 1);
    run("+ 8 9; #", "2/2@3 ");
}

static void check_name(const char *text, size_t length, bool allowed)
{
    struct matchd_vertex vertex = {text, length, 0};

    assert_int_equal(matchd_insert(client, matchd_number(1), vertex, &last_error), allowed);
    assert_int_equal(matchd_remove(client, vertex, &last_error), allowed);
}

static void names_are_checked_before_they_are_sent(void **state)
{
    char name[MATCHD_MAX_NAME + 1];

    memset(name, 'n', sizeof name);
    for (size_t length = 1; length <= 26; length++) {
        for (size_t at = 0; at < length; at++) {
            for (int byte = 0; byte <= UINT8_MAX; byte++) {
                name[at] = (char)byte;
                check_name(name, length, byte >= ' ' && byte <= '~');
            }
            name[at] = 'n';
        }
    }
    check_name("J\xc3\xbcrgen M\xc3\xbcller", 15, true);
    check_name(name, MATCHD_MAX_NAME, true);
    check_name(name, MATCHD_MAX_NAME + 1, false);
    check_contains(last_error.message, "the limit is 1024");
    MUST_FAIL(matchd_mate(client, matchd_text(NULL), MATCHD_DIRECT, &last_error), INVALID, "empty");
    MUST_FAIL(matchd_open(client, SESSION(.name = ""), &last_error), INVALID, "session name");
    MUST_FAIL(matchd_open(client, SESSION(.producer = "a\n"), &last_error), INVALID, "producer");
    MUST(matchd_sync(client, &last_error));
}

static void operations_before_an_invalid_one_are_kept(void **state)
{
    const struct matchd_operation operations[] = {
        {MATCHD_INSERT, matchd_number(1), matchd_number(2)},
        {MATCHD_ASK, matchd_number(1), matchd_text("\n")},
        {.kind = 0},
        {MATCHD_REMOVE, .u = matchd_number(1)},
    };

    MUST_FAIL(matchd_submit(client, operations, 4, &last_error), INVALID, "no kind of operation");
    assert_int_equal(matchd_get_progress(client)->submitted, 2);
    run("#", "1=2@2 1/1@3 ");
}

static void structs_of_other_releases_are_understood(void **state)
{
    struct {
        struct matchd_session_options known;
        size_t unknown;
    } options = {{.size = sizeof options, .name = "\n"}, 0};

    MUST_FAIL(matchd_open(client, &options.known, &last_error), INVALID, "session name");
    options.unknown = 1;
    MUST_FAIL(matchd_open(client, &options.known, &last_error), UNSUPPORTED, "upgrade");
    options.known.size = 0;
    MUST_FAIL(matchd_open(client, &options.known, &last_error), INVALID, "size field");
    options.known.size = offsetof(struct matchd_session_options, name);
    MUST(matchd_open(client, &options.known, &last_error));
}

static void answers_arrive_while_a_pipe_is_open(void **state)
{
    int ends[2];

    assert_int_equal(pipe(ends), 0);
    assert_int_equal(matchd_wait(client, ends[0], 1, &last_error), MATCHD_EVENT_TIMEOUT);
    MUST(calls_submit(client, "+ a b; ? a"));
    assert_int_equal(matchd_wait(client, ends[0], MATCHD_OFF, &last_error), MATCHD_EVENT_DELIVERED);
    notes_expect(&notes, "a=b@2 ");
    close(ends[1]);
    assert_int_equal(matchd_wait(client, ends[0], MATCHD_OFF, &last_error), MATCHD_EVENT_READABLE);
    close(ends[0]);
}

static bool decline(void *context, const struct matchd_answer *answers, size_t count)
{
    return false;
}

static void a_callback_can_end_the_connection(void **state)
{
    MUST(matchd_open(client, SESSION(.on_answers = decline), &last_error));
    MUST_FAIL(calls_submit(client, "? a") && matchd_flush(client, NULL, &last_error), STOPPED,
              "callback");
    assert_false(matchd_usable(client));
    MUST_FAIL(calls_submit(client, "? a"), STOPPED, "callback");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, open_private, close_client)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(answers_and_counts_come_in_stream_order),
        TEST(a_result_can_be_passed_straight_back),
        TEST(a_stale_mate_and_stats_force_no_phase),
        TEST(maximize_and_verify_report_the_matching),
        TEST(settings_go_out_and_come_back),
        TEST(sessions_are_listed_switched_and_dropped),
        TEST(a_refusal_leaves_exactly_what_was_acknowledged),
        TEST(names_are_checked_before_they_are_sent),
        TEST(operations_before_an_invalid_one_are_kept),
        TEST(structs_of_other_releases_are_understood),
        TEST(answers_arrive_while_a_pipe_is_open),
        TEST(a_callback_can_end_the_connection),
        /* Not a group teardown, since cmocka lets those fail unnoticed. */
        cmocka_unit_test(the_daemon_stops_cleanly),
    };

    return cmocka_run_group_tests(tests, start_daemon, NULL);
}
