/* Random blocks against the model. Each also goes to a twin that has other ids, is compacted all
 * the time, pauses whenever it may and runs out of memory, none of which may show in its answers.
 */
#include <math.h>
#include <stdlib.h>

#include "daemon/matcher/weighted/certificate.h"
#include "daemon/matcher/weighted/optimum.h"
#include "tests/support/check.h"
#include "tests/unit/weighted/scales.h"

#define LONGEST_BLOCK 400
#define MOST_ASKED 6
#define BLOCKS 60
#define SMALL 12

struct subject {
    struct heap heap;
    struct matcher *matcher;
    struct weighted *weighted;
    uint32_t ids[SCALES_VERTICES];
    uint32_t id_limit;
    bool is_twin;
    uint32_t leaving; /* a vertex whose reservation the block ends, or MODEL_FREE */
    size_t pauses;
    uint32_t answers[MOST_ASKED + 1][SCALES_VERTICES]; /* the last for the block's end */
};

struct script {
    struct model_update updates[LONGEST_BLOCK];
    double weights[LONGEST_BLOCK];
    size_t count;
    uint32_t moments[MOST_ASKED]; /* at which every vertex is asked about */
    size_t asked;
    size_t phase_length;
    bool improve;
    uint32_t released; /* or MODEL_FREE */
};

static void start(struct subject *subject, bool is_twin)
{
    *subject = (struct subject){.id_limit = 1, .is_twin = is_twin};
    subject->matcher = check_allocated(matcher_create(
        &subject->heap, &(struct matcher_options){
                            .key = {0x9e3779b97f4a7c15 * (1U + is_twin), 0xbf58476d1ce4e5b9}}));
    subject->weighted = check_allocated(weighted_create(&subject->heap, subject->matcher));
    assert_true(matcher_enable(subject->matcher, VERTEX_RESERVATION));
}

static void finish(struct subject *subject)
{
    weighted_destroy(subject->weighted);
    matcher_destroy(subject->matcher);
    assert_int_equal(heap_used(&subject->heap), 0);
}

static void give_ids(struct subject *subject)
{
    for (uint32_t i = 0; i < SCALES_VERTICES; i++) {
        uint32_t vertex = subject->is_twin ? SCALES_VERTICES - 1 - i : i;

        if (subject->ids[vertex] == VERTEX_NONE)
            subject->ids[vertex] = subject->id_limit++;
    }
}

static uint32_t vertex_of(const struct subject *subject, uint32_t id)
{
    for (uint32_t vertex = 0; id != VERTEX_NONE && vertex < SCALES_VERTICES; vertex++)
        if (subject->ids[vertex] == id)
            return vertex;
    return MODEL_FREE;
}

static void read_mates(const struct subject *subject, uint32_t *mates)
{
    struct matcher_view view = matcher_view(subject->matcher);

    for (uint32_t vertex = 0; vertex < SCALES_VERTICES; vertex++)
        mates[vertex] = vertex_of(subject, view.mates[subject->ids[vertex]]);
}

static void set_reservation(struct subject *subject, struct edge pair, uint64_t id)
{
    struct attribute *column = &matcher_attributes(subject->matcher)->of[VERTEX_RESERVATION];

    attribute_set(column, pair.u, id);
    attribute_set(column, pair.v, id);
}

static void on_broken(void *context, struct edge pair)
{
    set_reservation(context, pair, 0);
}

static void on_applied(void *context)
{
    struct subject *subject = context;
    uint32_t id = subject->ids[subject->leaving];
    struct edge pair = {id, matcher_view(subject->matcher).mates[id]};

    set_reservation(subject, pair, 0);
    weighted_give_back(subject->weighted, pair);
}

static void compact(struct subject *subject)
{
    uint32_t new_ids[SCALES_VERTICES + 1];

    assert_true(weighted_compact(subject->weighted, new_ids));
    for (uint32_t vertex = 0; vertex < SCALES_VERTICES; vertex++)
        subject->ids[vertex] = new_ids[subject->ids[vertex]];
    subject->id_limit = (uint32_t)matcher_view(subject->matcher).vertex_limit;
}

static void run_block(struct subject *subject, const struct block *block, struct tally *tally)
{
    for (size_t failing = 1;; failing++) {
        subject->heap.fail_countdown = subject->is_twin ? failing : 0;
        if (weighted_run(subject->weighted, block, subject->is_twin, tally))
            break;
        assert_true(subject->is_twin && subject->heap.fail_countdown == 0);
    }
    subject->heap.fail_countdown = 0;
    if (weighted_is_paused(subject->weighted)) {
        subject->pauses++;
        weighted_resume(subject->weighted, tally);
    }
}

