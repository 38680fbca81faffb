/* Kills the daemon at random moments while a client streams and resends.
 * MATCHD_TEST_KILLS sets the number of kills in each test, and MATCHD_TEST_SEED the seed. */
#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <time.h>

#include "tests/service/durability/site.h"
#include "tests/support/random.h"

enum moment {
    MOMENT_INGEST,
    MOMENT_PHASE,
    MOMENT_SNAPSHOT,
    MOMENT_RECOVERY, /* a second kill, as the daemon starts after the first */
    MOMENT_COUNT,
};

struct ordeal {
    struct site *site;
    struct random random;
    struct stream *sent; /* the site's own stream trails it, and feeds the model */
    uint64_t kills;
    uint64_t unacknowledged; /* kills that left batches to resend */
    bool armed;
    bool timed;
    pthread_t timer;
    pid_t victim;
    long delay_microseconds;
};

/* ---- Killing ---- */

static void *kill_after_delay(void *context)
{
    const struct ordeal *ordeal = context;

    nanosleep(&(struct timespec){.tv_nsec = 1000 * ordeal->delay_microseconds}, NULL);
    kill(ordeal->victim, SIGKILL);
    return NULL;
}

static void start_timer(struct ordeal *ordeal, uint64_t most_microseconds)
{
    ordeal->victim = process_pid(ordeal->site->daemon.process);
    ordeal->delay_microseconds = (long)random_below(&ordeal->random, most_microseconds);
    ordeal->timed = true;
    assert_int_equal(pthread_create(&ordeal->timer, NULL, kill_after_delay, ordeal), 0);
}

static void kill_at_operation(struct ordeal *ordeal, const char *cue, uint64_t most)
{
    faulty_disk_fail_after(cue, DISK_WRITE | DISK_SYNC, 1 + random_below(&ordeal->random, most),
                           FAULT_KILL);
}

static void arm(struct ordeal *ordeal)
{
    struct site *site = ordeal->site;
    enum moment moment = ordeal->kills % MOMENT_COUNT;

    ordeal->armed = true;
    if (moment == MOMENT_PHASE) {
        MUST(site, matchd_submit(site->client, &(struct matchd_operation){.kind = MATCHD_FLUSH}, 1,
                                 &site->error));
        MUST(site, matchd_push(site->client, &site->error));
        start_timer(ordeal, 3000);
    } else if (!site->disk) {
        start_timer(ordeal, 60000);
    } else if (moment == MOMENT_SNAPSHOT) {
        /* The session's name is written again at the start of each snapshot. */
        kill_at_operation(ordeal, SITE_SESSION, 60);
    } else {
        kill_at_operation(ordeal, "", 400);
    }
}

static void bury(struct ordeal *ordeal)
{
    struct site *site = ordeal->site;

    if (ordeal->timed)
        pthread_join(ordeal->timer, NULL);
    ordeal->timed = ordeal->armed = false;
    process_expect(site->daemon.process, 128 + SIGKILL);
    process_free(site->daemon.process);
    site->daemon.process = NULL;
    ordeal->kills++;
    if (!site->disk)
        return;
    faulty_disk_mend();
    if (random_chance(&ordeal->random, 75))
        faulty_disk_lose_power(50 * random_below(&ordeal->random, 3), random_next(&ordeal->random));
}

static void kill_in_recovery(struct ordeal *ordeal)
{
    struct site *site = ordeal->site;

    if (site->disk)
        faulty_disk_fail(DISK_READ | DISK_WRITE | DISK_SYNC,
                         1 + random_below(&ordeal->random, site_disk_use(site) / MIB * 8 + 5),
                         FAULT_KILL);
    site->daemon.process = site_spawn(site);
    /* On the faulty disk the timer is only a last resort. */
    start_timer(ordeal, site->disk ? 200000 : 20000);
    bury(ordeal);
}

/* ---- Checking ---- */

static void advance_model(struct site *site, uint64_t position)
{
    assert_true(position >= site->position);
    for (; site->position < position; site->position++)
        model_apply(site->model, stream_next(site->stream));
}

