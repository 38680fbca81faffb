#include "daemon/journal/restore.h"

#include "daemon/engine/resolver.h"
#include "daemon/journal/column.h"
#include "daemon/journal/records.h"

/* Replay needs no lookahead, and blocks of this size stay in cache. */
#define REPLAY_BLOCK 32768

#define MOST_CHUNKS_EXPECTED 4096

/* No stream gets this far, and sums of positions below it cannot overflow. */
#define LAST_POSITION (UINT64_MAX / 4)

static bool refuse(const char *what, struct error *error)
{
    return error_set(error, ERROR_STORAGE, "%s", what);
}

static bool restore_producer(struct contents *contents, const stored_producer *record,
                             struct error *error)
{
    struct heap *heap = contents->engine.heap;
    struct producer *producer =
        producers_hold(&contents->producers, heap, record->name, record->temporary, error);

    if (producer == NULL)
        return false;
    producer->taken = producer->saved =
        (struct mark){record->sequence, record->position, record->operations};
    producers_release(&contents->producers, heap, producer);
    return true;
}

bool restore_state(struct contents *contents, const stored_state *state, struct error *error)
{
    if (state->progress == NULL || state->progress->position > LAST_POSITION)
        return refuse("the snapshot has no position", error);
    contents->engine.progress = progress_from_record(state->progress);
    contents->position = state->progress->position;
    contents->producers.forgotten_position = state->forgotten_position;
    for (size_t i = 0; i < state->n_producers; i++)
        if (!restore_producer(contents, state->producers[i], error))
            return false;
    return true;
}

bool restore_names(struct contents *contents, const wire_vertices *names, struct error *error)
{
    struct names *table = contents->engine.names;
    struct vertices_shape shape;
    struct resolver resolver;

    if (!vertices_check(names, false, &shape, error))
        return false;
    resolver_start(&resolver, table, vertices_read(names), shape.count);
    for (size_t i = 0; i < shape.count; i++) {
        size_t expected = names_limit(table);
        uint32_t id = resolver_intern(&resolver);

        if (id == VERTEX_NONE)
            return error_no_memory(error);
        if (id != expected)
            return refuse("the snapshot names a vertex twice", error);

        struct name name = names_get(table, id);
        uint32_t bound = contents->settings.vertex_bound;
        if (bound != 0 && (name.text != NULL || name.number >= bound))
            return refuse("the snapshot has a vertex past the session's bound", error);
    }
    contents->longest_name = names_longest(table);
    return true;
}

static bool insert_edges(struct engine *engine, const uint32_t *ends, size_t count,
                         struct update *updates, struct error *error)
{
    struct block block = {
        .updates = updates, .update_count = count, .vertex_limit = names_limit(engine->names)};
    struct tally tally = {0};

    for (size_t i = 0; i < block.update_count; i++) {
        struct edge edge = {ends[2 * i], ends[2 * i + 1]};

        if (edge.u == VERTEX_NONE || edge.u >= block.vertex_limit || edge.v == VERTEX_NONE ||
            edge.v >= block.vertex_limit)
            return refuse("the snapshot has an edge to a vertex without a name", error);
        updates[i] = (struct update){edge.u, edge.v, UPDATE_INSERT};
    }
    return matcher_replay(engine->matcher, &block, &tally) || error_no_memory(error);
}

/* Sizes the graph once, with room for the journal's first updates, but believes the claim only in
 * proportion to the edges that are really there. Failing to is no error yet. */
static void expect_edges(struct matcher *matcher, size_t in_first_chunk, uint64_t expected)
{
    size_t believed = expected / MOST_CHUNKS_EXPECTED <= in_first_chunk ? expected : 0;

    if (matcher_view(matcher).edge_count == 0)
        matcher_reserve(matcher, believed + believed / 2);
}

bool restore_edges(struct contents *contents, const stored_column *edges, uint64_t expected,
                   struct error *error)
{
    struct heap *heap = contents->engine.heap;
    uint32_t *ends = column_unpack(edges, heap, error);
    size_t count = edges->count / 2;

    if (ends == NULL)
        return false;
    expect_edges(contents->engine.matcher, count, expected);

    struct update *updates = heap_alloc(heap, count, sizeof *updates);
    bool restored = updates != NULL ? insert_edges(&contents->engine, ends, count, updates, error)
                                    : error_no_memory(error);

    heap_free(heap, updates);
    heap_free(heap, ends);
    return restored;
}

bool restore_pairs(struct contents *contents, const stored_column *pairs, struct error *error)
{
    uint32_t *ends = column_unpack(pairs, contents->engine.heap, error);
    bool restored = ends != NULL;

    for (size_t i = 0; restored && i + 1 < pairs->count; i += 2)
        if (!matcher_force_join(contents->engine.matcher, (struct edge){ends[i], ends[i + 1]}))
            restored = refuse("the snapshot's pairs overlap", error);
    heap_free(contents->engine.heap, ends);
    return restored;
}

