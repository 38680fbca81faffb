/* The library against scripted servers. Request 1 is the hello, and 2 opens the session. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/service/library/calls.h"
#include "tests/service/library/loopback.h"
#include "tests/service/library/mock.h"
#include "tests/support/process.h"

#define WELCOME(request) (#request " welcome { version: 1 max_frame: 8388608 durable: true }")
#define OPENING WELCOME(1), "2 opened {}"
#define LIMIT(request) (#request " error { code: ERROR_LIMIT message: 'too much' }")
#define GAP(request) (#request " error { code: ERROR_SEQUENCE_GAP message: 'gap' }")
#define SHUTTING_DOWN(request) (#request " error { code: ERROR_SHUTTING_DOWN message: 'later' }")

static struct mock *mock;
static struct matchd_client *client;
static const struct matchd_progress *progress;
static struct notes notes;

static void begin(const char *const *steps)
{
    mock = mock_start(steps);
    notes = (struct notes){0};
    client = calls_open(OPTIONS(.server = mock_address(mock)),
                        SESSION(.name = "s", .create = true, NOTING(&notes)));
    progress = matchd_get_progress(client);
}

static size_t hang_up(void)
{
    matchd_close(client);
    client = NULL;
    return mock_finish(mock);
}

static int end(void **state)
{
    matchd_close(client);
    client = NULL;
    if (mock != NULL)
        mock_free(mock);
    mock = NULL;
    return 0;
}

static void push(const char *script)
{
    MUST(calls_submit(client, script) && matchd_push(client, &last_error));
}

/* The first of two batches may be refused before the second is sent. */
static bool sync_two_batches(const char *first, const char *second)
{
    return calls_submit(client, first) && matchd_push(client, &last_error) &&
           calls_submit(client, second) && matchd_sync(client, &last_error);
}

static void a_first_connection_is_not_retried(void **state)
{
    struct loopback closed = loopback_bind(false);

    MUST_FAIL(matchd_connect(OPTIONS(.server = closed.address, .retry_ms = INT32_MAX), &last_error),
              CONNECT, "connection refused; start matchd");
    check_contains(last_error.message, closed.address);
    assert_null(matchd_connect(OPTIONS(.server = closed.address), NULL));
    close(closed.socket);
    MUST_FAIL(matchd_connect(OPTIONS(.server = "localhost"), &last_error), INVALID, "HOST:PORT");
}

static void a_silent_server_times_out(void **state)
{
    struct loopback silent = loopback_bind(true);
    struct matchd_options *options = OPTIONS(.server = silent.address, .connect_timeout_ms = 50);

    MUST_FAIL(matchd_connect(options, &last_error), TIMEOUT, "cannot connect to");
    options->tls = true;
    MUST_FAIL(matchd_connect(options, &last_error), TIMEOUT, "cannot connect to");
    close(silent.socket);

    mock = mock_start(ARGUMENTS(WELCOME(1)));
    client = MUST(matchd_connect(OPTIONS(.server = mock_address(mock), .response_timeout_ms = 50),
                                 &last_error));
    MUST_FAIL(matchd_ping(client, &last_error), TIMEOUT, "silent for 0.05 s");
    assert_false(matchd_usable(client));
}

static void a_bad_welcome_fails_the_connection(void **state)
{
    const struct {
        const char *step;
        enum matchd_code code;
        const char *cause;
    } cases[] = {
        {"close", MATCHD_ERROR_CONNECT, "hung up"},
        {"=\x03\xff\xff\xff", MATCHD_ERROR_PROTOCOL, "no response"},
        {"=\xff\xff\xff\x7f", MATCHD_ERROR_PROTOCOL, "impossible length"},
        {"1 pong {}", MATCHD_ERROR_PROTOCOL, "nothing that was asked"},
        {"1 welcome { version: 2 max_frame: 9 }", MATCHD_ERROR_UNSUPPORTED, "version 2"},
        {"1 welcome { version: 1 }", MATCHD_ERROR_PROTOCOL, "frame limit"},
        {"1 error { code: 1004 }", MATCHD_ERROR_PROTOCOL, "valid code"},
        {"0 error { code: 99 message: 'a\\033b' }", 99, "a\\x1bb"},
    };

    for (size_t i = 0; i < LENGTH(cases); i++) {
        mock = mock_start(ARGUMENTS("1", cases[i].step));
        assert_null(matchd_connect(OPTIONS(.server = mock_address(mock)), &last_error));
        check_contains(last_error.message, cases[i].cause);
        assert_int_equal(last_error.code, cases[i].code);
        end(NULL);
    }
}

