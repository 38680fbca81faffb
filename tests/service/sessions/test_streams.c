/* Seeded streams through the whole path: library, socket, buffer, names, matcher and back. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/lib/matchd.h"
#include "tests/support/check.h"
#include "tests/support/daemon.h"
#include "tests/support/random.h"
#include "tests/support/scratch.h"
#include "tests/support/stream.h"

#define MOST_VERTICES 6000
#define LARGE_BASE (UINT64_C(1) << 40)

struct trial {
    enum stream_shape shape;
    uint32_t vertices;
    size_t updates;
    size_t check_every; /* updates between two rounds of asking every vertex */
    struct matchd_settings settings;
    const char *session;
    uint64_t batching_seed;
};

/* Follows the answers with a second copy of the stream. */
struct checker {
    const struct trial *trial;
    struct stream *stream;
    struct model *model;
    uint32_t mates[MOST_VERTICES];
    uint32_t next_vertex;
    size_t rounds;
    uint64_t digest;
};

static struct scratch *scratch;
static struct daemon server;
static struct matchd_error error;

static int start(void **state)
{
    scratch = scratch_create();
    server = daemon_start(
        ARGUMENTS("--state-dir", scratch_path(scratch, "state"), "--sync", "periodic"));
    return 0;
}

static int stop(void **state)
{
    daemon_stop(&server);
    scratch_destroy(scratch);
    return 0;
}

static void expect(bool succeeded)
{
    if (!succeeded)
        check_fail("%s", error.message);
}

/* A third each are small numbers, large numbers and texts, unless the session has a bound. */
static struct matchd_vertex name_of(const struct trial *trial, uint32_t vertex)
{
    static char texts[MOST_VERTICES][16];

    if (vertex % 3 == 0 || trial->settings.vertex_bound != 0)
        return matchd_number(vertex);
    if (vertex % 3 == 1)
        return matchd_number(LARGE_BASE + vertex);
    snprintf(texts[vertex], sizeof texts[vertex], "é%u", vertex);
    return matchd_text(texts[vertex]);
}

static uint32_t vertex_of(struct matchd_vertex name)
{
    uint32_t vertex = 0;

    if (name.text == NULL)
        return (uint32_t)(name.number % LARGE_BASE);
    for (size_t i = strlen("é"); i < name.length; i++)
        vertex = 10 * vertex + (uint32_t)(name.text[i] - '0');
    return vertex;
}

static bool on_answers(void *context, const struct matchd_answer *answers, size_t count)
{
    struct checker *checker = context;

    for (size_t i = 0; i < count; i++) {
        uint32_t mate = answers[i].matched ? vertex_of(answers[i].mate) : MODEL_FREE;

        assert_int_equal(vertex_of(answers[i].vertex), checker->next_vertex);
        checker->mates[checker->next_vertex++] = mate;
        checker->digest = checker->digest * 1000003 + mate;
    }
    return true;
}

/* A count ends each round. */
static bool on_counts(void *context, const struct matchd_count *counts, size_t count)
{
    struct checker *checker = context;
    size_t matched = 0;

    assert_int_equal(count, 1);
    assert_int_equal(checker->next_vertex, checker->trial->vertices);
    for (size_t i = 0; i < checker->trial->check_every; i++)
        model_apply(checker->model, stream_next(checker->stream));
    model_check_mates(checker->model, checker->mates);
    for (uint32_t vertex = 0; vertex < checker->trial->vertices; vertex++)
        matched += checker->mates[vertex] != MODEL_FREE;
    assert_int_equal(counts->edges, model_counts(checker->model).edges);
    assert_int_equal(counts->pairs, matched / 2);
    checker->next_vertex = 0;
    checker->rounds++;
    return true;
}

static void submit(struct matchd_client *client, struct random *batching,
                   struct matchd_operation operation)
{
    expect(matchd_submit(client, &operation, 1, &error));
    if (random_below(batching, 700) == 0)
        expect(matchd_push(client, &error));
}

