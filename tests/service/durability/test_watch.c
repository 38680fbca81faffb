/* A watcher's changes add up to the session's pairs. */
#include <string.h>

#include "tests/service/durability/site.h"
#include "tests/support/random.h"

struct watcher {
    struct matchd_client *client;
    struct mates mates;
    uint64_t position;
    bool joining; /* within an update, after its partings */
};

static bool apply_changes(void *context, const struct matchd_changes *changes)
{
    struct watcher *watcher = context;
    uint32_t *mates = watcher->mates.of;

    assert_true(changes->position >= watcher->position);
    assert_true(changes->joined || !watcher->joining);
    for (size_t i = 0; i < changes->count; i += 2) {
        uint32_t u = site_vertex_number(changes->vertices[i]);
        uint32_t v = site_vertex_number(changes->vertices[i + 1]);
        assert_int_equal(mates[u], changes->joined ? MODEL_FREE : v);
        assert_int_equal(mates[v], changes->joined ? MODEL_FREE : u);
        mates[u] = changes->joined ? v : MODEL_FREE;
        mates[v] = changes->joined ? u : MODEL_FREE;
    }
    watcher->position = changes->position;
    watcher->joining = changes->joined && changes->more;
    return true;
}

static void watch(struct site *site, struct watcher *watcher)
{
    *watcher = (struct watcher){.client = site_connect(site, SITE_SESSION)};
    memset(&watcher->mates, 0xff, sizeof watcher->mates);
    MUST(site, matchd_watch(watcher->client, apply_changes, watcher, &site->error));
}

/* On the watcher's own connection, the listing comes after every change up to it. */
static void check_adds_up(struct site *site, struct watcher *watcher)
{
    const struct mates *listed = site_check(site, watcher->client);

    assert_memory_equal(&watcher->mates, listed, sizeof *listed);
}

static void check_random_traffic(struct site *site, struct matchd_settings settings)
{
    static struct watcher watchers[2];
    struct random random = {settings.matcher};

    settings.size = sizeof settings;
    site_begin(site, &settings);
    watch(site, &watchers[0]);
    for (int round = 0; round < 24; round++) {
        site_send(site, 1 + random_below(&random, round % 2 ? 10 : 8000));
        if (round == 7)
            watch(site, &watchers[1]);
        if (round % 10 == 9)
            MUST(site, matchd_maximize(site->client, 0, &site->error));
        check_adds_up(site, &watchers[round < 7 ? 0 : round % 2]);
    }
    site_crash(site);
    matchd_close(watchers[0].client);
    watch(site, &watchers[0]);
    assert_memory_equal(&watchers[0].mates, &watchers[1].mates, sizeof(struct mates));
    site_send(site, 3000);
    check_adds_up(site, &watchers[0]);
    matchd_close(watchers[0].client);
    matchd_close(watchers[1].client);
}

static void changes_add_up_to_the_pairs(void **state)
{
    check_random_traffic(*state, (struct matchd_settings){0});
}

static void changes_add_up_with_improvement_and_vertex_removals(void **state)
{
    struct site *site = *state;

    stream_destroy(site->stream);
    site->stream = stream_create(STREAM_REMOVALS, SITE_VERTICES, 3);
    check_random_traffic(site, (struct matchd_settings){.improve = MATCHD_SWITCH_ON});
}

static void changes_add_up_with_the_paper_matcher(void **state)
{
    check_random_traffic(*state, (struct matchd_settings){.matcher = MATCHD_MATCHER_PAPER});
}

static void a_waiting_watcher_gets_its_phase_after_the_linger(void **state)
{
    static struct watcher watcher;
    struct site *site = *state;

    site_begin(site, NULL);
    watch(site, &watcher);
    site_send(site, 5);
    while (watcher.position < 5)
        assert_int_equal(matchd_wait(watcher.client, -1, 60000, &site->error),
                         MATCHD_EVENT_DELIVERED);
    model_check_mates(site->model, watcher.mates.of);
    matchd_close(watcher.client);
}

static void changes_add_up_while_the_disk_fails(void **state)
{
    static struct watcher watcher;
    struct site *site = *state;

    site_use_faulty_disk(site);
    site_begin(site, &(struct matchd_settings){.size = sizeof(struct matchd_settings),
                                               .linger = MATCHD_SWITCH_OFF});
    watch(site, &watcher);
    for (int round = 0; round < 3; round++) {
        site_send(site, 500);
        faulty_disk_fail(DISK_WRITE, 1, FAULT_LASTING);
        assert_false(site_try_send(site, 500));
        check_adds_up(site, &watcher);
        faulty_disk_mend();
    }
    site_send(site, 500);
    check_adds_up(site, &watcher);
    matchd_close(watcher.client);
}

static void a_watcher_that_does_not_read_is_cut_off_and_holds_up_no_writer(void **state)
{
    static struct watcher watcher;
    struct site *site = *state;

    site->arguments = ARGUMENTS("--max-output", "1M");
    site_begin(site, NULL);
    watch(site, &watcher);
    /* Each round parts or joins 3,000 pairs, and together they overfill the socket's buffers. */
    for (int round = 0; round < 500; round++) {
        struct model_update updates[SITE_VERTICES / 2];
        for (uint32_t i = 0; i < SITE_VERTICES / 2; i++)
            updates[i] =
                (struct model_update){round % 2 ? MODEL_DELETE : MODEL_INSERT, 2 * i, 2 * i + 1};
        MUST(site, site_submit(site, updates, SITE_VERTICES / 2));
        MUST(site, matchd_flush(site->client, NULL, &site->error));
    }
    while (matchd_wait(watcher.client, -1, 60000, &site->error) == MATCHD_EVENT_DELIVERED)
        continue;
    assert_int_equal(site->error.code, MATCHD_ERROR_LAGGING);
    matchd_close(watcher.client);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SITE_TEST(changes_add_up_to_the_pairs),
        SITE_TEST(changes_add_up_with_improvement_and_vertex_removals),
        SITE_TEST(changes_add_up_with_the_paper_matcher),
        SITE_TEST(a_waiting_watcher_gets_its_phase_after_the_linger),
        SITE_TEST(changes_add_up_while_the_disk_fails),
        SITE_TEST(a_watcher_that_does_not_read_is_cut_off_and_holds_up_no_writer),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