static bool flush_queries(void)
{
    return calls_submit(client, "? a; #") && matchd_flush(client, NULL, &last_error);
}

static bool ask_mate(void)
{
    return matchd_mate(client, matchd_number(1), MATCHD_DIRECT, &last_error) != NULL;
}

static bool list_pairs(void)
{
    return matchd_list(client, MATCHD_SUBJECT_PAIRS, notes_listing, &notes, &last_error);
}

static bool watch(void)
{
    return matchd_watch(client, notes_changes, &notes, &last_error);
}

static bool list_sessions(void)
{
    return matchd_sessions(client, notes_session, &notes, &last_error);
}

static void what_no_daemon_sends_ends_the_client(void **state)
{
    const char *accepted = "3 accepted { position: 2 }";
    const struct {
        bool (*call)(void);
        const char *cause;
        const char *steps[2];
    } cases[] = {
        {flush_queries, "impossible position", {"3 accepted { position: 1 }"}},
        {flush_queries, "acknowledgement out of turn", {"4 accepted { position: 2 }"}},
        {flush_queries, "acknowledgement out of turn", {accepted, accepted}},
        {flush_queries, "answers out of turn", {"3 answers {}"}},
        {flush_queries, "ahead of its answers", {accepted, "4 flushed {}"}},
        {flush_queries, "wrong number", {accepted, "3 answers { mates { small: 1 } }"}},
        {flush_queries, "wrong number", {accepted, "3 answers { edges: [1, 2] pairs: 1 }"}},
        {flush_queries, "wrong number", {accepted, "3 answers { mates { small: [1, 2, 3] } }"}},
        {flush_queries, "do not fit", {accepted, "3 answers { mates { small: [1, 2] } }"}},
        {flush_queries, "bad vertices", {accepted, "3 answers { mates { forms: '\\2' } }"}},
        {ask_mate, "wrong number", {"3 mates {}"}},
        {ask_mate, "wrong number", {"3 mates { mates { small: [1, 2] } more: true }"}},
        {ask_mate, "control character", {"3 mates { mates { text: '\\033\\n' } }"}},
        {ask_mate, "nothing that was asked", {"3 pong {}"}},
        {ask_mate, "nothing that was asked", {"3", "0 mates { mates { small: 1 } }"}},
        {list_pairs, "half a pair", {"3 listing { vertices { small: 1 } }"}},
        {list_pairs, "bad vertices", {"3 listing { vertices { forms: '\\0\\0' } }"}},
        {watch,
         "partings after joinings",
         {"3 changes { joined { small: [1, 2] } more: true }",
          "3 changes { parted { small: [1, 2] } }"}},
        {list_sessions, "bad session name", {"3 session_list { sessions { session: 'a\\0' } }"}},
    };

    for (size_t i = 0; i < LENGTH(cases); i++) {
        begin(ARGUMENTS(OPENING, cases[i].steps[0], cases[i].steps[1]));
        MUST_FAIL(cases[i].call(), PROTOCOL, cases[i].cause);
        MUST_FAIL(matchd_ping(client, &last_error), PROTOCOL, cases[i].cause);
        end(NULL);
    }
}

static void answers_in_chunks_get_their_vertices_and_positions(void **state)
{
    begin(ARGUMENTS(OPENING, "3 accepted { position: 107 }",
                    "3 answers { mates { text: 'b\\n' } more: true }", "3 answers { more: true }",
                    "3 answers { mates { forms: '\\0\\2' large: 5000000000 } edges: 4 pairs: 2 }",
                    "4 flushed { position: 107 }"));
    MUST(calls_submit(client, "+ a b; ? a; !; x c; #; ? c; - d e; ? d"));
    assert_int_equal(progress->unanswered, 4);
    MUST(matchd_flush(client, NULL, &last_error));
    notes_expect(&notes, "a=b@102 4/2@104 c=@105 d=5000000000@107 ");
    assert_int_equal(progress->unanswered, 0);
    assert_int_equal(progress->acknowledged, 8);
}

