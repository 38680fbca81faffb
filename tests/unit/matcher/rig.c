#include "tests/unit/matcher/rig.h"

#include <stdlib.h>
#include <string.h>

/* How far the work of a phase may pass its estimate, which is only rough. */
#define ESTIMATE_SLACK 8

static void *array_of(size_t count, size_t size)
{
    return check_allocated(calloc(count + 1, size));
}

static uint32_t *copy_mates(const struct rig *rig)
{
    size_t count = rig->options.vertex_bound;

    return memcpy(array_of(count, sizeof *rig->mates), rig->mates, count * sizeof *rig->mates);
}

static uint64_t mix(uint64_t digest, uint64_t value)
{
    return (digest ^ value) * UINT64_C(0x100000001b3) + (digest >> 40);
}

/* Of the graph, the matching and the counters: what a failed call must leave alone. */
static uint64_t fingerprint(const struct rig *rig)
{
    if (rig->matcher == NULL)
        return 0;

    struct matcher_view view = matcher_view(rig->matcher);
    uint64_t digest = mix(mix(view.edge_count, view.pair_count), view.change_count);

    for (size_t place = 0; place < view.log_length; place++)
        if (!edge_is_gap(view.log[place]))
            digest = mix(mix(digest, view.log[place].u), view.log[place].v);
    for (size_t id = 0; id < view.vertex_limit; id++)
        digest = mix(mix(digest, view.mates[id]), view.degrees[id]);
    return mix(digest, rig->tally.work);
}

/* Makes a call that may run out of memory, until it succeeds. */
static void attempt(struct rig *rig, bool (*call)(struct rig *rig, void *argument), void *argument)
{
    if (!rig->options.fails_allocations) {
        assert_true(call(rig, argument));
        return;
    }

    uint64_t before = fingerprint(rig);
    for (size_t nth = 1;; nth++) {
        size_t used = heap_used(&rig->heap);

        rig->heap.fail_countdown = nth;
        if (call(rig, argument))
            break;
        assert_int_equal(rig->heap.fail_countdown, 0);
        assert_int_equal(fingerprint(rig), before);
        rig->failed_allocations++;
        /* A failed call may keep what it got, and the next then counts from further on. */
        if (heap_used(&rig->heap) > used)
            nth = 0;
    }
    rig->heap.fail_countdown = 0;
}

struct rig_options rig_variant(unsigned variant, uint32_t vertex_bound, unsigned asked_percent)
{
    return (struct rig_options){
        .kind = (enum matcher_kind)(variant / 2),
        .improve = variant % 2 == 1,
        .vertex_bound = vertex_bound,
        .asked_percent = asked_percent,
    };
}

static bool call_create(struct rig *rig, void *options)
{
    rig->matcher = matcher_create(&rig->heap, options);
    return rig->matcher != NULL;
}

struct rig *rig_create(struct rig_options options)
{
    struct rig *rig = check_allocated(calloc(1, sizeof *rig));
    struct random keys = {options.hash_seed};
    struct matcher_options chosen = {
        .kind = options.kind, .vertex_bound = options.vertex_bound, .threshold = options.threshold};

    chosen.key.mask = random_next(&keys);
    chosen.key.factor = random_next(&keys);
    rig->options = options;
    rig->model = model_create(options.vertex_bound);
    rig->mates = array_of(options.vertex_bound, sizeof *rig->mates);
    rig->id_of = array_of(options.vertex_bound, sizeof *rig->id_of);
    rig->vertex_of = array_of(options.vertex_bound, sizeof *rig->vertex_of);
    rig->vertex_of[VERTEX_NONE] = MODEL_FREE;
    rig->id_limit = 1;
    for (uint32_t vertex = 0; vertex < options.vertex_bound; vertex++)
        rig->mates[vertex] = MODEL_FREE;
    attempt(rig, call_create, &chosen);
    return rig;
}

void rig_destroy(struct rig *rig)
{
    matcher_destroy(rig->matcher);
    assert_int_equal(heap_used(&rig->heap), 0);
    model_destroy(rig->model);
    free(rig->mates);
    free(rig->id_of);
    free(rig->vertex_of);
    free(rig);
}

static void give_id(struct rig *rig, uint32_t vertex)
{
    if (rig->id_of[vertex] != VERTEX_NONE)
        return;
    rig->vertex_of[rig->id_limit] = vertex;
    rig->id_of[vertex] = rig->id_limit++;
}

static struct update translate(struct rig *rig, struct model_update update)
{
    if (update.action == MODEL_REMOVE)
        return (struct update){rig->id_of[update.u], VERTEX_NONE, UPDATE_REMOVE};
    if (update.action == MODEL_DELETE)
        return (struct update){rig->id_of[update.u], rig->id_of[update.v], UPDATE_DELETE};
    give_id(rig, update.u);
    give_id(rig, update.v);
    return (struct update){rig->id_of[update.u], rig->id_of[update.v], UPDATE_INSERT};
}

