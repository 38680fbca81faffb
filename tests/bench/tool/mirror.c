#include "tests/bench/tool/mirror.h"

#include <stdlib.h>

#include "tests/bench/tool/tool.h"

#define RESPONSE_TIMEOUT_MS 120000
#define OPERATIONS_PER_CALL 256

/* Toggling edges at random leaves half of the 200 possible ones present. */
#define SMALL_VERTICES 50
#define SMALL_REACH 4

static const enum matchd_kind kinds[] = {[ACTION_INSERT] = MATCHD_INSERT,
                                         [ACTION_DELETE] = MATCHD_DELETE,
                                         [ACTION_REMOVE] = MATCHD_REMOVE,
                                         [ACTION_ASK] = MATCHD_ASK};

static bool check_answers(void *context, const struct matchd_answer *answers, size_t count)
{
    const struct mirror *mirror = context;

    for (size_t i = 0; i < count; i++)
        model_graph_check_answer(mirror->graph, (uint32_t)answers[i].vertex.number,
                                 (uint32_t)answers[i].mate.number);
    return true;
}

void mirror_connect(struct mirror *mirror, const char *server, const char *name)
{
    struct matchd_options options = {.size = sizeof options,
                                     .server = server,
                                     .response_timeout_ms = RESPONSE_TIMEOUT_MS,
                                     .retry_ms = MATCHD_OFF};
    struct matchd_session_options session = {.size = sizeof session,
                                             .name = name,
                                             .create = name != NULL,
                                             .settings = mirror->settings,
                                             .on_answers = check_answers,
                                             .context = mirror};

    if (mirror->graph == NULL)
        mirror->graph = model_graph_create();
    mirror->client = matchd_connect(&options, &mirror->error);
    mirror_expect(mirror, mirror->client != NULL);
    mirror_expect(mirror, matchd_open(mirror->client, &session, &mirror->error) != NULL);
}

void mirror_disconnect(struct mirror *mirror)
{
    matchd_close(mirror->client);
    mirror->client = NULL;
}

void mirror_destroy(struct mirror *mirror)
{
    mirror_disconnect(mirror);
    model_graph_destroy(mirror->graph);
    mirror->graph = NULL;
}

void mirror_send(struct mirror *mirror, const struct step *steps, size_t count)
{
    struct matchd_operation operations[OPERATIONS_PER_CALL];

    for (const struct step *step = steps; step < steps + count;) {
        size_t filled = 0;

        for (; step < steps + count && filled < OPERATIONS_PER_CALL; step++)
            operations[filled++] = (struct matchd_operation){
                kinds[step->action], {.number = step->u}, {.number = step->v}};
        mirror_expect(mirror, matchd_submit(mirror->client, operations, filled, &mirror->error));
    }
}

void mirror_note(struct mirror *mirror, const struct step *steps, size_t count)
{
    for (size_t i = 0; i < count; i++)
        model_graph_apply(mirror->graph, steps[i]);
}

void mirror_flush(struct mirror *mirror)
{
    mirror_expect(mirror, matchd_flush(mirror->client, NULL, &mirror->error));
}

void mirror_load(struct mirror *mirror, const struct step *steps, size_t count)
{
    mirror_note(mirror, steps, count);
    mirror_send(mirror, steps, count);
    mirror_flush(mirror);
}

void mirror_round_trip(struct mirror *mirror, struct step step, double start,
                       struct latencies *latencies)
{
    mirror_send(mirror, &step, 1);
    const struct matchd_answer *answer =
        matchd_mate(mirror->client, matchd_number(step.u), MATCHD_DIRECT, &mirror->error);

    latencies_add_since(latencies, start);
    mirror_expect(mirror, answer != NULL);
    mirror_note(mirror, &step, 1);
    check_answers(mirror, answer, 1);
}

struct step mirror_draw_small(struct mirror *mirror, struct random *random)
{
    uint32_t u = 1 + (uint32_t)random_below(random, SMALL_VERTICES);
    uint32_t v = 1 + (u + (uint32_t)random_below(random, SMALL_REACH)) % SMALL_VERTICES;
    struct step step = {model_graph_has(mirror->graph, u, v) ? ACTION_DELETE : ACTION_INSERT, u, v};

    mirror_note(mirror, &step, 1);
    return step;
}

static bool collect_pairs(void *mates, const struct matchd_listing *listing)
{
    for (size_t i = 0; i + 1 < listing->count; i += 2)
        mates_join(mates, (uint32_t)listing->vertices[i].number,
                   (uint32_t)listing->vertices[i + 1].number);
    return true;
}

size_t mirror_check(struct mirror *mirror, struct mates *mates)
{
    struct mates listed = {0};

    mirror_expect(mirror, matchd_list(mirror->client, MATCHD_SUBJECT_PAIRS, collect_pairs, &listed,
                                      &mirror->error));
    size_t pairs = model_graph_check(mirror->graph, listed.of, listed.limit).pairs;

    if (mates != NULL)
        *mates = listed;
    else
        free(listed.of);
    return pairs;
}

const struct matchd_statistics *mirror_statistics(struct mirror *mirror)
{
    const struct matchd_statistics *statistics = matchd_stats(mirror->client, &mirror->error);

    mirror_expect(mirror, statistics != NULL);
    return statistics;
}