static void the_earliest_refusal_is_reported_and_numbering_goes_on(void **state)
{
    begin(ARGUMENTS(OPENING, GAP(5), LIMIT(4), "3 accepted { position: 1 }",
                    "6 accepted { position: 2 }"));
    push("+ a b");
    MUST_FAIL(sync_two_batches("+ c d; ? c", "+ e f"), LIMIT, "too much");
    assert_int_equal(progress->acknowledged, 1);
    assert_int_equal(progress->submitted, 1);
    assert_int_equal(progress->unanswered, 0);

    MUST(calls_submit(client, "- a b") && matchd_sync(client, &last_error));
    assert_int_equal(hang_up(), 6);
    assert_int_equal(mock_request(mock, 5)->batch->sequence, 3);
    assert_int_equal(mock_request(mock, 6)->batch->sequence, 2);
}

static void a_reader_names_no_producer_until_it_writes(void **state)
{
    mock = mock_start(ARGUMENTS(OPENING, "3 opened {}", "4 accepted { position: 1 }"));
    client = calls_open(OPTIONS(.server = mock_address(mock)), SESSION(.name = "s"));
    MUST(calls_submit(client, "+ a b") && matchd_sync(client, &last_error));
    hang_up();
    assert_int_equal(mock_request(mock, 2)->open->producer.len, 0);
    assert_int_equal(mock_request(mock, 3)->open->producer.len, 32);
    assert_int_equal(mock_request(mock, 4)->batch->sequence, 1);
}

static void a_refused_batch_is_not_sent_again_after_a_break(void **state)
{
    begin(ARGUMENTS(OPENING, LIMIT(4), "close", WELCOME(5), "6 opened {}",
                    "7 accepted { position: 1 }"));
    MUST_FAIL(sync_two_batches("+ a b", "+ c d"), LIMIT, "too much");
    assert_int_equal(progress->acknowledged, 1);
    assert_int_equal(hang_up(), 7);
}

static void unacknowledged_batches_are_sent_again(void **state)
{
    begin(ARGUMENTS(OPENING, "4", "close", SHUTTING_DOWN(5), "close", WELCOME(6),
                    "7 opened { sequence: 1 }", "8 accepted { position: 1 repeat: true }",
                    "9 accepted { position: 2 }", "9 answers { mates { text: 'b\\n' } }",
                    "10 flushed {}"));
    MUST(sync_two_batches("+ a b", "? a") && matchd_flush(client, NULL, &last_error));
    notes_expect(&notes, "a=b@2 ");
    assert_int_equal(progress->reconnects, 1);
    assert_int_equal(progress->acknowledged, 2);
    hang_up();

    const wire_open *first = mock_request(mock, 2)->open;
    const wire_open *again = mock_request(mock, 7)->open;
    assert_false(again->create);
    assert_true(again->temporary_producer);
    assert_int_equal(again->producer.len, 32);
    assert_memory_equal(again->producer.data, first->producer.data, 32);
    assert_int_equal(mock_request(mock, 8)->batch->sequence, 1);
    assert_int_equal(mock_request(mock, 9)->batch->sequence, 2);
}

static void answers_after_the_notice_of_a_shutdown_are_taken(void **state)
{
    begin(ARGUMENTS(OPENING, "3 accepted { position: 1 }", SHUTTING_DOWN(4), SHUTTING_DOWN(0),
                    "3 answers { mates { small: 7 } }", "close", WELCOME(5),
                    "6 opened { sequence: 1 }", "7 accepted { position: 2 }"));
    MUST(sync_two_batches("? a", "+ c d"));
    notes_expect(&notes, "a=7@1 ");
}

static void what_a_break_took_is_reported(void **state)
{
    const char *accepted = "3 accepted { position: 1 }";
    const char *welcome = WELCOME(5);
    const struct {
        enum matchd_code code;
        uint64_t acknowledged;
        const char *first_batch;
        const char *steps[6];
    } cases[] = {
        {MATCHD_ERROR_ANSWERS_LOST, 1, "? a", {accepted, "close"}},
        {MATCHD_ERROR_ANSWERS_LOST, 2, "? a", {"close", welcome, "6 opened { sequence: 2 }"}},
        /* The old connection delivered the batch after the new one was opened. */
        {MATCHD_ERROR_ANSWERS_LOST,
         1,
         "? a",
         {"close", welcome, "6 opened {}", "7 accepted { repeat: true }"}},
        {MATCHD_ERROR_BATCHES_LOST, 1, "x a", {accepted, "close", welcome, "6 opened {}"}},
        {MATCHD_ERROR_CONFLICT, 0, "x a", {"close", welcome, "6 opened { sequence: 3 }"}},
        {MATCHD_ERROR_CONFLICT, 0, "x a", {"3 accepted { repeat: true }"}},
        {MATCHD_ERROR_UNAUTHENTICATED,
         0,
         "x a",
         {"close", "5 error { code: ERROR_UNAUTHENTICATED }"}},
    };

    for (size_t i = 0; i < LENGTH(cases); i++) {
        const char *const *steps = cases[i].steps;

        begin(ARGUMENTS(OPENING, "4", steps[0], steps[1], steps[2], steps[3]));
        assert_false(sync_two_batches(cases[i].first_batch, "+ c d"));
        assert_int_equal(last_error.code, cases[i].code);
        assert_int_equal(progress->acknowledged, cases[i].acknowledged);
        assert_false(matchd_usable(client));
        end(NULL);
    }
}

