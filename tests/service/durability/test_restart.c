/* What a session keeps over a restart. Most tests end the daemon with SIGKILL and a power loss. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "tests/service/durability/site.h"

static const struct matchd_statistics *statistics_of(struct site *site)
{
    const struct matchd_statistics *statistics = matchd_stats(site->client, &site->error);

    MUST(site, statistics);
    return statistics;
}

static void check_same_pairs_after_crash(struct site *site, const struct mates *expected)
{
    struct mates before = *expected;

    site_crash(site);
    assert_memory_equal(site_check(site, site->client), &before, sizeof before);
}

static void a_batch_is_kept_while_it_is_still_buffered(void **state)
{
    struct site *site = *state;

    site_use_faulty_disk(site);
    site_begin(site, NULL);
    site_send(site, 500);
    assert_int_equal(statistics_of(site)->pending, 500);
    assert_int_equal(statistics_of(site)->phases, 0);
    site_crash(site);
    site_check(site, site->client);
}

static void a_clean_stop_keeps_everything(void **state)
{
    struct site *site = *state;

    site->sync = "periodic";
    site_use_faulty_disk(site);
    site_begin(site, NULL);
    assert_true(matchd_get_server(site->client)->durable);
    site_send(site, 20000);
    site_stop(site);
    faulty_disk_lose_power(0, 0);
    site_begin(site, NULL);
    site_check(site, site->client);
}

static void periodic_syncing_survives_a_kill(void **state)
{
    struct site *site = *state;

    site->sync = "periodic";
    site_begin(site, NULL);
    site_send(site, 20000);
    check_same_pairs_after_crash(site, site_check(site, site->client));
}

static void check_syncs_unprompted(struct site *site, bool writes_fail)
{
    site->sync = "periodic";
    site_use_faulty_disk(site);
    site_begin(site, NULL);
    site_send(site, 500);
    if (writes_fail) {
        faulty_disk_fail(DISK_WRITE, 1, FAULT_LASTING);
        assert_false(site_try_send(site, 1));
    }
    /* The witness changes when a sync has ended, and its first word counts the synced commits. */
    uint64_t commits = site_sql(site, "SELECT number FROM entries WHERE kind = 0");
    for (int waited = 0; (uint8_t)*scratch_read(site->scratch, "state/matchd.witness") < commits;
         waited++) {
        assert_true(waited < 3000);
        nanosleep(&(struct timespec){.tv_nsec = 20000000}, NULL);
    }
    faulty_disk_mend();
    site_crash(site);
    site_check(site, site->client);
}

static void periodic_syncing_syncs_unprompted(void **state)
{
    check_syncs_unprompted(*state, false);
}

static void periodic_syncing_goes_on_while_writes_fail(void **state)
{
    check_syncs_unprompted(*state, true);
}

static void check_settings(struct site *site, const struct matchd_settings *expected)
{
    const struct matchd_settings *settings = statistics_of(site)->settings;

    assert_int_equal(settings->matcher, expected->matcher);
    assert_int_equal(settings->max_block, expected->max_block);
    assert_int_equal(settings->improve, expected->improve);
    assert_int_equal(settings->linger, expected->linger);
    assert_int_equal(settings->linger_ms, expected->linger_ms);
}

static void settings_are_kept_in_the_journal_and_in_snapshots(void **state)
{
    struct site *site = *state;
    struct matchd_settings settings = {.size = sizeof settings,
                                       .matcher = MATCHD_MATCHER_LOOKAHEAD,
                                       .max_block = 777,
                                       .improve = MATCHD_SWITCH_ON,
                                       .linger = MATCHD_SWITCH_OFF};
    struct matchd_session_options change = {
        .size = sizeof change, .name = SITE_SESSION, .settings = &settings};

    site_use_faulty_disk(site);
    site_begin(site, &settings);
    site_crash(site);
    check_settings(site, &settings);

    settings.max_block = 5000;
    settings.improve = MATCHD_SWITCH_OFF;
    settings.linger = MATCHD_SWITCH_ON;
    settings.linger_ms = 9;
    MUST(site, matchd_open(site->client, &change, &site->error));
    site_crash(site);
    check_settings(site, &settings);

    site_send_until_snapshot(site);
    site_crash(site);
    check_settings(site, &settings);
}

