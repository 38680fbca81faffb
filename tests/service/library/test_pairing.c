/* Joins, lifetimes and reservations, against a real daemon. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "tests/service/library/calls.h"
#include "tests/service/library/proxy.h"
#include "tests/support/daemon.h"
#include "tests/support/scratch.h"

#define LOBBY(...) SESSION(.name = "lobby", .create = true, __VA_ARGS__)
#define PATIENCE_MS 20000
#define HOUR_MS 3600000

static struct scratch *scratch;
static struct daemon matchd;
static struct matchd_client *client;
static struct matchd_client *worker;

static void start(const char *max_frame)
{
    matchd = daemon_start_with(&(struct daemon_options){
        .listen = matchd.port != 0 ? matchd.address : NULL,
        .arguments =
            ARGUMENTS("--state-dir", scratch_path(scratch, "state"), "--max-frame", max_frame)});
}

static int set_up(void **state)
{
    scratch = scratch_create();
    matchd = (struct daemon){0};
    start(*state != NULL ? *state : "8M");
    client = calls_open(OPTIONS(.server = matchd.address), LOBBY());
    return 0;
}

static void dismiss_worker(void)
{
    matchd_close(worker);
    worker = NULL;
}

static int tear_down(void **state)
{
    dismiss_worker();
    matchd_close(client);
    daemon_stop(&matchd);
    scratch_destroy(scratch);
    return 0;
}

/* A letter for each one-letter vertex: absent, free, paired or reserved. */
static bool note_states(void *context, const struct matchd_answer *answers, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(answers[i].matched, answers[i].state >= MATCHD_STATE_PAIRED);
        strncat(context, &"?afpr"[answers[i].state], 1);
    }
    return true;
}

static void expect_states(const char *names, const char *expected)
{
    struct matchd_vertex vertices[16];
    char states[LENGTH(vertices) + 1] = "";

    for (size_t i = 0; names[i] != '\0'; i++)
        vertices[i] = (struct matchd_vertex){.text = &names[i], .length = 1};
    MUST(matchd_status(client, vertices, strlen(names), note_states, states, &last_error));
    assert_string_equal(states, expected);
}

static const struct matchd_statistics *settled_statistics(void)
{
    MUST(matchd_flush(client, NULL, &last_error));
    return MUST(matchd_stats(client, &last_error));
}

static uint64_t reserve_one(uint32_t lease_ms)
{
    const struct matchd_reserved *reserved =
        MUST(matchd_reserve(client, 1, lease_ms, PATIENCE_MS, &last_error));

    assert_int_equal(reserved->count, 1);
    return reserved->ids[0];
}

/* The pair, of one-letter vertices, may come either way round. */
static void expect_pair(const struct matchd_reserved *reserved, size_t index, const char *names)
{
    assert_true(index < reserved->count);
    for (size_t i = 2 * index; i < 2 * index + 2; i++)
        assert_non_null(strchr(names, reserved->vertices[i].text[0]));
}

static void a_roster_keeps_late_edges_out(void **state)
{
    struct notes notes = {0};

    MUST_FAIL(matchd_open(client, LOBBY(.settings = SETTINGS(.roster = true)), &last_error),
              CONFLICT, "roster");
    MUST(matchd_open(client, SESSION(.settings = SETTINGS(.roster = true), NOTING(&notes)),
                     &last_error));
    MUST(calls_submit(client, "@ a; @ b; @ c; + a b; x a; + c a; ? c"));
    expect_states("abcd", "affa");
    notes_expect(&notes, "c=@7 ");
    MUST(calls_submit(client, "x b") &&
         matchd_list(client, MATCHD_SUBJECT_FREE, notes_listing, &notes, &last_error));
    notes_expect(&notes, "c . ");

    const struct matchd_statistics *statistics = settled_statistics();
    assert_true(statistics->settings->roster);
    assert_int_equal(statistics->ignored_unjoined, 1);
}

static void pairs_are_reserved_oldest_first_and_outlive_other_calls(void **state)
{
    MUST(calls_submit(client, "+ e f; + a b; + c d"));
    const struct matchd_reserved *reserved = MUST(matchd_reserve(client, 2, 0, 0, &last_error));

    expect_states("abcdef", "rrpprr");
    assert_int_equal(settled_statistics()->reserved, 2);
    MUST(matchd_confirm(client, reserved->ids, reserved->count, NULL, &last_error));
    expect_states("abcdef", "aappaa");
    expect_pair(reserved, 0, "ef");
    expect_pair(reserved, 1, "ab");
    expect_pair(MUST(matchd_take(client, 5, 0, &last_error)), 0, "cd");
    assert_int_equal(MUST(matchd_take(client, 5, 0, &last_error))->count, 0);
}