static void send_stream(struct matchd_client *client, const struct trial *trial)
{
    static const enum matchd_kind kinds[] = {[MODEL_INSERT] = MATCHD_INSERT,
                                             [MODEL_DELETE] = MATCHD_DELETE,
                                             [MODEL_REMOVE] = MATCHD_REMOVE};
    struct stream *stream = stream_create(trial->shape, trial->vertices, 1);
    struct random batching = {.state = trial->batching_seed};
    struct random flushing = {.state = 2};

    for (size_t sent = 1; sent <= trial->updates; sent++) {
        struct model_update update = stream_next(stream);

        submit(client, &batching,
               (struct matchd_operation){kinds[update.action], name_of(trial, update.u),
                                         name_of(trial, update.v % trial->vertices)});
        if (random_below(&flushing, trial->updates / 4) == 0)
            submit(client, &batching, (struct matchd_operation){.kind = MATCHD_FLUSH});
        if (sent % trial->check_every != 0)
            continue;
        for (uint32_t vertex = 0; vertex < trial->vertices; vertex++)
            submit(client, &batching,
                   (struct matchd_operation){.kind = MATCHD_ASK, .u = name_of(trial, vertex)});
        submit(client, &batching, (struct matchd_operation){.kind = MATCHD_COUNT});
    }
    stream_destroy(stream);
    expect(matchd_flush(client, NULL, &error));
}

static void check_statistics(struct matchd_client *client, const struct model *model)
{
    const struct matchd_statistics *statistics = matchd_stats(client, &error);
    struct model_counts counts = model_counts(model);

    if (statistics == NULL)
        check_fail("%s", error.message);
    assert_int_equal(statistics->vertices, counts.vertices);
    assert_int_equal(statistics->ignored_present, counts.ignored_present);
    assert_int_equal(statistics->ignored_absent, counts.ignored_absent);
    assert_int_equal(statistics->ignored_loops, counts.ignored_loops);
    assert_int_equal(statistics->pending, 0);
}

/* Returns a digest of all the answers. */
static uint64_t run_trial(struct trial trial)
{
    static struct checker checker;
    struct matchd_options options = {.size = sizeof options, .server = server.address};
    struct matchd_client *client = matchd_connect(&options, &error);
    struct matchd_session_options session = {.size = sizeof session,
                                             .name = trial.session,
                                             .create = true,
                                             .settings = &trial.settings,
                                             .on_answers = on_answers,
                                             .on_counts = on_counts,
                                             .context = &checker};

    trial.settings.size = sizeof trial.settings;
    checker = (struct checker){.trial = &trial,
                               .stream = stream_create(trial.shape, trial.vertices, 1),
                               .model = model_create(trial.vertices)};
    expect(client != NULL && matchd_open(client, &session, &error) != NULL);
    send_stream(client, &trial);
    assert_int_equal(checker.rounds, trial.updates / trial.check_every);
    check_statistics(client, checker.model);
    if (trial.session != NULL)
        expect(matchd_drop(client, trial.session, &error));
    matchd_close(client);
    stream_destroy(checker.stream);
    model_destroy(checker.model);
    checker.trial = NULL;
    return checker.digest;
}

static void every_matcher_is_right_after_every_update(void **state)
{
    for (int shape = 0; shape < STREAM_SHAPE_COUNT; shape++)
        for (int matcher = MATCHD_MATCHER_LOOKAHEAD; matcher <= MATCHD_MATCHER_PAPER_MATRIX;
             matcher++)
            run_trial((struct trial){
                .shape = shape,
                .vertices = 36,
                .updates = 2400,
                .check_every = 1,
                .settings = {.matcher = matcher,
                             .vertex_bound = matcher == MATCHD_MATCHER_PAPER_MATRIX ? 36 : 0,
                             .max_block = shape % 2 == 0 ? 0 : (uint32_t)shape * shape}});
}

/* These graphs are large enough for workers, compaction and snapshots. */
static void answers_depend_on_neither_batching_nor_storage(void **state)
{
    static const enum stream_shape shapes[] = {STREAM_WINDOW, STREAM_REMOVALS, STREAM_HUBS};

    for (size_t i = 0; i < 2 * sizeof shapes / sizeof *shapes; i++) {
        struct trial trial = {
            .shape = shapes[i / 2],
            .vertices = MOST_VERTICES,
            .updates = 100000,
            .check_every = 10000,
            .settings = {.linger = MATCHD_SWITCH_OFF,
                         .improve = i % 2 ? MATCHD_SWITCH_ON : MATCHD_SWITCH_OFF}};
        uint64_t digest = run_trial(trial);

        trial.batching_seed = 7;
        trial.session = "stored";
        assert_int_equal(run_trial(trial), digest);
    }
}

static void a_linger_of_zero_keeps_every_answer_right(void **state)
{
    run_trial((struct trial){.shape = STREAM_WINDOW,
                             .vertices = 2000,
                             .updates = 40000,
                             .check_every = 500,
                             .settings = {.linger = MATCHD_SWITCH_ON}});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_matcher_is_right_after_every_update),
        cmocka_unit_test(answers_depend_on_neither_batching_nor_storage),
        cmocka_unit_test(a_linger_of_zero_keeps_every_answer_right),
    };

    return cmocka_run_group_tests(tests, start, stop);
}