static void check_flushed_pairs_stay(struct site *site, struct matchd_settings settings)
{
    settings.size = sizeof settings;
    site_use_faulty_disk(site);
    site_begin(site, &settings);
    for (int round = 0; round < 4; round++) {
        if (round == 2)
            site_send_until_snapshot(site);
        site_send(site, round % 2 ? 3 : 5000);
        MUST(site, matchd_flush(site->client, NULL, &site->error));
        check_same_pairs_after_crash(site, site_check(site, site->client));
    }
    assert_int_equal(statistics_of(site)->settings->matcher, settings.matcher);
    assert_int_equal(statistics_of(site)->settings->vertex_bound, settings.vertex_bound);
}

static void flushed_pairs_stay_the_same(void **state)
{
    check_flushed_pairs_stay(*state, (struct matchd_settings){.matcher = MATCHD_MATCHER_LOOKAHEAD});
}

static void flushed_pairs_stay_with_improvement_and_vertex_removals(void **state)
{
    struct site *site = *state;

    stream_destroy(site->stream);
    site->stream = stream_create(STREAM_REMOVALS, SITE_VERTICES, 2);
    check_flushed_pairs_stay(site, (struct matchd_settings){.matcher = MATCHD_MATCHER_LOOKAHEAD,
                                                            .improve = MATCHD_SWITCH_ON});
}

static void flushed_pairs_stay_with_the_paper_matcher(void **state)
{
    check_flushed_pairs_stay(*state, (struct matchd_settings){.matcher = MATCHD_MATCHER_PAPER});
}

static void flushed_pairs_stay_with_the_matrix(void **state)
{
    struct site *site = *state;

    site->numbers_only = true;
    check_flushed_pairs_stay(site, (struct matchd_settings){.matcher = MATCHD_MATCHER_PAPER_MATRIX,
                                                            .vertex_bound = SITE_VERTICES});
}

static void maximized_pairs_stay_the_same(void **state)
{
    struct site *site = *state;

    site_use_faulty_disk(site);
    site_begin(site, NULL);
    site_send(site, 20000);
    const struct matchd_maximized *maximized = matchd_maximize(site->client, 0, &site->error);
    MUST(site, maximized);
    assert_true(maximized->gained > 0);
    uint64_t pairs = maximized->pairs;
    site_crash(site);
    assert_int_equal(statistics_of(site)->pairs, pairs);
    check_same_pairs_after_crash(site, site_check(site, site->client));
}

static bool count_session(void *context, const struct matchd_statistics *session)
{
    ++*(int *)context;
    return true;
}

static void a_dropped_session_stays_dropped(void **state)
{
    struct site *site = *state;
    int sessions = 0;

    site_use_faulty_disk(site);
    site_begin(site, NULL);
    site_send_until_snapshot(site);
    site_send(site, 100);
    MUST(site, matchd_drop(site->client, SITE_SESSION, &site->error));
    assert_in_range(site_disk_use(site), 0, MIB);
    site_kill(site);
    faulty_disk_lose_power(0, 0);

    site_start(site);
    site->client = site_connect(site, NULL);
    MUST(site, matchd_sessions(site->client, count_session, &sessions, &site->error));
    assert_int_equal(sessions, 0);
    site_stop(site);

    /* Its name starts afresh. */
    model_destroy(site->model);
    site->model = model_create(SITE_VERTICES);
    site->position = 0;
    site_begin(site, NULL);
    site_send(site, 100);
    site_crash(site);
    site_check(site, site->client);
}

static void sessions_stay_apart_and_private_ones_leave_nothing(void **state)
{
    static const char *const names[] = {"a", "'; DROP TABLE entries; --", "../ü", NULL};
    struct site *site = *state;
    int sessions = 0;

    site_begin(site, NULL);
    for (size_t i = 0; i < 4; i++) {
        struct matchd_session_options session = {
            .size = sizeof session, .name = names[i], .create = names[i] != NULL};
        MUST(site, matchd_open(site->client, &session, &site->error));
        MUST(site, matchd_insert(site->client, matchd_text("ann"), matchd_number(i), &site->error));
        MUST(site, matchd_sync(site->client, &site->error));
    }
    site_crash(site);
    MUST(site, matchd_sessions(site->client, count_session, &sessions, &site->error));
    assert_int_equal(sessions, 4);
    for (size_t i = 0; i < 3; i++) {
        struct matchd_client *client = site_connect(site, names[i]);
        const struct matchd_answer *answer =
            matchd_mate(client, matchd_text("ann"), MATCHD_DIRECT, &site->error);
        MUST(site, answer);
        assert_true(answer->matched && answer->mate.number == i);
        matchd_close(client);
    }
}

