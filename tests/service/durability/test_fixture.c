/* Every release must open version-1/ to version-3/, stores that the first release with each format
 * wrote. Never regenerate them.
 *
 * In version 1, "players" has a snapshot, then a journal with a batch that the snapshot partly
 * covers, outcomes, a vertex removal, a change of settings, and a last batch whose phase had not
 * run. "grid" has only a journal.
 *
 * In version 2, "lobby" has joins, lifetimes and reservations in its snapshot, and more of each in
 * its journal, with a release and an expiry. Its clock stands in the year 2098, so nothing is due.
 *
 * In version 3, "rides" has weights in its snapshot. Its journal changes that of a pair, and has an
 * edge that outweighs another.
 */
#include <stdlib.h>

#include "tests/service/durability/site.h"

static void check_listing(struct site *site, const char *session, const char *command,
                          const char *expected)
{
    /* In a fixed order, both the lines and the two vertices of each. */
    static const char script[] = "export LC_ALL=C; \"$@\" | awk -F '\t' '{ print ($1 \"\" < $2 "
                                 "\"\" ? $1 \"-\" $2 : $2 \"-\" $1) }' |"
                                 "sort | paste -s -d ,";
    static const char matchctl[] = TEST_BUILD_DIR "/matchctl";
    char *output = process_run(ARGUMENTS("sh", "-c", script, "sh", matchctl, "--server",
                                         site->address, "--session", session, command),
                               0);

    assert_string_equal(output, expected);
    free(output);
}

static const struct matchd_opened *open_session(struct site *site, const char *name)
{
    struct matchd_session_options session = {
        .size = sizeof session, .name = name, .producer = "lobby"};
    const struct matchd_opened *opened = matchd_open(site->client, &session, &site->error);

    MUST(site, opened);
    return opened;
}

static void check_players(struct site *site)
{
    const struct matchd_opened *opened = open_session(site, "players");

    assert_int_equal(opened->position, 24014);
    assert_int_equal(opened->sequence, 7);
    assert_int_equal(opened->operations, 24014);
    assert_int_equal(opened->settings->matcher, MATCHD_MATCHER_LOOKAHEAD);
    assert_int_equal(opened->settings->max_block, 5000);
    assert_int_equal(opened->settings->linger_ms, 20);
    check_listing(site, "players", "edges",
                  "4294967303-7,7-Zoë,ann-bob,bob-cy,cy-dee dee,fay-ivy,gus-hal,hal-ivy,jo-kim\n");
    check_listing(site, "players", "pairs",
                  "4294967303-7,ann-bob,cy-dee dee,fay-ivy,gus-hal,jo-kim\n");

    const struct matchd_statistics *statistics = matchd_stats(site->client, &site->error);
    MUST(site, statistics);
    assert_int_equal(statistics->ignored, 3);
}

static void check_grid(struct site *site)
{
    const struct matchd_opened *opened = open_session(site, "grid");

    assert_int_equal(opened->position, 4);
    assert_int_equal(opened->sequence, 0);
    assert_int_equal(opened->settings->matcher, MATCHD_MATCHER_PAPER_MATRIX);
    assert_int_equal(opened->settings->vertex_bound, 16);
    assert_int_equal(opened->settings->improve, MATCHD_SWITCH_ON);
    check_listing(site, "grid", "edges", "0-1,1-2,14-15,2-3\n");
    check_listing(site, "grid", "pairs", "0-1,14-15,2-3\n");
}

static void the_version_1_store_opens_and_takes_writes(void **state)
{
    static const char fixture[] = TEST_SOURCE_DIR "/tests/service/durability/version-1";
    struct site *site = *state;

    free(process_run(ARGUMENTS("cp", "-r", "--no-preserve=mode", fixture, site->state), 0));
    assert_int_equal(site_sql(site, "PRAGMA user_version"), 1);
    site_begin(site, NULL);
    site_send(site, 100);
    assert_int_equal(site_sql(site, "PRAGMA user_version"), 3);
    check_players(site);
    check_grid(site);

    site_crash(site);
    site_check(site, site->client);
    check_players(site);
    check_grid(site);
}

static void check_lobby(struct site *site)
{
    const uint64_t first = 4044246221412144;
    const uint64_t ended[] = {first, first + 2, first + 3, first + 4, first + 6};
    const enum matchd_ending expected[] = {MATCHD_ENDING_CONFIRMED, MATCHD_ENDING_DECLINED,
                                           MATCHD_ENDING_BROKEN, MATCHD_ENDING_RELEASED,
                                           MATCHD_ENDING_UNKNOWN};
    enum matchd_ending endings[5];

    assert_true(open_session(site, "lobby")->settings->roster);
    check_listing(site, "lobby", "pairs", "4294967303-7,cy-dee,hal-ivy,kim-lee\n");
    check_listing(site, "lobby", "free", "-eve,-fay,-jo\n");
    assert_false(matchd_confirm(site->client, ended, 5, endings, &site->error));
    assert_memory_equal(endings, expected, sizeof expected);

    const struct matchd_statistics *statistics = matchd_stats(site->client, &site->error);
    MUST(site, statistics);
    assert_int_equal(statistics->reserved, 2);
    assert_int_equal(statistics->ignored_unjoined, 1);
    assert_int_equal(statistics->expired_vertices, 1);
}

static void the_version_2_store_opens_and_takes_writes(void **state)
{
    static const char fixture[] = TEST_SOURCE_DIR "/tests/service/durability/version-2";
    const uint64_t standing[] = {4044246221412145, 4044246221412149};
    struct site *site = *state;

    free(process_run(ARGUMENTS("cp", "-r", "--no-preserve=mode", fixture, site->state), 0));
    site_begin(site, NULL);
    check_lobby(site);
    site_crash(site);
    check_lobby(site);

    MUST(site, matchd_confirm(site->client, standing, 2, NULL, &site->error));
    check_listing(site, "lobby", "pairs", "4294967303-7,hal-ivy\n");

    const struct matchd_reserved *reserved = matchd_reserve(site->client, 1, 0, 0, &site->error);
    MUST(site, reserved);
    assert_int_equal(reserved->count, 1);
    assert_int_equal(reserved->ids[0], standing[1] + 1);
}

static void check_rides(struct site *site)
{
    assert_true(open_session(site, "rides")->settings->weighted);
    check_listing(site, "rides", "pairs", "8-9,bob-cy,dee-eve,fay-gus,hal-ivy\n");

    const struct matchd_statistics *statistics = matchd_stats(site->client, &site->error);
    MUST(site, statistics);
    assert_int_equal(statistics->edges, 7);
    assert_true(statistics->weight == 13);
}

static void the_version_3_store_opens_and_takes_writes(void **state)
{
    static const char fixture[] = TEST_SOURCE_DIR "/tests/service/durability/version-3";
    struct site *site = *state;

    free(process_run(ARGUMENTS("cp", "-r", "--no-preserve=mode", fixture, site->state), 0));
    site_begin(site, NULL);
    site_send(site, 100);
    check_rides(site);
    site_crash(site);
    site_check(site, site->client);
    check_rides(site);
}

int main(void)
{
    const struct CMUnitTest tests[] = {SITE_TEST(the_version_1_store_opens_and_takes_writes),
                                       SITE_TEST(the_version_2_store_opens_and_takes_writes),
                                       SITE_TEST(the_version_3_store_opens_and_takes_writes)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
