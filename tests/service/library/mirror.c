#include "tests/service/library/mirror.h"

#include <stdio.h>
#include <stdlib.h>

#include "tests/service/library/calls.h"

#define LARGE (UINT64_C(1) << 40)
#define PREFIX "n\xc5\x93ud "
#define GROUP 1000

struct mirror mirror_create(uint64_t seed)
{
    return (struct mirror){.stream = stream_create(STREAM_REMOVALS, MIRROR_VERTICES, seed),
                           .model = model_create(MIRROR_VERTICES),
                           .replay = stream_create(STREAM_REMOVALS, MIRROR_VERTICES, seed),
                           .replayed = model_create(MIRROR_VERTICES)};
}

void mirror_destroy(struct mirror *mirror)
{
    stream_destroy(mirror->stream);
    stream_destroy(mirror->replay);
    model_destroy(mirror->model);
    model_destroy(mirror->replayed);
}

struct matchd_vertex mirror_vertex(uint32_t id)
{
    static char names[MIRROR_VERTICES][24];

    if (id % 3 < 2)
        return matchd_number(id % 3 == 0 ? id : LARGE + id);
    if (names[id][0] == '\0')
        snprintf(names[id], sizeof names[id], PREFIX "%u", id);
    return matchd_text(names[id]);
}

uint32_t mirror_id(const struct matchd_vertex *vertex)
{
    uint64_t id = vertex->number % LARGE;

    for (size_t i = sizeof PREFIX - 1; i < vertex->length; i++)
        id = 10 * id + (uint64_t)(vertex->text[i] - '0');
    assert_true(id < MIRROR_VERTICES);

    struct matchd_vertex expected = mirror_vertex((uint32_t)id);
    assert_int_equal(vertex->number, expected.number);
    assert_int_equal(vertex->length, expected.length);
    assert_memory_equal(vertex->text, expected.text, expected.length);
    return (uint32_t)id;
}

void mirror_submit(struct mirror *mirror, struct matchd_client *client, size_t updates,
                   bool queries)
{
    static const enum matchd_kind kinds[] = {[MODEL_INSERT] = MATCHD_INSERT,
                                             [MODEL_DELETE] = MATCHD_DELETE,
                                             [MODEL_REMOVE] = MATCHD_REMOVE};
    static struct matchd_operation group[GROUP + 3];

    while (updates > 0) {
        size_t count = 0;

        for (; updates > 0 && count < GROUP; updates--) {
            struct model_update update = stream_next(mirror->stream);
            struct matchd_vertex u = mirror_vertex(update.u);

            model_apply(mirror->model, update);
            group[count++] =
                (struct matchd_operation){kinds[update.action], u, mirror_vertex(update.v)};
            if (queries) {
                group[count++] = (struct matchd_operation){.kind = MATCHD_COUNT};
                group[count++] = (struct matchd_operation){MATCHD_ASK, .u = u};
            }
        }
        MUST(matchd_submit(client, group, count, &last_error));
        mirror->position += count;
    }
}

bool mirror_on_counts(void *context, const struct matchd_count *counts, size_t count)
{
    struct mirror *mirror = context;

    assert_int_equal(count, 1);
    mirror->update = stream_next(mirror->replay);
    model_apply(mirror->replayed, mirror->update);
    assert_int_equal(counts->position, 3 * mirror->answered + 2);
    assert_int_equal(counts->edges, model_counts(mirror->replayed).edges);
    return true;
}

bool mirror_on_answers(void *context, const struct matchd_answer *answers, size_t count)
{
    struct mirror *mirror = context;
    uint32_t vertex = mirror_id(&answers->vertex);

    assert_int_equal(count, 1);
    assert_int_equal(answers->position, 3 * ++mirror->answered);
    assert_int_equal(vertex, mirror->update.u);
    if (answers->matched)
        assert_true(model_has_edge(mirror->replayed, vertex, mirror_id(&answers->mate)));
    return true;
}

struct inspection {
    const struct mirror *mirror;
    struct model_pair pairs[MIRROR_VERTICES / 2];
    size_t pair_count;
    size_t edges;
    bool ended;
};

static bool inspect(void *context, const struct matchd_listing *listing)
{
    struct inspection *inspection = context;

    assert_false(inspection->ended);
    assert_int_equal(listing->position, inspection->mirror->position);
    assert_int_equal(listing->offset, 2 * inspection->edges);
    assert_true(listing->pairs <= LENGTH(inspection->pairs));
    for (size_t i = 0; i < listing->count; i += 2) {
        struct model_pair edge = {mirror_id(&listing->vertices[i]),
                                  mirror_id(&listing->vertices[i + 1])};

        assert_true(model_has_edge(inspection->mirror->model, edge.u, edge.v));
        if (inspection->edges++ < listing->pairs)
            inspection->pairs[inspection->pair_count++] = edge;
    }
    inspection->ended = !listing->more;
    return true;
}

void mirror_check(struct mirror *mirror, struct matchd_client *client)
{
    struct inspection inspection = {.mirror = mirror};

    MUST(matchd_list(client, MATCHD_SUBJECT_GRAPH, inspect, &inspection, &last_error));
    assert_true(inspection.ended);
    assert_int_equal(inspection.edges, model_counts(mirror->model).edges);
    model_check_pairs(mirror->model, inspection.pairs, inspection.pair_count);
}