static void each_id_gets_its_own_ending(void **state)
{
    enum matchd_ending endings[6];
    uint64_t ids[LENGTH(endings)] = {7};

    MUST(calls_submit(client, "+ a b; + c d; + e f"));
    ids[1] = reserve_one(1);
    ids[2] = reserve_one(0);
    ids[3] = reserve_one(0);
    /* There are three pairs, so a fourth reservation means that the first has lapsed. */
    ids[4] = reserve_one(0);
    MUST(matchd_release(client, &ids[2], 1, false, NULL, &last_error));
    ids[5] = reserve_one(0);
    MUST(matchd_release(client, &ids[3], 1, true, NULL, &last_error));
    MUST(matchd_confirm(client, &ids[4], 1, NULL, &last_error));
    MUST(calls_submit(client, "x a; x c; x e"));

    MUST_FAIL(matchd_confirm(client, ids, LENGTH(ids), endings, &last_error), RESERVATION_UNKNOWN,
              "reservation 7 is unknown");
    assert_memory_equal(endings,
                        ((enum matchd_ending[]){MATCHD_ENDING_UNKNOWN, MATCHD_ENDING_LAPSED,
                                                MATCHD_ENDING_RELEASED, MATCHD_ENDING_DECLINED,
                                                MATCHD_ENDING_CONFIRMED, MATCHD_ENDING_BROKEN}),
                        sizeof endings);
    MUST_FAIL(matchd_confirm(client, &ids[1], 1, NULL, &last_error), RESERVATION_LAPSED,
              "lease ran out");
    MUST_FAIL(matchd_confirm(client, &ids[2], 1, NULL, &last_error), RESERVATION_ENDED, "released");
    MUST_FAIL(matchd_release(client, &ids[4], 1, false, NULL, &last_error), RESERVATION_ENDED,
              "confirmed");
    MUST_FAIL(matchd_confirm(client, &ids[4], 2, NULL, &last_error), RESERVATION_BROKEN,
              "edge is gone");
    MUST_FAIL(matchd_reserve(client, 1, 25 * HOUR_MS, 0, &last_error), LIMIT, "lease");
}

static void more_ids_than_a_request_holds_are_split(void **state)
{
    enum {
        PAIRS = 20000
    };
    static uint64_t ids[PAIRS];
    static enum matchd_ending endings[PAIRS];

    for (uint64_t i = 0; i < PAIRS; i++)
        MUST(matchd_insert(client, matchd_number(i), matchd_number(PAIRS + i), &last_error));
    for (size_t held = 0; held < PAIRS;) {
        const struct matchd_reserved *reserved =
            MUST(matchd_reserve(client, UINT32_MAX, HOUR_MS, 0, &last_error));

        assert_in_range(reserved->count, 1, PAIRS - held);
        memcpy(ids + held, reserved->ids, reserved->count * sizeof *ids);
        held += reserved->count;
    }
    MUST(matchd_release(client, &ids[PAIRS - 1], 1, false, NULL, &last_error));
    MUST_FAIL(matchd_confirm(client, ids, PAIRS, endings, &last_error), RESERVATION_ENDED,
              "released");
    assert_int_equal(endings[PAIRS - 2], MATCHD_ENDING_CONFIRMED);
    assert_int_equal(endings[PAIRS - 1], MATCHD_ENDING_RELEASED);
    assert_int_equal(settled_statistics()->edges, 1);
}

/* Of every three pairs, one loses a vertex, one its edge, and one stays. */
static void lifetimes_stay_with_their_operations_through_cuts(void **state)
{
    enum {
        PAIRS = 30000
    };
    static struct matchd_operation operations[2 * PAIRS];
    static uint32_t lifetimes_ms[2 * PAIRS];
    const struct proxy_cut cuts[] = {{100000, SIZE_MAX}, {SIZE_MAX, 70}};
    struct proxy *proxy = proxy_start(matchd.port, cuts, LENGTH(cuts));

    for (uint64_t i = 0; i < PAIRS; i++) {
        operations[2 * i] =
            (struct matchd_operation){MATCHD_INSERT, {.number = i}, {.number = PAIRS + i}};
        operations[2 * i + 1] = (struct matchd_operation){MATCHD_JOIN, .u.number = i};
        lifetimes_ms[2 * i] = (uint32_t[]){0, 1, HOUR_MS}[i % 3];
        lifetimes_ms[2 * i + 1] = (uint32_t[]){1, UINT32_MAX, 0}[i % 3];
    }
    worker = calls_open(OPTIONS(.server = proxy_address(proxy)), LOBBY());
    MUST(matchd_submit_for(worker, operations, lifetimes_ms, LENGTH(operations), &last_error) &&
         matchd_sync(worker, &last_error));
    assert_true(matchd_get_progress(worker)->reconnects > 0);
    dismiss_worker();
    proxy_stop(proxy);

    const struct matchd_statistics *statistics;
    do
        statistics = settled_statistics();
    while (statistics->edges > PAIRS / 3);
    assert_int_equal(statistics->expired_edges, PAIRS / 3);
    assert_int_equal(statistics->expired_vertices, PAIRS / 3);
    assert_int_equal(statistics->vertices, PAIRS);
    assert_int_equal(statistics->ignored, 0);
}

