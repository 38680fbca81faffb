/* Long streams and large results, checked against the model. */
#include <stdlib.h>

#include "tests/service/library/calls.h"
#include "tests/service/library/mirror.h"
#include "tests/support/daemon.h"

#define QUESTIONS 100000

static void stream_with_queries(const char *const *limits, size_t updates)
{
    struct daemon matchd = daemon_start(limits);
    struct mirror mirror = mirror_create(1);
    struct matchd_client *client =
        calls_open(OPTIONS(.server = matchd.address), SESSION(MIRRORING(&mirror)));

    mirror_submit(&mirror, client, updates, true);
    mirror_check(&mirror, client);
    assert_int_equal(mirror.answered, updates);
    matchd_close(client);
    mirror_destroy(&mirror);
    daemon_stop(&matchd);
}

static void every_answer_fits_its_position(void **state)
{
    stream_with_queries(NULL, 100000);
}

static void batches_fit_the_smallest_frames(void **state)
{
    stream_with_queries(ARGUMENTS("--max-frame", "4K"), 20000);
    stream_with_queries(ARGUMENTS("--max-frame", "1K"), 2000);
}

static bool count_answers(void *context, const struct matchd_answer *answers, size_t count)
{
    *(size_t *)context += count;
    return true;
}

/* Either direction carries far more than the sockets hold, so a client that did not read while
 * it sent would hang. */
static void one_huge_submit_does_not_deadlock(void **state)
{
    static char name[MATCHD_MAX_NAME];
    const size_t count = 50000;
    struct daemon matchd = daemon_start(ARGUMENTS("--max-output", "64K"));
    struct matchd_operation *operations = check_allocated(calloc(count, sizeof *operations));
    size_t answered = 0;
    struct matchd_client *client =
        calls_open(OPTIONS(.server = matchd.address),
                   SESSION(.on_answers = count_answers, .context = &answered));

    for (size_t i = 0; i < sizeof name; i++)
        name[i] = 'n';

    struct matchd_vertex u = {name, sizeof name, 0};
    struct matchd_vertex v = {name, sizeof name - 1, 0};
    for (size_t i = 0; i < count; i++)
        operations[i] = (struct matchd_operation){MATCHD_ASK, .u = u};
    MUST(matchd_insert(client, u, v, &last_error) && matchd_flush(client, NULL, &last_error));
    MUST(matchd_submit(client, operations, count, &last_error));
    assert_true(answered > 0);
    MUST(matchd_flush(client, NULL, &last_error));
    assert_int_equal(answered, count);
    matchd_close(client);
    free(operations);
    daemon_stop(&matchd);
}

static void deletions_go_on_after_the_daemon_runs_out_of_memory(void **state)
{
    struct daemon matchd = daemon_start(ARGUMENTS("--max-memory", "16M"));
    struct matchd_client *client = calls_open(OPTIONS(.server = matchd.address), NULL);
    const struct matchd_progress *progress = matchd_get_progress(client);
    uint64_t edge = 0;

    while (matchd_insert(client, matchd_number(2 * edge), matchd_number(2 * edge + 1), &last_error))
        assert_true(++edge < 10000000);
    assert_int_equal(last_error.code, MATCHD_ERROR_LIMIT);
    check_contains(last_error.message, "--max-memory");
    assert_true(progress->acknowledged > 0);
    MUST(calls_submit(client, "- 0 1") && matchd_flush(client, NULL, &last_error));
    assert_int_equal(MUST(matchd_stats(client, &last_error))->edges, progress->acknowledged - 2);
    matchd_close(client);
    daemon_stop(&matchd);
}

struct mates {
    uint32_t of[MIRROR_VERTICES];
    size_t answered;
    uint64_t position;
};

