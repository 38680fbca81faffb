/* matchd --copy-to, between state directories and a real PostgreSQL. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/service/daemon/stage.h"
#include "tests/support/postgres.h"

struct places {
    struct scratch *scratch;
    struct postgres *server;
    const char *url;
};

static int start_server(void **state)
{
    struct places *places = check_allocated(calloc(1, sizeof *places));

    places->server = postgres_start();
    places->url = postgres_url(places->server, NULL);
    places->scratch = scratch_create();
    *state = places;
    return 0;
}

static int stop_server(void **state)
{
    struct places *places = *state;

    scratch_destroy(places->scratch);
    postgres_destroy(places->server);
    free(places);
    return 0;
}

static int empty_places(void **state)
{
    struct places *places = *state;

    scratch_destroy(places->scratch);
    places->scratch = scratch_create();
    postgres_sql(places->server, "DROP SCHEMA IF EXISTS matchd CASCADE");
    return 0;
}

static const char *fixture(struct places *places, const char *version, const char *name)
{
    const char *path = scratch_path(places->scratch, name);

    free(process_run(ARGUMENTS("sh", "-c", "cp -r --no-preserve=mode \"$0/$1\" \"$2\"",
                               (TEST_SOURCE_DIR "/tests/service/durability"), version, path),
                     0));
    return path;
}

/* What a daemon on that store says of the sessions. A name may be followed by ",--weights". */
static char *describe(const char *flag, const char *place, const char *sessions)
{
    static const char script[] =
        "set -e; for session in $2; do for verb in edges pairs; do"
        " \"$0\" --server \"$1\" $verb --session $(echo $session | tr , ' ');"
        " done; done";
    struct daemon daemon = daemon_start(ARGUMENTS(flag, place));
    char *output = process_run(
        ARGUMENTS("sh", "-c", script, (TEST_BUILD_DIR "/matchctl"), daemon.address, sessions), 0);

    daemon_stop(&daemon);
    return output;
}

static void check_same(const char *flag, const char *place, const char *sessions,
                       const char *expected)
{
    char *found = describe(flag, place, sessions);

    assert_string_equal(found, expected);
    free(found);
}

static void both_fixtures_go_to_postgresql_and_back(void **state)
{
    struct places *places = *state;
    const char *first = fixture(places, "version-1", "first");
    const char *second = fixture(places, "version-2", "second");
    const char *back = scratch_path(places->scratch, "back");

    EXPECT_RUN(0, "copied and verified 2 sessions", "--state-dir", first, "--copy-to", places->url);
    EXPECT_RUN(0, "verified 1 session\n", "--state-dir", second, "--copy-to", places->url);
    EXPECT_RUN(0, "verified 3 sessions", "--store", places->url, "--copy-to", back);
    EXPECT_RUN(0, "verified 2 sessions", "--state-dir", first, "--copy-to", second);

    char *expected = describe("--state-dir", first, "players grid");
    check_contains(expected, "dee dee");
    check_same("--store", places->url, "players grid", expected);
    check_same("--state-dir", back, "players grid", expected);
    check_same("--state-dir", second, "players grid", expected);
    free(expected);

    expected = describe("--state-dir", fixture(places, "version-2", "third"), "lobby");
    check_same("--store", places->url, "lobby", expected);
    check_same("--state-dir", back, "lobby", expected);
    free(expected);
}

/* The fixture has weights both in its snapshot and in its journal. */
static void weights_go_to_postgresql_and_back(void **state)
{
    struct places *places = *state;
    const char *source = fixture(places, "version-3", "source");
    const char *back = scratch_path(places->scratch, "back");

    EXPECT_RUN(0, "copied and verified", "--state-dir", source, "--copy-to", places->url);
    EXPECT_RUN(0, "copied and verified", "--store", places->url, "--copy-to", back);

    char *expected = describe("--state-dir", source, "rides,--weights");
    check_contains(expected, "bob\tcy\t7.5\n");
    check_contains(expected, "fay\tgus\t1e-300\n");
    check_same("--store", places->url, "rides,--weights", expected);
    check_same("--state-dir", back, "rides,--weights", expected);
    free(expected);
}

static void a_session_that_is_there_already_stops_the_whole_copy(void **state)
{
    struct places *places = *state;
    const char *one = fixture(places, "version-2", "one");
    const char *three = fixture(places, "version-1", "three");

    EXPECT_RUN(0, "verified", "--state-dir", one, "--copy-to", three);
    EXPECT_RUN(0, "verified", "--state-dir", one, "--copy-to", places->url);
    EXPECT_RUN(1, "in the destination: there is already a session \"lobby\"", "--state-dir", three,
               "--copy-to", places->url);
    assert_string_equal(postgres_sql(places->server, "SELECT count(*) FROM matchd.logs"), "1");
    EXPECT_RUN(1, "already a session \"lobby\"", "--store", places->url, "--copy-to", three);
}

