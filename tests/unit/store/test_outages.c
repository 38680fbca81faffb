/* The shared store while connections break, writers stall and servers fail. */
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "tests/unit/store/site.h"
#include "tests/unit/store/tap.h"

#define BRIEF (200 * CLOCK_MILLISECOND)
#define SYNC_SIZE 5 /* of the message that ends a statement */
#define AWAITS_STANDBY                                                                             \
    "FROM pg_stat_activity WHERE wait_event = 'SyncRep' AND query ~ 'matchd.write'"

/* A second daemon, whose commits run beside the test. */
struct writer {
    struct site site;
    struct tap *tap;
    struct store_write *writes;
    size_t count;
    pthread_t thread;
    enum commit_result result;
};

static void connect_through_tap(struct writer *writer, const struct site *site, uint64_t time_limit)
{
    char url[64];

    writer->tap = tap_start(postgres_port(site->server));
    snprintf(url, sizeof url, "postgresql://postgres@127.0.0.1:%u", tap_port(writer->tap));
    site_connect(&writer->site, url, time_limit);
}

static void *commit(void *context)
{
    struct writer *writer = context;

    writer->result = site_commit(&writer->site, writer->writes, writer->count);
    return NULL;
}

static void start_commit(struct writer *writer, struct store_write *writes, size_t count)
{
    writer->writes = writes;
    writer->count = count;
    assert_int_equal(pthread_create(&writer->thread, NULL, commit, writer), 0);
}

static struct caught catch_commit(struct writer *writer, struct store_write *writes, size_t count)
{
    tap_arm(writer->tap);
    start_commit(writer, writes, count);
    return tap_await(writer->tap);
}

static enum commit_result finish_commit(struct writer *writer)
{
    pthread_join(writer->thread, NULL);
    return writer->result;
}

static void end_writer(struct writer *writer)
{
    site_disconnect(&writer->site);
    if (writer->tap != NULL)
        tap_stop(writer->tap);
}

static void pass_on(const struct caught *caught, size_t from, size_t to)
{
    assert_int_equal(send(caught->server, caught->statement + from, to - from, MSG_NOSIGNAL),
                     to - from);
}

/* Has the server run the rest of the statement. The client hears nothing of it. */
static void deliver(const struct caught *caught, size_t from)
{
    char reply[1024];

    pass_on(caught, from, caught->size);
    shutdown(caught->server, SHUT_WR);
    while (recv(caught->server, reply, sizeof reply, 0) > 0)
        continue;
    close(caught->server);
}

static struct claim take_over(struct site *site, const char *name)
{
    site_join(site, 2);
    site_bury(site, 1);
    return site_claim(site, 2, name, false).claim;
}

static void only_the_log_that_was_taken_over_is_fenced(void **state)
{
    struct site *site = *state;
    struct claim lost = site_create(site, 1, "lost");
    struct claim kept = site_create(site, 1, "kept");
    struct store_write writes[] = {
        site_write(lost, STORE_APPEND, 1, "late"),  site_write(kept, STORE_APPEND, 1, "second"),
        site_write(lost, STORE_CHUNK, 0, "late"),   site_write(lost, STORE_SNAPSHOT, 1, ""),
        site_write(kept, STORE_APPEND, 2, "third"), site_write(lost, STORE_DROP, 0, "")};
    bool fenced[6] = {0};

    for (size_t i = 0; i < 6; i++)
        writes[i].fenced = &fenced[i];
    take_over(site, "lost");
    assert_int_equal(site_commit(site, writes, 6), COMMIT_FENCED);
    for (size_t i = 0; i < 6; i++)
        assert_int_equal(fenced[i], writes[i].log == lost.log);
    assert_string_equal(site_load(site, lost.log), "first ");
    assert_string_equal(site_load(site, kept.log), "first second third ");
}

static void a_commit_that_meets_a_takeover_waits_for_it_and_is_fenced(void **state)
{
    struct site *site = *state;
    struct claim claim = site_create(site, 1, "game");
    struct store_write write = site_write(claim, STORE_APPEND, 1, "late");
    struct writer writer = {0};

    site_connect(&writer.site, site->url, SITE_PATIENCE);
    postgres_sql(site->server, "BEGIN; SELECT matchd.claim(1, 'game', false);"
                               "PREPARE TRANSACTION 'takeover'");
    start_commit(&writer, &write, 1);
    postgres_await(site->server, "SELECT count(*) > 0 FROM pg_locks WHERE NOT granted");
    postgres_sql(site->server, "COMMIT PREPARED 'takeover'");
    assert_int_equal(finish_commit(&writer), COMMIT_FENCED);
    assert_string_equal(site_load(site, claim.log), "first ");
    end_writer(&writer);
}

