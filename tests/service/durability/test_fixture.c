/* Every release must open version-1/, a store that the first release wrote. Never regenerate it.
 *
 * "players" has a snapshot, then a journal with a batch that the snapshot partly covers, outcomes,
 * a vertex removal, a change of settings, and a last batch whose phase had not run. "grid" has
 * only a journal. */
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
    site_begin(site, NULL);
    site_send(site, 100);
    check_players(site);
    check_grid(site);

    site_crash(site);
    site_check(site, site->client);
    check_players(site);
    check_grid(site);
}

int main(void)
{
    const struct CMUnitTest tests[] = {SITE_TEST(the_version_1_store_opens_and_takes_writes)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