static void a_store_in_use_is_refused(void **state)
{
    struct places *places = *state;
    const char *busy = fixture(places, "version-1", "busy");
    const char *idle = fixture(places, "version-2", "idle");
    struct daemon daemon = daemon_start(ARGUMENTS("--state-dir", busy));

    EXPECT_RUN(1, "in use by another matchd", "--state-dir", busy, "--copy-to", places->url);
    EXPECT_RUN(1, "in use by another matchd", "--state-dir", idle, "--copy-to", busy);
    daemon_stop(&daemon);

    /* It beats often, and yet no stall of the machine has it given up. */
    daemon = daemon_start(ARGUMENTS("--store", places->url, "--node-lease=2s"));
    postgres_sql(places->server, "UPDATE matchd.nodes SET lease = 100 * lease");
    EXPECT_RUN(1, "in the source: the database is in use", "--store", places->url, "--copy-to",
               idle);
    EXPECT_RUN(1, daemon.address, "--state-dir", idle, "--copy-to", places->url);
    daemon_kill(&daemon);

    /* A killed node is given up after its lease. */
    postgres_sql(places->server, "UPDATE matchd.nodes SET lease = 1000000");
    EXPECT_RUN(0, "verified", "--state-dir", idle, "--copy-to", places->url);
}

/* Makes the schema, and runs that code before each piece of the last session is stored. */
static void tamper(struct places *places, const char *code)
{
    EXPECT_RUN(1, "the source has no sessions", "--store", places->url, "--copy-to",
               scratch_path(places->scratch, "unused"));
    postgres_sql(places->server,
                 "CREATE FUNCTION matchd.tamper() RETURNS trigger LANGUAGE plpgsql AS"
                 " $$BEGIN %s; RETURN new; END$$;"
                 "CREATE TRIGGER tamper BEFORE INSERT ON matchd.pieces FOR EACH ROW"
                 " WHEN (new.log = 2) EXECUTE FUNCTION matchd.tamper()",
                 code);
}

static void an_interrupted_copy_shows_nothing_and_can_be_repeated(void **state)
{
    struct places *places = *state;
    const char *source = fixture(places, "version-1", "source");

    tamper(places, "PERFORM pg_sleep(600)");
    struct process *copy = process_start(
        ARGUMENTS((DAEMON_PROGRAM), "--state-dir", source, "--copy-to", places->url), NULL);
    postgres_await(places->server, "SELECT count(*) > 0 FROM pg_stat_activity"
                                   " WHERE wait_event = 'PgSleep'");
    process_free(copy);
    postgres_sql(places->server, "SELECT pg_terminate_backend(pid) FROM pg_stat_activity"
                                 " WHERE wait_event = 'PgSleep'");

    struct daemon daemon = daemon_start(ARGUMENTS("--store", places->url));
    char *sessions = process_run(
        ARGUMENTS((TEST_BUILD_DIR "/matchctl"), "--server", daemon.address, "sessions"), 0);
    assert_string_equal(sessions, "");
    free(sessions);
    daemon_stop(&daemon);

    EXPECT_RUN(0, "verified 2 sessions", "--state-dir", source, "--copy-to", places->url);
    assert_string_equal(
        postgres_sql(places->server, "SELECT count(DISTINCT log) FROM matchd.pieces"), "2");
}

static void a_copy_that_reads_back_wrong_is_not_published(void **state)
{
    struct places *places = *state;

    tamper(places, "new.data := set_byte(new.data, 0, 0)");
    EXPECT_RUN(1, "in the destination: the store in PostgreSQL is damaged", "--state-dir",
               fixture(places, "version-1", "source"), "--copy-to", places->url);
    EXPECT_RUN(1, "the source has no sessions", "--store", places->url, "--copy-to",
               scratch_path(places->scratch, "unused"));
}

static void mistakes_are_named_and_show_no_password(void **state)
{
    static const char *const mistakes[][2] = {{"--copy-to", "postgresql:/u:hunter@127.0.0.1"},
                                              {"--copy-to=x", "password=hunter"},
                                              {"--copy-to=x", "postgresql://u:hunter@127.0.0.1"}};
    struct places *places = *state;
    const char *source = fixture(places, "version-2", "source");
    const char *missing = scratch_path(places->scratch, "missing");

    EXPECT_RUN(2, "--state-dir or --store as the source", "--copy-to", missing);
    EXPECT_RUN(2, "not go with", "--state-dir", source, "--copy-to", missing, "--check-config");
    EXPECT_RUN(1, "there is no store in", "--state-dir", missing, "--copy-to", source);
    assert_int_not_equal(access(missing, F_OK), 0);
    for (size_t i = 0; i < COUNT(mistakes); i++) {
        char *output = process_run(
            ARGUMENTS((DAEMON_PROGRAM), "--state-dir", source, mistakes[i][0], mistakes[i][1]),
            i == 0 ? 1 : 2);

        assert_null(strstr(output, "hunter"));
        free(output);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(both_fixtures_go_to_postgresql_and_back, empty_places),
        cmocka_unit_test_setup(weights_go_to_postgresql_and_back, empty_places),
        cmocka_unit_test_setup(a_session_that_is_there_already_stops_the_whole_copy, empty_places),
        cmocka_unit_test_setup(a_store_in_use_is_refused, empty_places),
        cmocka_unit_test_setup(an_interrupted_copy_shows_nothing_and_can_be_repeated, empty_places),
        cmocka_unit_test_setup(a_copy_that_reads_back_wrong_is_not_published, empty_places),
        cmocka_unit_test_setup(mistakes_are_named_and_show_no_password, empty_places),
    };

    return cmocka_run_group_tests(tests, start_server, stop_server);
}