static void a_writer_that_stalls_in_a_commit_delays_no_takeover(void **state)
{
    struct site *site = *state;
    struct claim claim = site_create(site, 1, "game");
    struct store_write write = site_write(claim, STORE_APPEND, 1, "in time");
    struct writer writer = {0};

    connect_through_tap(&writer, site, SITE_PATIENCE);
    struct caught caught = catch_commit(&writer, &write, 1);
    pass_on(&caught, 0, caught.size - SYNC_SIZE);
    postgres_await(site->server, "SELECT next = 2 FROM matchd.logs");
    assert_int_equal(site_append(site, take_over(site, "game"), 2, "next owner"), COMMIT_DONE);

    /* Its write is there, so it must not be told that it was fenced. */
    close(caught.client);
    assert_int_equal(finish_commit(&writer), COMMIT_DONE);
    deliver(&caught, caught.size - SYNC_SIZE);
    assert_string_equal(site_load(site, claim.log), "first in time next owner ");
    end_writer(&writer);
}

static void a_commit_that_is_cut_anywhere_is_applied_once(void **state)
{
    struct site *site = *state;
    struct claim claim = site_create(site, 1, "game");
    struct writer writer = {0};

    connect_through_tap(&writer, site, SITE_PATIENCE);
    for (size_t quarter = 0; quarter <= 4; quarter++) {
        struct store_write write = site_write(claim, STORE_APPEND, quarter + 1, "x");
        struct caught caught = catch_commit(&writer, &write, 1);

        caught.size = caught.size * quarter / 4;
        deliver(&caught, 0);
        close(caught.client);
        assert_int_equal(finish_commit(&writer), COMMIT_DONE);
    }
    assert_string_equal(site_load(site, claim.log), "first x x x x x ");
    end_writer(&writer);
}

static void a_delayed_copy_of_a_commit_does_nothing(void **state)
{
    struct site *site = *state;
    struct claim claim = site_create(site, 1, "game");
    struct store_write old[] = {site_write(claim, STORE_CHUNK, 0, "old"),
                                site_write(claim, STORE_SNAPSHOT, 1, "")};
    struct store_write new[] = {site_write(claim, STORE_CHUNK, 0, "new"),
                                site_write(claim, STORE_CHUNK, 1, "too"),
                                site_write(claim, STORE_SNAPSHOT, 1, "")};
    struct caught delayed[2];
    struct writer writer = {0};

    connect_through_tap(&writer, site, SITE_PATIENCE);
    for (size_t i = 0; i < 2; i++) {
        delayed[i] = catch_commit(&writer, &old[i], 1);
        close(delayed[i].client);
        assert_int_equal(finish_commit(&writer), COMMIT_DONE);
    }
    assert_int_equal(site_commit(&writer.site, new, 1), COMMIT_DONE);
    deliver(&delayed[0], 0);
    deliver(&delayed[1], 0);
    assert_string_equal(site_load(site, claim.log), "[old] ");
    assert_int_equal(site_commit(&writer.site, new + 1, 2), COMMIT_DONE);
    assert_string_equal(site_load(site, claim.log), "[new] [too] ");
    end_writer(&writer);
}

static void silence_is_retried_until_the_wait_is_abandoned(void **state)
{
    struct site *site = *state;
    struct claim claim = site_create(site, 1, "game");
    struct store_write write = site_write(claim, STORE_APPEND, 1, "patient");
    struct writer writer = {0};

    connect_through_tap(&writer, site, BRIEF);
    struct caught caught = catch_commit(&writer, &write, 1);
    assert_int_equal(finish_commit(&writer), COMMIT_DONE);
    close(caught.client);
    close(caught.server);
    end_writer(&writer);

    write.index++;
    connect_through_tap(&writer, site, SITE_PATIENCE);
    caught = catch_commit(&writer, &write, 1);
    writer.site.abandon = true;
    assert_int_equal(finish_commit(&writer), COMMIT_UNKNOWN);
    close(caught.client);
    close(caught.server);
    end_writer(&writer);
}

