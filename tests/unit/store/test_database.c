/* The shared store's schema, damage to its tables, and passwords and TLS on the way to it. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "tests/support/certificate.h"
#include "tests/unit/store/site.h"

#define STARTERS 4

/* Opens a store and closes it. */
static bool opens(const char *url, const char *password_file, struct error *error)
{
    struct postgres_options options = {url, password_file, SITE_PATIENCE, SITE_PATIENCE, NULL};
    struct store *store = postgres_store_open(&options, error);
    bool opened = store != NULL;

    store_close(store);
    return opened;
}

static void *start(void *url)
{
    struct error error;

    return opens(url, "", &error) ? NULL : strdup(error.message);
}

static void daemons_that_start_together_make_one_schema(void **state)
{
    struct site *site = *state;
    pthread_t threads[STARTERS];
    void *failure;

    postgres_sql(site->server, "DROP SCHEMA matchd CASCADE");
    for (size_t i = 0; i < STARTERS; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, start, site->url), 0);
    for (size_t i = 0; i < STARTERS; i++)
        if (pthread_join(threads[i], &failure) == 0 && failure != NULL)
            check_fail("%s", (const char *)failure);
    assert_string_equal(postgres_sql(site->server, "SELECT array_agg(version) FROM matchd.format"),
                        "{1}");
}

static void a_newer_schema_is_refused(void **state)
{
    struct site *site = *state;

    postgres_sql(site->server, "UPDATE matchd.format SET version = 2");
    assert_false(opens(site->url, "", &site->error));
    check_contains(site->error.message, "has version 2, and this matchd knows only version 1");
}

static void a_role_needs_only_the_schema(void **state)
{
    struct site *site = *state;
    char url[512];

    postgres_sql(site->server, "DROP SCHEMA matchd CASCADE; CREATE ROLE plain LOGIN");
    snprintf(url, sizeof url, "%s?user=plain", site->url);
    assert_false(opens(url, "", &site->error));
    check_contains(site->error.message, "cannot create the schema matchd: PostgreSQL: permission");

    postgres_sql(site->server, "CREATE SCHEMA matchd AUTHORIZATION plain");
    site_connect(site, url, SITE_PATIENCE);
    site_join(site, 1);
    assert_string_equal(site_load(site, site_create(site, 1, "game").log), "first ");
}

static void damage_is_found_and_named(void **state)
{
    /* Log 1 has two chunks, and records 1 to 3, of which 2 has three pieces. */
    static const char *const cases[][2] = {
        {"UPDATE pieces SET data = 'b' WHERE index = 3", "record 3 fails its checksum"},
        {"UPDATE pieces SET data = set_bit(data, 9, 1) WHERE start = 8000", "record 2 fails its"},
        {"UPDATE pieces SET checksum = 0 WHERE series > 0", "chunk 0 fails its checksum"},
        {"DELETE FROM pieces WHERE index = 1 AND series = 0;"
         "UPDATE pieces SET index = 1 WHERE index = 3",
         "record 1 fails its checksum"},
        {"DELETE FROM pieces WHERE start = 8000", "record 2 is missing, or a piece"},
        {"DELETE FROM pieces WHERE start = 16000", "record 2 is missing, or a piece"},
        {"DELETE FROM pieces WHERE index = 3", "record 3 is missing"},
        {"DELETE FROM pieces WHERE index = 1 AND series > 0", "chunk 1 is missing"},
        {"UPDATE pieces SET size = -1 WHERE index = 3", "record 3 has the wrong size"},
        {"UPDATE pieces SET size = 0 WHERE index = 3", "record 3 has the wrong size"},
        {"UPDATE logs SET next = 3", "record 3 lies past the end"},
        {"UPDATE logs SET first_kept = 0", "record 0 is missing"},
    };
    static char large[20000];
    struct site *site = *state;
    struct claim claim = site_create(site, 1, "game");

    memset(large, 'x', sizeof large - 1);
    struct store_write writes[] = {
        site_write(claim, STORE_CHUNK, 0, "c"),    site_write(claim, STORE_CHUNK, 1, "d"),
        site_write(claim, STORE_SNAPSHOT, 1, ""),  site_write(claim, STORE_APPEND, 1, "z"),
        site_write(claim, STORE_APPEND, 2, large), site_write(claim, STORE_APPEND, 3, "a")};
    assert_int_equal(site_commit(site, writes, 6), COMMIT_DONE);
    postgres_sql(site->server, "SET search_path = matchd; CREATE TABLE sound_logs AS TABLE logs;"
                               "CREATE TABLE sound_pieces AS TABLE pieces");
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        postgres_sql(site->server,
                     "SET search_path = matchd; DELETE FROM logs; DELETE FROM pieces;"
                     "INSERT INTO logs OVERRIDING SYSTEM VALUE TABLE sound_logs;"
                     "INSERT INTO pieces TABLE sound_pieces; %s",
                     cases[i][0]);
        const char *message = site_load(site, claim.log);
        check_contains(message, "the store in PostgreSQL is damaged: log 1: ");
        check_contains(message, cases[i][1]);
    }
    assert_string_equal(site_load(site, 2), "PostgreSQL has no log 2");
}