static bool apply_changes(void *context, const struct matchd_changes *changes)
{
    struct mates *mates = context;

    for (size_t i = 0; i < changes->count; i += 2) {
        uint32_t u = mirror_id(&changes->vertices[i]);
        uint32_t v = mirror_id(&changes->vertices[i + 1]);

        assert_int_equal(mates->of[u], changes->joined ? MODEL_FREE : v);
        assert_int_equal(mates->of[v], changes->joined ? MODEL_FREE : u);
        mates->of[u] = changes->joined ? v : MODEL_FREE;
        mates->of[v] = changes->joined ? u : MODEL_FREE;
    }
    if (!changes->more)
        mates->position = changes->position;
    return true;
}

static bool compare_answers(void *context, const struct matchd_answer *answers, size_t count)
{
    struct mates *mates = context;

    for (size_t i = 0; i < count; i++) {
        uint32_t vertex = mirror_id(&answers[i].vertex);

        assert_int_equal(vertex, mates->answered++ % MIRROR_VERTICES);
        assert_int_equal(answers[i].matched ? mirror_id(&answers[i].mate) : MODEL_FREE,
                         mates->of[vertex]);
    }
    return true;
}

static bool compare_cover(void *context, const struct matchd_listing *listing)
{
    const struct mates *mates = context;

    for (size_t i = 0; i < listing->count; i++)
        assert_int_not_equal(mates->of[mirror_id(&listing->vertices[i])], MODEL_FREE);
    assert_int_equal(listing->offset + listing->count < 2 * listing->pairs, listing->more);
    return true;
}

static void a_watch_agrees_with_the_model_the_mates_and_the_cover(void **state)
{
    static struct matchd_vertex questions[QUESTIONS];
    struct daemon matchd = daemon_start(NULL);
    struct matchd_client *writer =
        calls_open(OPTIONS(.server = matchd.address), SESSION(.name = "watched", .create = true));
    struct matchd_client *watcher =
        calls_open(OPTIONS(.server = matchd.address), SESSION(.name = "watched"));
    struct mirror mirror = mirror_create(2);
    struct mates mates = {0};

    for (size_t i = 0; i < MIRROR_VERTICES; i++)
        mates.of[i] = MODEL_FREE;
    mirror_submit(&mirror, writer, 10000, false);
    MUST(matchd_flush(writer, NULL, &last_error));
    MUST(matchd_watch(watcher, apply_changes, &mates, &last_error));
    model_check_mates(mirror.model, mates.of);

    /* The watcher can write too. */
    for (int round = 0; round < 6; round++) {
        struct matchd_client *sender = round % 2 == 0 ? writer : watcher;

        mirror_submit(&mirror, sender, 5000, false);
        MUST(matchd_flush(sender, NULL, &last_error));
        while (mates.position < mirror.position)
            MUST(matchd_wait(watcher, -1, MATCHD_OFF, &last_error));
        model_check_mates(mirror.model, mates.of);
    }

    for (size_t i = 0; i < QUESTIONS; i++)
        questions[i] = mirror_vertex(i % MIRROR_VERTICES);
    MUST(matchd_mates(writer, questions, QUESTIONS, MATCHD_DIRECT, compare_answers, &mates,
                      &last_error));
    assert_int_equal(mates.answered, QUESTIONS);
    MUST(matchd_list(writer, MATCHD_SUBJECT_COVER, compare_cover, &mates, &last_error));

    MUST(matchd_drop(writer, "watched", &last_error));
    MUST_FAIL(matchd_wait(watcher, -1, MATCHD_OFF, &last_error), NO_SESSION, "dropped");
    matchd_close(writer);
    matchd_close(watcher);
    mirror_destroy(&mirror);
    daemon_stop(&matchd);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_answer_fits_its_position),
        cmocka_unit_test(batches_fit_the_smallest_frames),
        cmocka_unit_test(one_huge_submit_does_not_deadlock),
        cmocka_unit_test(deletions_go_on_after_the_daemon_runs_out_of_memory),
        cmocka_unit_test(a_watch_agrees_with_the_model_the_mates_and_the_cover),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
