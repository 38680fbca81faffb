/* matchd_follow, through connections that break in the middle of updates. */
#include <stdlib.h>

#include "tests/service/library/calls.h"
#include "tests/service/library/proxy.h"
#include "tests/support/daemon.h"

/* Enough for an update to take several responses. */
#define PAIRS 200000

/* Pair i is the vertices 2i and 2i+1. */
struct view {
    bool paired[PAIRS];
    size_t count;
    size_t changes;
    bool in_update;
    bool joining;
};

static bool apply(void *context, const struct matchd_changes *changes)
{
    struct view *view = context;

    assert_true(changes->joined || !view->joining);
    for (size_t i = 0; i < changes->count; i += 2) {
        uint64_t pair = changes->vertices[i].number / 2;

        assert_int_equal(changes->vertices[i + 1].number, changes->vertices[i].number ^ 1);
        assert_int_not_equal(view->paired[pair], changes->joined);
        view->paired[pair] = changes->joined;
        view->count = changes->joined ? view->count + 1 : view->count - 1;
        view->changes++;
    }
    view->in_update = changes->more;
    view->joining = changes->more && changes->joined;
    return true;
}

static void write_pairs(struct matchd_client *writer, enum matchd_kind kind, uint64_t first,
                        uint64_t end)
{
    for (uint64_t i = first; i < end; i++) {
        struct matchd_operation operation = {kind, matchd_number(2 * i), matchd_number(2 * i + 1)};

        MUST(matchd_submit(writer, &operation, 1, &last_error));
    }
    MUST(matchd_flush(writer, NULL, &last_error));
}

static void await_count(struct matchd_client *client, const struct view *view, size_t count)
{
    while (view->count != count) {
        assert_int_equal(MUST(matchd_wait(client, -1, 60000, &last_error)), MATCHD_EVENT_DELIVERED);
        assert_false(view->in_update);
    }
}

static void each_change_is_delivered_once(void **state)
{
    /* All pairs take 1.2 MB. Cuts fall in first updates, and then in later ones. */
    static const struct proxy_cut cuts[] = {
        {SIZE_MAX, 1000}, {SIZE_MAX, 1100000}, {SIZE_MAX, 1500000}, {SIZE_MAX, 300000}};
    struct daemon matchd = daemon_start(NULL);
    struct proxy *proxy = proxy_start(matchd.port, cuts, LENGTH(cuts));
    struct view *view = check_allocated(calloc(1, sizeof *view));
    struct matchd_client *writer =
        calls_open(OPTIONS(.server = matchd.address), SESSION(.name = "kept", .create = true));
    struct matchd_client *client =
        calls_open(OPTIONS(.server = proxy_address(proxy)), SESSION(.name = "kept"));

    write_pairs(writer, MATCHD_INSERT, 0, PAIRS);
    MUST(matchd_follow(client, apply, view, &last_error));
    assert_int_equal(view->count, PAIRS);
    write_pairs(writer, MATCHD_DELETE, 0, PAIRS / 2);
    await_count(client, view, PAIRS / 2);
    assert_int_equal(view->changes, PAIRS + PAIRS / 2);
    assert_int_equal(matchd_get_progress(client)->reconnects, LENGTH(cuts));

    MUST_FAIL(matchd_follow(client, apply, NULL, &last_error), INVALID, "watching already");
    write_pairs(writer, MATCHD_INSERT, 7, 8);
    await_count(client, view, PAIRS / 2 + 1);
    MUST(matchd_drop(writer, "kept", &last_error));
    MUST_FAIL(matchd_wait(client, -1, MATCHD_OFF, &last_error), NO_SESSION, "kept");

    matchd_close(client);
    matchd_close(writer);
    proxy_stop(proxy);
    daemon_stop(&matchd);
    free(view);
}

static void a_pair_that_is_back_the_other_way_round_is_no_change(void **state)
{
    struct daemon matchd = daemon_start(NULL);
    struct notes notes = {0};
    struct matchd_client *client =
        calls_open(OPTIONS(.server = matchd.address), SESSION(.name = "kept", .create = true));
    struct matchd_client *follower =
        calls_open(OPTIONS(.server = matchd.address), SESSION(.name = "kept"));

    MUST(calls_submit(client, "+ ann bob; + cy 7") && matchd_flush(client, NULL, &last_error));
    MUST(matchd_follow(follower, notes_changes, &notes, &last_error));
    notes_expect(&notes, "+ann,bob +cy,7 @2 ");
    matchd_close(client);

    daemon_kill(&matchd);
    matchd = daemon_start_with(&(struct daemon_options){.listen = matchd.address});
    client = calls_open(OPTIONS(.server = matchd.address), SESSION(.name = "kept", .create = true));
    MUST(calls_submit(client, "+ bob ann; + cy 07") && matchd_flush(client, NULL, &last_error));
    MUST(matchd_wait(follower, -1, MATCHD_OFF, &last_error));
    notes_expect(&notes, "-cy,7 +cy,07 @2 ");

    matchd_close(follower);
    matchd_close(client);
    daemon_stop(&matchd);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_change_is_delivered_once),
        cmocka_unit_test(a_pair_that_is_back_the_other_way_round_is_no_change),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