static void the_longest_names_fit_a_batch_with_a_lifetime(void **state)
{
    static char name[MATCHD_MAX_NAME + 1];
    struct matchd_operation edge = {
        MATCHD_INSERT, {name, MATCHD_MAX_NAME, 0}, {name + 1, MATCHD_MAX_NAME, 0}};

    memset(name, 'n', MATCHD_MAX_NAME);
    name[MATCHD_MAX_NAME] = 'm';
    MUST(matchd_submit_for(client, &edge, &(uint32_t){HOUR_MS}, 1, &last_error));
    assert_int_equal(MUST(matchd_take(client, 1, 0, &last_error))->vertices[1].length,
                     MATCHD_MAX_NAME);
}

/* The cut moves through the opening and the reply, until it comes too late to matter. */
static void a_confirm_or_release_whose_reply_is_cut_is_sent_again(void **state)
{
    size_t resent = 0;

    for (size_t at = 20;; at++) {
        const struct proxy_cut cut = {SIZE_MAX, at};
        struct proxy *proxy = proxy_start(matchd.port, &cut, 1);
        uint64_t before = 0, after = 1;

        worker = matchd_connect(OPTIONS(.server = proxy_address(proxy)), NULL);
        if (worker != NULL) {
            MUST(calls_submit(client, "+ a b"));
            uint64_t id = reserve_one(0);

            MUST(matchd_open(worker, LOBBY(), &last_error));
            before = matchd_get_progress(worker)->reconnects;
            MUST(at % 2 == 0 ? matchd_confirm(worker, &id, 1, NULL, &last_error)
                             : matchd_release(worker, &id, 1, true, NULL, &last_error));
            after = matchd_get_progress(worker)->reconnects;
            resent += after - before;
            expect_states("ab", "aa");
        }
        dismiss_worker();
        proxy_stop(proxy);
        if (before == 0 && after == 0 && resent > 0)
            break;
    }
    assert_true(resent >= 4);
}

static void a_wait_does_not_count_as_silence(void **state)
{
    worker = calls_open(OPTIONS(.server = matchd.address, .response_timeout_ms = 500),
                        SESSION(.name = "lobby"));
    assert_int_equal(MUST(matchd_reserve(worker, 1, 0, 800, &last_error))->count, 0);
}

static void restart_with_a_pair(void *context, const char *cause)
{
    process_expect(matchd.process, 0);
    process_free(matchd.process);
    start("8M");
    MUST(calls_submit(client, "+ a b") && matchd_sync(client, &last_error));
}

static void a_wait_goes_on_through_a_restart(void **state)
{
    worker =
        calls_open(OPTIONS(.server = matchd.address, .on_retry = restart_with_a_pair), LOBBY());
    process_signal(matchd.process, SIGTERM);
    expect_pair(MUST(matchd_take(worker, 1, MATCHD_OFF, &last_error)), 0, "ab");
}

static void a_paper_matcher_refuses(void **state)
{
    MUST(matchd_open(client, SESSION(.settings = SETTINGS(.matcher = MATCHD_MATCHER_PAPER)),
                     &last_error));
    MUST_FAIL(matchd_take(client, 1, 0, &last_error), UNSUPPORTED, "paper");
    MUST_FAIL(matchd_join(client, matchd_number(1), 0, &last_error) &&
                  matchd_sync(client, &last_error),
              UNSUPPORTED, "paper");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)
#define SMALL_FRAMES(name) cmocka_unit_test_prestate_setup_teardown(name, set_up, tear_down, "4K")

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(a_roster_keeps_late_edges_out),
        TEST(pairs_are_reserved_oldest_first_and_outlive_other_calls),
        TEST(each_id_gets_its_own_ending),
        TEST(more_ids_than_a_request_holds_are_split),
        SMALL_FRAMES(more_ids_than_a_request_holds_are_split),
        TEST(lifetimes_stay_with_their_operations_through_cuts),
        SMALL_FRAMES(lifetimes_stay_with_their_operations_through_cuts),
        SMALL_FRAMES(the_longest_names_fit_a_batch_with_a_lifetime),
        TEST(a_confirm_or_release_whose_reply_is_cut_is_sent_again),
        TEST(a_wait_does_not_count_as_silence),
        TEST(a_wait_goes_on_through_a_restart),
        TEST(a_paper_matcher_refuses),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