/* At each chosen moment: every vertex in turn, then the edges, then the pairs. */
static void add_queries(struct rig *rig, struct block *block)
{
    uint32_t bound = rig->options.vertex_bound;
    uint32_t *moments = array_of(block->update_count + 1, sizeof *moments);
    size_t count = 0;

    for (uint32_t moment = 0; moment <= block->update_count; moment++)
        if (moment == 0 || moment == block->update_count ||
            random_chance(&rig->random, rig->options.asked_percent))
            moments[count++] = moment;
    block->query_count = count * (bound + 2);
    block->queries = array_of(block->query_count, sizeof *block->queries);
    for (size_t i = 0; i < count; i++) {
        struct query *queries = block->queries + i * (bound + 2);

        for (uint32_t vertex = 0; vertex < bound; vertex++)
            queries[vertex] = (struct query){rig->id_of[vertex], moments[i]};
        queries[bound] = (struct query){QUERY_EDGES, moments[i]};
        queries[bound + 1] = (struct query){QUERY_PAIRS, moments[i]};
    }
    free(moments);
}

/* Takes in the mates, which the caller has just written, and checks them. */
static void see_matching(struct rig *rig)
{
    size_t matched = 0;

    for (uint32_t vertex = 0; vertex < rig->options.vertex_bound; vertex++) {
        matched += rig->mates[vertex] != MODEL_FREE;
        rig->digest = mix(rig->digest, rig->mates[vertex]);
    }
    rig->pair_count = matched / 2;
    model_check_mates(rig->model, rig->mates);
}

static void see_answers(struct rig *rig, const struct query *answers)
{
    uint32_t bound = rig->options.vertex_bound;

    for (uint32_t vertex = 0; vertex < bound; vertex++)
        rig->mates[vertex] = rig->vertex_of[answers[vertex].subject];
    see_matching(rig);
    assert_int_equal(answers[bound].subject, model_counts(rig->model).edges);
    assert_int_equal(answers[bound + 1].subject, rig->pair_count);
}

/* Each vertex of a promised pair must have its mate or, where `may_swap`, at least some mate. */
static void check_promised(const struct rig *rig, const uint32_t *promised, bool may_swap)
{
    for (uint32_t vertex = 0; vertex < rig->options.vertex_bound; vertex++) {
        uint32_t mate = rig->mates[vertex];

        if (promised[vertex] != MODEL_FREE && mate != promised[vertex] &&
            !(may_swap && mate != MODEL_FREE))
            check_fail("%u lost its mate %u", vertex, promised[vertex]);
    }
}

/* The standing pairs whose edge the updates do not delete. */
static uint32_t *lasting_pairs(const struct rig *rig, const struct model_update *updates,
                               size_t count)
{
    uint32_t *mates = copy_mates(rig);

    for (size_t i = 0; i < count; i++) {
        uint32_t mate = mates[updates[i].u];

        if (mate != MODEL_FREE && (updates[i].action == MODEL_REMOVE ||
                                   (updates[i].action == MODEL_DELETE && mate == updates[i].v)))
            mates[updates[i].u] = mates[mate] = MODEL_FREE;
    }
    return mates;
}

static bool only_inserts(const struct model_update *updates, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (updates[i].action != MODEL_INSERT)
            return false;
    return true;
}

static void check_answers(struct rig *rig, const struct block *block,
                          const struct model_update *updates, const uint32_t *standing)
{
    size_t mates_size = rig->options.vertex_bound * sizeof *rig->mates;
    uint32_t *promised = lasting_pairs(rig, updates, block->update_count);
    bool only_grows = only_inserts(updates, block->update_count);
    size_t applied = 0;

    for (size_t i = 0; i < block->query_count; i += rig->options.vertex_bound + 2) {
        while (applied < block->queries[i].moment)
            model_apply(rig->model, updates[applied++]);
        see_answers(rig, &block->queries[i]);
        if (applied == 0)
            assert_int_equal(memcmp(rig->mates, standing, mates_size), 0);
        /* With improve, a query in mid-block may end a phase, and the next promises afresh. */
        if (rig->options.improve && !only_grows && applied > 0 && applied < block->update_count)
            for (uint32_t vertex = 0; vertex < rig->options.vertex_bound; vertex++)
                promised[vertex] = MODEL_FREE;
        if (rig->options.kind == MATCHER_LOOKAHEAD)
            check_promised(rig, promised, rig->options.improve);
        if (only_grows)
            memcpy(promised, rig->mates, mates_size);
    }
    free(promised);
}

/* Undoing the listed changes must give the mates from before. */
static void check_changes(struct rig *rig, const uint32_t *before)
{
    struct matcher_view view = matcher_view(rig->matcher);
    uint32_t *mates = copy_mates(rig);
    bool *listed = array_of(rig->id_limit, sizeof *listed);

    for (size_t i = 0; i < view.change_count; i++) {
        struct change change = view.changes[i];

        assert_in_range(change.vertex, 1, rig->id_limit - 1);
        assert_false(listed[change.vertex]);
        listed[change.vertex] = true;
        mates[rig->vertex_of[change.vertex]] = rig->vertex_of[change.former_mate];
    }
    assert_int_equal(memcmp(mates, before, rig->options.vertex_bound * sizeof *mates), 0);
    matcher_forget_changes(rig->matcher);
    free(listed);
    free(mates);
}