/* The graph must be exactly that after some batch, the last acknowledged one or a later one. */
static void check_recovered(struct ordeal *ordeal)
{
    struct site *site = ordeal->site;
    const struct matchd_progress *progress = matchd_get_progress(site->client);
    struct matchd_client *client = site_connect(site, SITE_SESSION);
    const struct matchd_statistics *statistics = matchd_stats(client, &site->error);

    MUST(site, statistics);
    assert_true(statistics->position >= progress->position);
    ordeal->unacknowledged += progress->submitted > progress->acknowledged;
    advance_model(site, statistics->position);
    /* A check flushes, so sometimes leave the recovered buffer to the stream. */
    if (random_chance(&ordeal->random, 70))
        site_check(site, client);
    matchd_close(client);
}

static void on_break(void *context, const char *cause)
{
    struct ordeal *ordeal = context;

    if (!ordeal->armed)
        check_fail("the daemon went by itself: %s\n%s", cause,
                   process_output(ordeal->site->daemon.process));
    bury(ordeal);
    if (ordeal->kills % MOMENT_COUNT == MOMENT_RECOVERY)
        kill_in_recovery(ordeal);
    site_start(ordeal->site);
    check_recovered(ordeal);
}

/* ---- Streaming ---- */

static void connect_resending(struct ordeal *ordeal)
{
    struct site *site = ordeal->site;
    struct matchd_options options = {
        .size = sizeof options, .server = site->address, .on_retry = on_break, .context = ordeal};
    struct matchd_session_options session = {
        .size = sizeof session, .name = SITE_SESSION, .create = true};

    site->client = matchd_connect(&options, &site->error);
    MUST(site, site->client);
    MUST(site, matchd_open(site->client, &session, &site->error));
}

static size_t send_some(struct ordeal *ordeal)
{
    struct model_update updates[SITE_MAX_SEND];
    size_t count =
        1 + random_below(&ordeal->random, random_chance(&ordeal->random, 20) ? 10 : SITE_MAX_SEND);

    for (size_t i = 0; i < count; i++)
        updates[i] = stream_next(ordeal->sent);
    MUST(ordeal->site, site_submit(ordeal->site, updates, count));
    return count;
}

static void endure(struct site *site, enum stream_shape shape)
{
    uint64_t seed = check_setting("MATCHD_TEST_SEED", 1);
    uint64_t kills = check_setting("MATCHD_TEST_KILLS", 20);
    struct ordeal ordeal = {
        .site = site, .random = {seed}, .sent = stream_create(shape, SITE_VERTICES, seed)};
    uint64_t sent = 0;

    stream_destroy(site->stream);
    site->stream = stream_create(shape, SITE_VERTICES, seed);
    site_start(site);
    connect_resending(&ordeal);
    while (ordeal.kills < kills) {
        for (uint64_t i = random_below(&ordeal.random, 16); i > 0; i--)
            sent += send_some(&ordeal);
        arm(&ordeal);
        for (int batches = 0; ordeal.armed; batches++) {
            assert_true(batches < 100000);
            sent += send_some(&ordeal);
        }
    }
    MUST(site, matchd_flush(site->client, NULL, &site->error));
    advance_model(site, sent);
    site_check(site, site->client);
    print_message("seed %" PRIu64 ": %" PRIu64 " kills, %" PRIu64
                  " with batches in flight; %" PRIu64 " updates, each applied once\n",
                  seed, ordeal.kills, ordeal.unacknowledged, sent);
    stream_destroy(ordeal.sent);
}

static void kills_at_random_times_lose_and_repeat_nothing(void **state)
{
    endure(*state, STREAM_WINDOW);
}

static void kills_inside_commits_with_power_loss_lose_and_repeat_nothing(void **state)
{
    site_use_faulty_disk(*state);
    endure(*state, STREAM_REMOVALS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(kills_at_random_times_lose_and_repeat_nothing),
        SITE_TEST(kills_inside_commits_with_power_loss_lose_and_repeat_nothing),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