static void run_script(struct subject *subject, const struct script *script, struct tally *tally)
{
    static const enum update_kind kinds[] = {[MODEL_INSERT] = UPDATE_INSERT,
                                             [MODEL_DELETE] = UPDATE_DELETE,
                                             [MODEL_REMOVE] = UPDATE_REMOVE};
    struct update updates[LONGEST_BLOCK];
    struct query queries[MOST_ASKED * SCALES_VERTICES];
    size_t query_count = script->asked * SCALES_VERTICES;

    if (subject->is_twin && subject->id_limit > 1)
        compact(subject);
    give_ids(subject);
    for (size_t i = 0; i < script->count; i++) {
        struct model_update update = script->updates[i];

        updates[i] =
            (struct update){subject->ids[update.u],
                            update.action != MODEL_REMOVE ? subject->ids[update.v] : VERTEX_NONE,
                            kinds[update.action]};
    }
    for (size_t i = 0; i < query_count; i++)
        queries[i] =
            (struct query){subject->ids[i % SCALES_VERTICES], script->moments[i / SCALES_VERTICES]};
    subject->leaving = script->released;
    run_block(subject,
              &(struct block){.updates = updates,
                              .update_count = script->count,
                              .weights = script->weights,
                              .queries = queries,
                              .query_count = query_count,
                              .vertex_limit = subject->id_limit,
                              .improve = script->improve,
                              .phase_length = script->phase_length,
                              .on_broken = on_broken,
                              .on_applied = script->released != MODEL_FREE ? on_applied : NULL,
                              .context = subject},
              tally);
    matcher_forget_changes(subject->matcher);
    for (size_t i = 0; i < query_count; i++)
        subject->answers[i / SCALES_VERTICES][i % SCALES_VERTICES] =
            vertex_of(subject, queries[i].subject);
    read_mates(subject, subject->answers[MOST_ASKED]);
}

struct trial {
    struct random random;
    enum spread spread;
    uint32_t vertices;
    struct scales scales;
    struct subject subjects[2];
    struct tally tally;
};

static void draw_script(struct trial *trial, struct script *script)
{
    struct random *random = &trial->random;
    uint32_t vertex = (uint32_t)random_below(random, trial->vertices);

    *script = (struct script){.released = MODEL_FREE, .improve = random_chance(random, 30)};
    if (trial->scales.reserved[vertex] != 0) {
        script->released = vertex;
        return;
    }
    script->count = 1 + random_below(random, random_chance(random, 40) ? LONGEST_BLOCK : 8);
    script->phase_length = random_chance(random, 15) ? 1 + random_below(random, 90) : 0;
    for (size_t i = 0; i < script->count; i++) {
        script->updates[i] = scales_draw_update(random, trial->vertices);
        script->weights[i] =
            random_chance(random, 3) ? 0 : scales_draw_weight(random, trial->spread);
    }
    /* Close together, so that some fall inside a phase. */
    for (uint64_t moment = random_below(random, 2 * script->count);
         moment <= script->count && script->asked < MOST_ASKED; moment += random_below(random, 3))
        script->moments[script->asked++] = (uint32_t)moment;
}

static void follow_script(struct trial *trial, const struct script *script)
{
    struct scales *scales = &trial->scales;
    const struct subject *subject = &trial->subjects[0];

    if (script->released != MODEL_FREE) {
        scales->reserved[scales->reserved[script->released] - 1] = 0;
        scales->reserved[script->released] = 0;
    }
    for (size_t moment = 0, asked = 0; moment <= script->count; moment++) {
        for (; asked < script->asked && script->moments[asked] == moment; asked++)
            scales_check_maximal(scales, subject->answers[asked]);
        if (moment < script->count)
            scales_apply(scales, script->updates[moment], script->weights[moment]);
    }
    scales_check(scales, subject->answers[MOST_ASKED], weighted_total(subject->weighted));
    assert_int_equal(trial->tally.ignored_present, scales->ignored_present);
}

static void reserve_some(struct trial *trial)
{
    uint32_t u = (uint32_t)random_below(&trial->random, trial->vertices);
    uint32_t v = trial->subjects[0].answers[MOST_ASKED][u];

    if (v == MODEL_FREE || trial->scales.reserved[u] != 0)
        return;
    trial->scales.reserved[u] = v + 1;
    trial->scales.reserved[v] = u + 1;
    for (struct subject *each = trial->subjects; each < trial->subjects + 2; each++)
        set_reservation(each, (struct edge){each->ids[u], each->ids[v]}, u + 1);
}