static bool digest_listing(void *context, const struct matchd_listing *listing)
{
    uint64_t *digest = context;

    for (size_t i = 0; i < listing->count; i++)
        *digest = *digest * 1000003 + site_vertex_number(listing->vertices[i]);
    return true;
}

/* The matcher breaks ties by both, so later pairs would differ otherwise. */
static void a_snapshot_keeps_the_order_and_direction_of_edges(void **state)
{
    struct site *site = *state;
    uint64_t before = 0;
    uint64_t after = 0;

    site_begin(site, NULL);
    site_send_until_snapshot(site);
    MUST(site,
         matchd_list(site->client, MATCHD_SUBJECT_EDGES, digest_listing, &before, &site->error));
    site_crash(site);
    MUST(site,
         matchd_list(site->client, MATCHD_SUBJECT_EDGES, digest_listing, &after, &site->error));
    assert_int_equal(after, before);
}

static void a_clean_stop_leaves_no_long_journal_to_replay(void **state)
{
    const char *journal_size = "SELECT total(length(data)) FROM entries WHERE kind = 1";
    const char *snapshot_size = "SELECT total(length(data)) FROM entries WHERE kind = 2";
    struct site *site = *state;

    site_begin(site, NULL);
    site_send_until_snapshot(site);
    /* A second snapshot may be under way, and the journal that it replaces must not count. */
    site_stop(site);
    site_begin(site, NULL);

    /* Worth a snapshot at a stop, but well short of one in a running daemon. */
    uint64_t goal = (256 << 10) + site_sql(site, snapshot_size) / 8;
    for (int round = 0; site_sql(site, journal_size) < goal; round++) {
        assert_true(round < 200);
        site_send(site, 1000);
        MUST(site, matchd_flush(site->client, NULL, &site->error));
    }
    site_stop(site);
    assert_in_range(site_sql(site, journal_size), 0, 1 << 10);
    site_begin(site, NULL);
    site_check(site, site->client);
}

static void disk_use_follows_the_graph_and_not_its_history(void **state)
{
    struct site *site = *state;

    site_begin(site, NULL);
    /* Well over 30 MB of journal in all, for 30,000 edges. */
    for (int round = 0; round < 10; round++) {
        site_send(site, 150000);
        assert_in_range(site_disk_use(site), 0, 20 * MIB);
    }
    check_same_pairs_after_crash(site, site_check(site, site->client));
}

static void without_a_state_directory_the_daemon_says_that_it_keeps_nothing(void **state)
{
    struct daemon daemon = daemon_start(NULL);

    process_await(daemon.process, "--state-dir", 1);
    daemon_stop(&daemon);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(a_batch_is_kept_while_it_is_still_buffered),
        SITE_TEST(a_clean_stop_keeps_everything),
        SITE_TEST(periodic_syncing_survives_a_kill),
        SITE_TEST(periodic_syncing_syncs_unprompted),
        SITE_TEST(periodic_syncing_goes_on_while_writes_fail),
        SITE_TEST(settings_are_kept_in_the_journal_and_in_snapshots),
        SITE_TEST(flushed_pairs_stay_the_same),
        SITE_TEST(flushed_pairs_stay_with_improvement_and_vertex_removals),
        SITE_TEST(flushed_pairs_stay_with_the_paper_matcher),
        SITE_TEST(flushed_pairs_stay_with_the_matrix),
        SITE_TEST(maximized_pairs_stay_the_same),
        SITE_TEST(a_dropped_session_stays_dropped),
        SITE_TEST(sessions_stay_apart_and_private_ones_leave_nothing),
        SITE_TEST(a_snapshot_keeps_the_order_and_direction_of_edges),
        SITE_TEST(a_clean_stop_leaves_no_long_journal_to_replay),
        SITE_TEST(disk_use_follows_the_graph_and_not_its_history),
        cmocka_unit_test(without_a_state_directory_the_daemon_says_that_it_keeps_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