static struct cut cut_front(const struct contents *contents, uint64_t positions)
{
    return buffer_cut(&contents->buffer, (struct bounds){REPLAY_BLOCK, positions, SIZE_MAX});
}

/* Passes over the start of the only batch, which the snapshot covers. */
static void skip_covered(struct contents *contents, uint64_t positions)
{
    while (positions > 0) {
        struct cut cut = cut_front(contents, positions);
        struct name name;

        cut.operands_after = cut.first->left.operands;
        for (size_t left = counts_operands(&cut.counts); left > 0; left--)
            vertices_next(&cut.operands_after, &name);
        positions -= counts_positions(&cut.counts);
        buffer_consume(&contents->buffer, contents->engine.heap, &cut, NULL, NULL);
    }
}

static bool restore_batch(struct contents *contents, const stored_intake *intake, uint64_t index,
                          size_t size, struct error *error)
{
    struct batch_shape shape;

    if (!batch_check(intake->batch, contents->settings.vertex_bound, &shape, error))
        return false;

    uint64_t covered = contents->position - intake->position;
    if (intake->position > contents->position || covered > counts_positions(&shape.counts) ||
        (covered > 0 && contents->buffer.first != NULL))
        return refuse("a batch does not follow on from the one before", error);
    if (intake->producer != NULL && !restore_producer(contents, intake->producer, error))
        return false;

    struct batch *batch = batch_create(contents->engine.heap, intake->batch, &shape);
    if (batch == NULL)
        return error_no_memory(error);
    batch->record = index;
    batch->record_size = size;
    buffer_append(&contents->buffer, batch);
    skip_covered(contents, covered);
    contents->position = intake->position + counts_positions(&shape.counts);
    contents->longest_name = batch_longest_name(&shape, contents->longest_name);
    return true;
}

bool restore_intake(struct contents *contents, const stored_intake *intake, uint64_t index,
                    size_t size, struct error *error)
{
    if (intake->batch == NULL || intake->batch->vertices == NULL)
        return refuse("a record lacks its batch", error);
    if (intake->small == NULL)
        return restore_batch(contents, intake, index, size, error);

    wire_vertices operands = *intake->batch->vertices;
    wire_batch batch = *intake->batch;
    stored_intake whole = *intake;

    operands.small = column_unpack(intake->small, contents->engine.heap, error);
    operands.n_small = intake->small->count;
    batch.vertices = &operands;
    whole.batch = &batch;

    bool restored = operands.small != NULL && restore_batch(contents, &whole, index, size, error);
    heap_free(contents->engine.heap, operands.small);
    return restored;
}

static bool replay_up_to(struct contents *contents, uint64_t position, struct error *error)
{
    struct engine *engine = &contents->engine;

    if (position < engine->progress.position || position > contents->position)
        return refuse("an outcome lies outside the stored batches", error);
    while (engine->progress.position < position) {
        struct cut cut = cut_front(contents, position - engine->progress.position);

        if (!engine_replay(engine, &cut))
            return error_no_memory(error);
        buffer_consume(&contents->buffer, contents->engine.heap, &cut, NULL, NULL);
    }
    return true;
}

static bool force_pairs(struct engine *engine, const wire_vertices *vertices,
                        bool (*force)(struct matcher *, struct edge), struct error *error)
{
    struct vertices_shape shape;
    struct resolver resolver;

    if (!vertices_check(vertices, false, &shape, error))
        return false;
    resolver_start(&resolver, engine->names, vertices_read(vertices), shape.count);
    for (size_t i = 0; i < shape.count / 2; i++) {
        struct edge pair;

        pair.u = resolver_find(&resolver);
        pair.v = resolver_find(&resolver);
        if (!force(engine->matcher, pair))
            return refuse("an outcome does not fit the pairs before it", error);
    }
    return true;
}

bool restore_outcome(struct contents *contents, const stored_outcome *outcome, struct error *error)
{
    struct engine *engine = &contents->engine;

    if (outcome->progress == NULL || outcome->changes == NULL)
        return refuse("an outcome is incomplete", error);
    if (outcome->progress->outcomes <= engine->progress.outcomes)
        return true; /* the snapshot covers it */
    if (outcome->progress->outcomes != engine->progress.outcomes + 1)
        return refuse("an outcome is missing", error);
    if (!replay_up_to(contents, outcome->progress->position, error) ||
        !force_pairs(engine, outcome->changes->parted, matcher_force_part, error) ||
        !force_pairs(engine, outcome->changes->joined, matcher_force_join, error))
        return false;
    if (!outcome->changes->more)
        engine->progress = progress_from_record(outcome->progress);
    return true;
}