static bool has_run_out(void *context)
{
    size_t *looks = context;

    return (*looks)-- == 0;
}

static void check_maximize(struct trial *trial, size_t looks)
{
    struct subject *subject = &trial->subjects[0];
    struct optimum *optimum = check_allocated(optimum_create(subject->weighted));
    double before = weighted_total(subject->weighted);
    bool finished =
        looks > 0 && optimum_search(optimum, (struct interruption){has_run_out, &looks});
    struct optimum_result result = optimum_end(optimum, &trial->tally);
    double after = weighted_total(subject->weighted);

    optimum_destroy(optimum);
    read_mates(subject, subject->answers[MOST_ASKED]);
    scales_check(&trial->scales, subject->answers[MOST_ASKED], after);
    assert_true(after >= before && (result.gain > 0 || after == before));
    if (trial->spread < SPREAD_WIDE && finished && !result.proven)
        check_fail("a search with weights of spread %d proved nothing", trial->spread);
    if (finished && trial->vertices <= SMALL && isfinite(after))
        assert_true(fabs(after - scales_optimum(&trial->scales, trial->vertices)) <= after * 1e-14);
}

static size_t run_trial(uint64_t seed, uint32_t vertices)
{
    struct trial *trial = check_allocated(calloc(1, sizeof *trial));
    struct script script;

    trial->random.state = seed;
    trial->spread = (enum spread)(seed % SPREADS);
    trial->vertices = vertices;
    start(&trial->subjects[0], false);
    start(&trial->subjects[1], true);
    for (size_t i = 0; i < BLOCKS; i++) {
        draw_script(trial, &script);
        run_script(&trial->subjects[0], &script, &trial->tally);
        run_script(&trial->subjects[1], &script, &(struct tally){0});
        follow_script(trial, &script);
        assert_memory_equal(trial->subjects[0].answers, trial->subjects[1].answers,
                            sizeof trial->subjects[0].answers);
        reserve_some(trial);
    }
    check_maximize(trial, random_below(&trial->random, 2));
    check_maximize(trial, SIZE_MAX);

    size_t pauses = trial->subjects[1].pauses;
    finish(&trial->subjects[0]);
    finish(&trial->subjects[1]);
    free(trial);
    return pauses;
}

static void run_trials(uint32_t vertices)
{
    size_t pauses = 0;

    for (uint64_t seed = 0; seed < check_setting("MATCHD_TEST_SEEDS", 3 * (uint64_t)SPREADS);
         seed++)
        pauses += run_trial(seed, vertices);
    assert_true(pauses > 0);
}

static void small_graphs_keep_the_certificate_and_reach_the_optimum(void **state)
{
    (void)state;
    run_trials(SMALL);
}

static void larger_graphs_keep_the_certificate(void **state)
{
    (void)state;
    run_trials(SCALES_VERTICES);
}

static void the_daemons_own_check_finds_an_outweighed_pair(void **state)
{
    struct script script = {.updates = {{MODEL_INSERT, 0, 1}, {MODEL_INSERT, 1, 2}},
                            .weights = {2, 3},
                            .count = 2,
                            .released = MODEL_FREE};
    struct subject subject;
    struct flaw flaw;
    double weight;

    (void)state;
    start(&subject, false);
    run_script(&subject, &script, &(struct tally){0});
    assert_true(certificate_check(subject.matcher, &subject.heap, &flaw, &weight));
    assert_true(flaw.kind == FLAW_NONE && weight == 3);

    assert_true(matcher_force_part(subject.matcher, (struct edge){2, 3}));
    assert_true(matcher_force_join(subject.matcher, (struct edge){1, 2}));
    assert_true(certificate_check(subject.matcher, &subject.heap, &flaw, &weight));
    assert_true(flaw.kind == FLAW_OUTWEIGHED && flaw.edge.v == 3 && weight == 2);

    set_reservation(&subject, (struct edge){1, 2}, 1);
    assert_true(certificate_check(subject.matcher, &subject.heap, &flaw, &weight));
    assert_int_equal(flaw.kind, FLAW_NONE);
    finish(&subject);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_graphs_keep_the_certificate_and_reach_the_optimum),
        cmocka_unit_test(larger_graphs_keep_the_certificate),
        cmocka_unit_test(the_daemons_own_check_finds_an_outweighed_pair)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