static void a_request_is_repeated_only_if_that_is_harmless(void **state)
{
    begin(ARGUMENTS(OPENING, "3", "close", WELCOME(4), "5 opened {}",
                    "6 listing { vertices { small: [1, 2] } more: true }", "close", WELCOME(7),
                    "8 opened {}", "9 pong {}", "10", "close", WELCOME(11), "12 opened {}"));
    MUST_FAIL(list_pairs(), DISCONNECTED, "try it again");
    notes_expect(&notes, "1 2 ");
    MUST_FAIL(matchd_drop(client, "other", &last_error), DISCONNECTED, "try it again");
    assert_true(matchd_usable(client));
    assert_int_equal(hang_up(), 12);
}

static void the_end_of_a_watch_is_reported_by_wait(void **state)
{
    begin(ARGUMENTS(OPENING, "3 changes { position: 4 }", "4",
                    "3 changes { position: 6 parted { small: [1, 2] } joined { small: [2, 3] } }",
                    "3 error { code: ERROR_LAGGING message: 'too slow' }", "4 pong {}"));
    MUST(watch());
    notes_expect(&notes, "@4 ");
    MUST_FAIL(watch(), INVALID, "watching already");
    MUST(matchd_ping(client, &last_error));
    notes_expect(&notes, "-1,2 +2,3 @6 ");
    MUST_FAIL(matchd_wait(client, -1, MATCHD_OFF, &last_error), LAGGING, "too slow");
    assert_int_equal(matchd_wait(client, -1, 0, &last_error), MATCHD_EVENT_TIMEOUT);
}

static void answers_that_the_daemon_gives_up_are_reported(void **state)
{
    begin(ARGUMENTS(OPENING, "3 accepted { position: 2 }",
                    "3 answers { mates { small: 7 } more: true }", LIMIT(3), "4 flushed {}",
                    "5 accepted { position: 3 }", "5 answers { mates { small: 8 } }",
                    "6 flushed {}"));
    MUST_FAIL(flush_queries(), LIMIT, "too much");
    MUST(calls_submit(client, "? b") && matchd_flush(client, NULL, &last_error));
    notes_expect(&notes, "a=7@1 b=8@3 ");
}

/* Submits to a server that acknowledges nothing, and returns the bytes that it was sent. */
static size_t fill_window(const char *welcome, struct matchd_vertex vertex, size_t max_frame)
{
    const struct matchd_operation operation = {MATCHD_INSERT, vertex, vertex};
    size_t bytes = 0;

    mock = mock_start(ARGUMENTS(welcome, "2 opened {}", "3"));
    client = calls_open(OPTIONS(.server = mock_address(mock), .response_timeout_ms = 1000), NULL);
    while (matchd_submit(client, &operation, 1, &last_error))
        assert_true(matchd_get_progress(client)->submitted < 4000000);
    assert_int_equal(last_error.code, MATCHD_ERROR_TIMEOUT);
    for (size_t number = hang_up(); number > 2; number--) {
        size_t size = protobuf_c_message_get_packed_size(&mock_request(mock, number)->base);

        assert_in_range(size, max_frame / 4, max_frame);
        bytes += size;
    }
    end(NULL);
    return bytes;
}

static void batches_and_the_window_are_bounded(void **state)
{
    char name[MATCHD_MAX_NAME + 1] = {0};

    memset(name, 'n', MATCHD_MAX_NAME);
    assert_in_range(fill_window(WELCOME(1), matchd_text(name), 1 << 20), 1 << 20, 33 << 20);
    assert_in_range(
        fill_window("1 welcome { version: 1 max_frame: 5000 }", matchd_number(UINT64_MAX), 5000),
        5000, 4096 * 5000);
}

