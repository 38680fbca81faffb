#include "daemon/journal/replay.h"

#include "daemon/engine/reserve.h"
#include "daemon/engine/resolver.h"
#include "daemon/engine/settings.h"
#include "daemon/journal/column.h"
#include "daemon/journal/records.h"
#include "daemon/journal/restore.h"

/* Replay needs no lookahead, and blocks of this size stay in cache. */
#define REPLAY_BLOCK 32768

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

static struct batch *read_batch(struct contents *contents, const wire_batch *wire,
                                struct error *error)
{
    struct batch_shape shape;

    if (!batch_check(wire, &contents->settings, &shape, error))
        return NULL;
    contents->longest_name = batch_longest_name(&shape, contents->longest_name);

    struct batch *batch = batch_create(contents->engine.heap, wire, &shape);
    if (batch == NULL)
        error_no_memory(error);
    return batch;
}

static struct batch *unpack_batch(struct contents *contents, const stored_intake *intake,
                                  struct error *error)
{
    if (intake->batch == NULL || intake->batch->vertices == NULL) {
        restore_refuse("a record lacks its batch", error);
        return NULL;
    }
    if (intake->small == NULL)
        return read_batch(contents, intake->batch, error);

    wire_vertices operands = *intake->batch->vertices;
    wire_batch wire = *intake->batch;

    operands.small = column_unpack(intake->small, contents->engine.heap, error);
    operands.n_small = intake->small->count;
    wire.vertices = &operands;

    struct batch *batch = operands.small != NULL ? read_batch(contents, &wire, error) : NULL;
    heap_free(contents->engine.heap, operands.small);
    return batch;
}

static struct batch *unpack_command(struct contents *contents, const stored_command *stored,
                                    struct error *error)
{
    if (stored->kind < COMMAND_CONFIRM || stored->kind > COMMAND_EXPIRE ||
        stored->n_ids > WIRE_MAX_RESERVATIONS) {
        restore_refuse("a command is of an unknown kind or too long", error);
        return NULL;
    }

    struct batch *batch = batch_of_command(
        contents->engine.heap, &(struct command){stored->kind, stored->ids, stored->n_ids});
    if (batch == NULL)
        error_no_memory(error);
    return batch;
}

static bool admit(struct contents *contents, const stored_intake *intake, struct batch *batch,
                  struct error *error)
{
    uint64_t covered = contents->position - intake->position;

    if (intake->position > contents->position || covered > counts_positions(&batch->left.counts) ||
        (covered > 0 && contents->buffer.first != NULL))
        return restore_refuse("a batch does not follow on from the one before", error);
    if (batch_needs_time(batch)) {
        if (!restore_moment(contents, intake->moment, error))
            return false;
        batch->time = intake->moment->time;
    }
    return intake->producer == NULL || restore_producer(contents, intake->producer, error);
}

bool replay_intake(struct contents *contents, const stored_intake *intake, uint64_t index,
                   size_t size, struct error *error)
{
    struct batch *batch = intake->command != NULL ? unpack_command(contents, intake->command, error)
                                                  : unpack_batch(contents, intake, error);
    uint64_t covered = contents->position - intake->position;

    if (batch == NULL || !admit(contents, intake, batch, error)) {
        batch_destroy(batch, contents->engine.heap);
        return false;
    }
    batch->record = index;
    batch->record_size = size;
    contents->position = intake->position + counts_positions(&batch->left.counts);
    buffer_append(&contents->buffer, batch);
    skip_covered(contents, covered);
    return true;
}

static bool replay_up_to(struct contents *contents, uint64_t position, struct error *error)
{
    struct engine *engine = &contents->engine;

    if (position < engine->progress.position || position > contents->position)
        return restore_refuse("an outcome lies outside the stored batches", error);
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
            return restore_refuse("an outcome does not fit the pairs before it", error);
    }
    return true;
}

bool replay_outcome(struct contents *contents, const stored_outcome *outcome, struct error *error)
{
    struct engine *engine = &contents->engine;

    if (outcome->progress == NULL || outcome->changes == NULL)
        return restore_refuse("an outcome is incomplete", error);
    if (outcome->progress->outcomes <= engine->progress.outcomes)
        return true; /* the snapshot covers it */
    if (outcome->progress->outcomes != engine->progress.outcomes + 1)
        return restore_refuse("an outcome is missing", error);
    if (!replay_up_to(contents, outcome->progress->position, error) ||
        !force_pairs(engine, outcome->changes->parted, matcher_force_part, error) ||
        !force_pairs(engine, outcome->changes->joined, matcher_force_join, error))
        return false;
    if (!outcome->changes->more)
        engine->progress = progress_from_record(outcome->progress);
    return true;
}

bool replay_hold(struct contents *contents, const stored_hold *hold, struct error *error)
{
    struct engine *engine = &contents->engine;
    const wire_reserved *reserved = hold->reserved;
    struct vertices_shape shape;
    struct resolver resolver;

    if (reserved == NULL || reserved->n_ids == 0 ||
        !vertices_check(reserved->pairs, false, &shape, error) ||
        shape.count != 2 * reserved->n_ids)
        return restore_refuse("a reservation is incomplete", error);
    if (reserved->ids[0] < reservations_view(engine->reservations).next_id)
        return true; /* the snapshot covers it */
    if (!settings_check_live(&contents->settings, "reservations", error) ||
        !restore_moment(contents, hold->moment, error) ||
        !replay_up_to(contents, reserved->position, error))
        return false;
    if (!reserve_make_room(engine, reserved->ids[0], reserved->n_ids))
        return error_no_memory(error);
    resolver_start(&resolver, engine->names, vertices_read(reserved->pairs), shape.count);
    for (size_t i = 0; i < reserved->n_ids; i++) {
        struct edge pair;

        pair.u = resolver_find(&resolver);
        pair.v = resolver_find(&resolver);
        if (!restore_reservation(contents, reserved->ids[i], pair, hold->lease, error))
            return false;
    }
    return true;
}