static void a_commit_is_refused_when_it_is_certain_that_nothing_changed(void **state)
{
    struct site *site = *state;
    struct claim claim = site_create(site, 1, "game");

    postgres_sql(site->server, "ALTER TABLE matchd.pieces ADD CHECK (data <> 'bad')");
    assert_int_equal(site_append(site, claim, 1, "bad"), COMMIT_REFUSED);
    check_contains(site->error.message, "PostgreSQL: new row");

    postgres_kill(site->server);
    site->options.patience = BRIEF;
    assert_int_equal(site_append(site, claim, 1, "lost"), COMMIT_REFUSED);
    check_contains(site->error.message, "Connection refused");
    assert_false(site->store->methods->probe(site->store, &site->error));

    postgres_restart(site->server);
    SITE_CHECK(site, site->store->methods->probe(site->store, &site->error));
    assert_int_equal(site_append(site, claim, 1, "good"), COMMIT_DONE);
    assert_string_equal(site_load(site, claim.log), "first good ");
}

static void a_frozen_host_is_passed_over(void **state)
{
    struct site *site = *state;
    struct tap *frozen = tap_start(0);
    char url[128];

    snprintf(url, sizeof url, "host=127.0.0.1,127.0.0.1 port=%u,%u user=postgres", tap_port(frozen),
             postgres_port(site->server));
    site_connect(site, url, SITE_PATIENCE);
    site_create(site, 1, "game");

    snprintf(url, sizeof url, "host=127.0.0.1 port=%u", tap_port(frozen));
    assert_null(
        postgres_store_open(&(struct postgres_options){url, "", BRIEF, BRIEF, NULL}, &site->error));
    assert_string_equal(site->error.message, "PostgreSQL: cannot connect: no answer in time");
    tap_stop(frozen);
}

static bool ignore_name(void *context, const char *name, const void *summary, size_t size)
{
    return true;
}

static void nothing_is_done_or_told_until_the_standby_has_it(void **state)
{
    struct site *site = *state;
    struct postgres *primary = postgres_start();
    struct postgres *standby = postgres_start_standby(primary);
    struct writer writer = {0};
    char url[256];

    /* Neither setting may weaken a commit. */
    snprintf(url, sizeof url, "%s?options=%s", postgres_url(standby, primary),
             "--synchronous_commit%3Doff%20--client_min_messages%3Derror");
    site_connect(&writer.site, url, SITE_PATIENCE);
    site_join(&writer.site, 1);
    struct claim claim = site_create(&writer.site, 1, "game");
    struct store_write write = site_write(claim, STORE_APPEND, 1, "replicated");

    postgres_kill(standby);
    struct directory *hasty = directory_create(&writer.site.options, BRIEF);
    assert_false(directory_list(hasty, "", ignore_name, NULL, &site->error));
    directory_destroy(hasty);

    /* A cancelled wait reports success with a warning, and the retry has to wait again. */
    start_commit(&writer, &write, 1);
    postgres_await(primary, "SELECT count(pg_cancel_backend(pid)) > 0 " AWAITS_STANDBY);
    postgres_await(primary, "SELECT next = 2 FROM matchd.logs");
    postgres_await(primary, "SELECT count(*) > 0 " AWAITS_STANDBY);

    postgres_kill(primary);
    postgres_restart(standby);
    postgres_promote(standby);
    assert_int_equal(finish_commit(&writer), COMMIT_DONE);
    assert_string_equal(site_load(&writer.site, claim.log), "first replicated ");
    end_writer(&writer);
    postgres_destroy(standby);
    postgres_destroy(primary);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(only_the_log_that_was_taken_over_is_fenced),
        SITE_TEST(a_commit_that_meets_a_takeover_waits_for_it_and_is_fenced),
        SITE_TEST(a_writer_that_stalls_in_a_commit_delays_no_takeover),
        SITE_TEST(a_commit_that_is_cut_anywhere_is_applied_once),
        SITE_TEST(a_delayed_copy_of_a_commit_does_nothing),
        SITE_TEST(silence_is_retried_until_the_wait_is_abandoned),
        SITE_TEST(a_commit_is_refused_when_it_is_certain_that_nothing_changed),
        SITE_TEST(a_frozen_host_is_passed_over),
        SITE_TEST(nothing_is_done_or_told_until_the_standby_has_it),
    };

    return cmocka_run_group_tests(tests, site_start_server, site_stop_server);
}