static void take_goes_on_until_a_pair_is_confirmed(void **state)
{
    begin(ARGUMENTS(OPENING, "3 reserved { ids: 1 pairs { small: [1, 2] } }",
                    "4 ended { endings: '\\5' }", "5 reserved {}", "6", "close", WELCOME(7),
                    "8 opened {}", "9 reserved { ids: [2, 3] pairs { small: [3, 4, 5, 6] } }",
                    "10 ended { endings: '\\4\\1' }"));
    const struct matchd_reserved *taken = MUST(matchd_take(client, 2, 60000, &last_error));

    assert_int_equal(taken->count, 1);
    assert_int_equal(taken->ids[0], 3);
    assert_int_equal(taken->vertices[0].number, 5);
    assert_int_equal(taken->vertices[1].number, 6);
    assert_int_equal(hang_up(), 10);
    assert_true(mock_request(mock, 9)->reserve->wait_ms < mock_request(mock, 6)->reserve->wait_ms);
}

static void reservations_and_endings_must_fit_the_request(void **state)
{
    enum matchd_ending ending;

    begin(ARGUMENTS(OPENING, "3 reserved { ids: 1 pairs { small: 1 } }"));
    MUST_FAIL(matchd_reserve(client, 1, 0, 0, &last_error), PROTOCOL, "number of reservations");
    end(state);
    begin(ARGUMENTS(OPENING, "3 ended { endings: '\\1\\1' }"));
    MUST_FAIL(matchd_confirm(client, &(uint64_t){1}, 1, &ending, &last_error), PROTOCOL,
              "number of endings");
    assert_int_equal(ending, MATCHD_ENDING_UNANSWERED);
    end(state);
    begin(ARGUMENTS(OPENING, "3 mates { mates { small: 1 } }"));
    MUST_FAIL(
        matchd_status(client, &(struct matchd_vertex){0}, 1, notes_answers, &notes, &last_error),
        PROTOCOL, "number of states");
}

static void a_daemon_that_knows_no_roster_is_noticed(void **state)
{
    begin(ARGUMENTS(OPENING, "3 opened {}"));
    MUST_FAIL(matchd_open(client, SESSION(.settings = SETTINGS(.roster = true)), &last_error),
              UNSUPPORTED, "without a roster");
    MUST_FAIL(calls_submit(client, "+ a b"), NO_SESSION, "no session is open");
    MUST_FAIL(matchd_open(client, SESSION(.settings = SETTINGS(.unused = {1})), &last_error),
              UNSUPPORTED, "upgrade the library");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_first_connection_is_not_retried),
        cmocka_unit_test_teardown(a_silent_server_times_out, end),
        cmocka_unit_test_teardown(a_bad_welcome_fails_the_connection, end),
        cmocka_unit_test_teardown(what_no_daemon_sends_ends_the_client, end),
        cmocka_unit_test_teardown(answers_in_chunks_get_their_vertices_and_positions, end),
        cmocka_unit_test_teardown(the_earliest_refusal_is_reported_and_numbering_goes_on, end),
        cmocka_unit_test_teardown(a_reader_names_no_producer_until_it_writes, end),
        cmocka_unit_test_teardown(a_refused_batch_is_not_sent_again_after_a_break, end),
        cmocka_unit_test_teardown(unacknowledged_batches_are_sent_again, end),
        cmocka_unit_test_teardown(answers_after_the_notice_of_a_shutdown_are_taken, end),
        cmocka_unit_test_teardown(what_a_break_took_is_reported, end),
        cmocka_unit_test_teardown(a_request_is_repeated_only_if_that_is_harmless, end),
        cmocka_unit_test_teardown(the_end_of_a_watch_is_reported_by_wait, end),
        cmocka_unit_test_teardown(answers_that_the_daemon_gives_up_are_reported, end),
        cmocka_unit_test_teardown(batches_and_the_window_are_bounded, end),
        cmocka_unit_test_teardown(take_goes_on_until_a_pair_is_confirmed, end),
        cmocka_unit_test_teardown(reservations_and_endings_must_fit_the_request, end),
        cmocka_unit_test_teardown(a_daemon_that_knows_no_roster_is_noticed, end),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