static void a_snapshot_frees_the_rows_that_it_replaces(void **state)
{
    struct site *site = *state;
    struct claim claim = site_create(site, 1, "game");

    for (uint64_t round = 1; round <= 3; round++) {
        struct store_write writes[] = {site_write(claim, STORE_CHUNK, 0, "abandoned"),
                                       site_write(claim, STORE_CHUNK, 0, "chunk"),
                                       site_write(claim, STORE_APPEND, round, "record"),
                                       site_write(claim, STORE_SNAPSHOT, round, "")};
        assert_int_equal(site_commit(site, writes, 4), COMMIT_DONE);
    }
    assert_string_equal(site_load(site, claim.log), "[chunk] record ");
    assert_string_equal(postgres_sql(site->server, "SELECT count(*) FROM matchd.pieces"), "2");
}

/* These are only parsed, so nothing is reached. */
static void a_malformed_string_is_refused_without_its_password(void **state)
{
    static const char *const urls[] = {
        "postgresql://u:hunter@2hunter@127.0.0.1/db",
        "postgresql://u:hunter/2@127.0.0.1/db",
        "postgresql://u:1/hunter@127.0.0.1/db",
        "postgresql://u:hunter%zz@127.0.0.1/db",
        "postgresql://u:hunter@[::1/db",
        "postgres://u:hunter/db",
        "postgresql:/u:hunter@127.0.0.1/db",
        "postgresql://127.0.0.1?password=a@hunter",
        "postgresql://127.0.0.1/db?password=a&hunter",
        "postgresql://127.0.0.1/db&password=hunter",
        "host=127.0.0.1 password=a hunter",
        "host=127.0.0.1 user= password=hunter",
        "mysql://u:hunter@127.0.0.1/db",
        "host=127.0.0.1 password='hunter",
    };
    struct error error;

    for (size_t i = 0; i < sizeof urls / sizeof *urls; i++) {
        if (postgres_store_check(&(struct postgres_options){.url = urls[i]}, &error))
            check_fail("%s was taken", urls[i]);
        check_contains(error.message, "the connection string is not valid: ");
        assert_null(strstr(error.message, "hunter"));
    }
    assert_true(postgres_store_check(
        &(struct postgres_options){.url = "postgresql://u:a%40b%2F@127.0.0.1:1,[::1]:2/db"},
        &error));
}

static void a_password_comes_from_the_url_or_a_file_over_verified_tls(void **state)
{
    static const char configure[] =
        "cp \"$1\" \"$0/server.crt\" && cp \"$2\" \"$0/server.key\" &&"
        " cd \"$0\" && chown --reference=. server.* && chmod 600 server.* &&"
        " sed -i '1i hostssl all guarded all scram-sha-256' pg_hba.conf";
    struct site *site = *state;
    struct scratch *scratch = scratch_create();
    struct certificate own = certificate_issue(scratch, "own", CERTIFICATE_LOOPBACK, NULL);
    struct certificate other = certificate_issue(scratch, "other", CERTIFICATE_LOOPBACK, NULL);
    const char *file = scratch_write(scratch, "pgpass", "*:*:*:guarded:hunter2\n");
    char url[1024];

    free(process_run(
        ARGUMENTS("sh", "-c", configure, postgres_file(site->server, "."), own.path, own.key_path),
        0));
    postgres_sql(site->server, "CREATE ROLE guarded SUPERUSER LOGIN PASSWORD 'hunter2'");
    postgres_sql(site->server, "ALTER SYSTEM SET ssl = on");
    postgres_sql(site->server, "SELECT pg_reload_conf()");
    postgres_await(site->server, "SELECT current_setting('ssl') = 'on'");

    int length = snprintf(url, sizeof url, "%s?user=guarded&sslmode=verify-full&sslrootcert=%s",
                          site->url, own.path);
    SITE_CHECK(site, opens(url, file, &site->error));
    assert_int_equal(chmod(file, 0640), 0);
    assert_false(opens(url, file, &site->error));
    check_contains(site->error.message, "pgpass must be a plain file that only its owner can use");

    snprintf(url + length, sizeof url - length, "&password=hunter2");
    SITE_CHECK(site, opens(url, "", &site->error));
    snprintf(url + length, sizeof url - length, "&password=hunter3");
    assert_false(opens(url, "", &site->error));
    check_contains(site->error.message, "password authentication failed");
    assert_null(strstr(site->error.message, "hunter"));

    snprintf(url + length, sizeof url - length, "&password=hunter2&sslrootcert=%s", other.path);
    assert_false(opens(url, "", &site->error));
    check_contains(site->error.message, "certificate verify failed");
    scratch_destroy(scratch);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(daemons_that_start_together_make_one_schema),
        SITE_TEST(a_newer_schema_is_refused),
        SITE_TEST(a_role_needs_only_the_schema),
        SITE_TEST(damage_is_found_and_named),
        SITE_TEST(a_snapshot_frees_the_rows_that_it_replaces),
        cmocka_unit_test(a_malformed_string_is_refused_without_its_password),
        SITE_TEST(a_password_comes_from_the_url_or_a_file_over_verified_tls),
    };

    return cmocka_run_group_tests(tests, site_start_server, site_stop_server);
}