static void check_view(const struct rig *rig)
{
    struct matcher_view view = matcher_view(rig->matcher);
    struct model_counts counts = model_counts(rig->model);

    assert_int_equal(view.vertex_limit, rig->id_limit);
    for (uint32_t id = 1; id < rig->id_limit; id++) {
        uint32_t vertex = rig->vertex_of[id];

        if (rig->vertex_of[view.mates[id]] != rig->mates[vertex] ||
            view.degrees[id] != model_degree(rig->model, vertex))
            check_fail("the view has a wrong mate or degree for %u", vertex);
    }
    assert_int_equal(view.vertex_count, counts.vertices);
    assert_int_equal(view.edge_count, counts.edges);
    assert_int_equal(view.pair_count, rig->pair_count);
    assert_int_equal(rig->tally.ignored_present, counts.ignored_present);
    assert_int_equal(rig->tally.ignored_absent, counts.ignored_absent);
    assert_int_equal(rig->tally.ignored_loops, counts.ignored_loops);
}

static bool call_run(struct rig *rig, void *block)
{
    return matcher_run(rig->matcher, block, &rig->tally);
}

void rig_run(struct rig *rig, const struct model_update *updates, size_t count)
{
    struct update *translated = array_of(count, sizeof *translated);
    struct block block = {translated, count, .improve = rig->options.improve};
    uint32_t *standing = copy_mates(rig);
    uint64_t work_before = rig->tally.work;

    for (size_t i = 0; i < count; i++)
        translated[i] = translate(rig, updates[i]);
    block.vertex_limit = rig->id_limit;
    add_queries(rig, &block);

    rig->last_estimate = matcher_estimate(rig->matcher, &block) - block.query_count;
    attempt(rig, call_run, &block);
    assert_in_range(rig->tally.work - work_before, 0, ESTIMATE_SLACK * rig->last_estimate);
    check_answers(rig, &block, updates, standing);
    check_view(rig);
    check_changes(rig, standing);
    if (rig->options.compacts)
        rig_compact(rig);
    free(block.queries);
    free(standing);
    free(translated);
}

static size_t block_length(struct rig *rig, enum rig_blocks blocks)
{
    size_t full = matcher_full_block(model_counts(rig->model).edges);

    if (blocks == RIG_RANDOM_FLUSHES)
        return random_below(&rig->random, (full >> random_below(&rig->random, 10)) + 1);
    return blocks == RIG_FULL_BLOCKS ? full : 1;
}

void rig_feed(struct rig *rig, struct stream *stream, size_t count, enum rig_blocks blocks)
{
    struct model_update *updates = array_of(count, sizeof *updates);

    for (size_t i = 0; i < count; i++)
        updates[i] = stream_next(stream);
    for (size_t done = 0, length; done < count; done += length) {
        length = block_length(rig, blocks);
        length = length < count - done ? length : count - done;
        rig_run(rig, updates + done, length);
    }
    free(updates);
}

struct maximizing {
    size_t patience;
    bool proven;
};

static bool is_out_of_patience(void *context)
{
    struct maximizing *maximizing = context;

    return maximizing->patience-- == 0;
}

static bool call_maximize(struct rig *rig, void *argument)
{
    struct maximizing *maximizing = argument;

    if (!matcher_begin_search(rig->matcher))
        return false;
    maximizing->proven =
        matcher_search(rig->matcher, (struct interruption){is_out_of_patience, maximizing});
    matcher_end_search(rig->matcher, &rig->tally);
    return true;
}

bool rig_maximize(struct rig *rig, size_t patience)
{
    struct maximizing maximizing = {.patience = patience};
    uint32_t *standing = copy_mates(rig);

    attempt(rig, call_maximize, &maximizing);

    struct matcher_view view = matcher_view(rig->matcher);
    for (uint32_t id = 1; id < rig->id_limit; id++)
        rig->mates[rig->vertex_of[id]] = rig->vertex_of[view.mates[id]];
    see_matching(rig);
    check_promised(rig, standing, true);
    check_view(rig);
    check_changes(rig, standing);
    free(standing);
    return maximizing.proven;
}

static bool call_compact(struct rig *rig, void *new_ids)
{
    return matcher_compact(rig->matcher, new_ids);
}

void rig_compact(struct rig *rig)
{
    uint32_t former_limit = rig->id_limit;
    uint32_t *new_ids = array_of(former_limit, sizeof *new_ids);

    attempt(rig, call_compact, new_ids);
    rig->id_limit = 1;
    for (uint32_t id = 1; id < former_limit; id++) {
        uint32_t vertex = rig->vertex_of[id];

        rig->id_of[vertex] = VERTEX_NONE;
        if (model_degree(rig->model, vertex) > 0)
            give_id(rig, vertex);
        assert_int_equal(new_ids[id], rig->id_of[vertex]);
    }
    check_view(rig);
    free(new_ids);
}
