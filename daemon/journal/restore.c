#include "daemon/journal/restore.h"

#include <sys/param.h>

#include "daemon/engine/reserve.h"
#include "daemon/engine/resolver.h"
#include "daemon/engine/settings.h"
#include "daemon/journal/column.h"
#include "daemon/journal/records.h"

#define MOST_CHUNKS_EXPECTED 4096

/* No stream gets this far, and sums of positions below it cannot overflow. */
#define LAST_POSITION (UINT64_MAX / 4)

bool restore_refuse(const char *what, struct error *error)
{
    return error_set(error, ERROR_STORAGE, "%s", what);
}

bool restore_producer(struct contents *contents, const stored_producer *record, struct error *error)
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

bool restore_moment(struct contents *contents, const stored_moment *moment, struct error *error)
{
    return session_clock_restore(&contents->clock, moment) ||
           restore_refuse("a record lacks its time", error);
}

bool restore_state(struct contents *contents, const stored_state *state, struct error *error)
{
    if (state->progress == NULL || state->progress->position > LAST_POSITION)
        return restore_refuse("the snapshot has no position", error);
    if (state->moment != NULL && !restore_moment(contents, state->moment, error))
        return false;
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
            return restore_refuse("the snapshot names a vertex twice", error);

        struct name name = names_get(table, id);
        uint32_t bound = contents->settings.vertex_bound;
        if (bound != 0 && (name.text != NULL || name.number >= bound))
            return restore_refuse("the snapshot has a vertex past the session's bound", error);
    }
    contents->longest_name = names_longest(table);
    return true;
}

/* Edges, or else joins with their times, in the order of a column. */
struct additions {
    const stored_column *column;
    const uint64_t *times; /* NULL for edges */
    size_t count;
};

static bool add(struct engine *engine, struct additions additions, const uint32_t *ends,
                struct stamp *stamps, struct error *error)
{
    const stored_column *column = additions.column;
    struct update *updates = (struct update *)(stamps + additions.count);
    struct block block = {
        .updates = updates,
        .update_count = additions.count,
        .vertex_limit = names_limit(engine->names),
        .stamps = column->n_deadlines > 0 ? stamps : NULL,
        .weights = additions.times == NULL && column->n_weights > 0 ? column->weights : NULL};
    bool joins = additions.times != NULL;
    struct tally tally = {0};

    for (size_t i = 0; i < additions.count; i++) {
        struct edge edge =
            joins ? (struct edge){ends[i], ends[i]} : (struct edge){ends[2 * i], ends[2 * i + 1]};

        if (edge.u == VERTEX_NONE || edge.u >= block.vertex_limit || edge.v == VERTEX_NONE ||
            edge.v >= block.vertex_limit)
            return restore_refuse("the snapshot has a vertex without a name", error);
        if (joins && additions.times[i] == 0)
            return restore_refuse("a join lacks its time", error);
        updates[i] = joins ? (struct update){edge.u, VERTEX_NONE, UPDATE_JOIN}
                           : (struct update){edge.u, edge.v, UPDATE_INSERT};
        if (block.stamps != NULL)
            stamps[i] = (struct stamp){joins ? additions.times[i] : 0, column->deadlines[i]};
    }
    return matcher_replay(engine->matcher, &block, &tally) || error_no_memory(error);
}

static bool restore_additions(struct contents *contents, struct additions additions,
                              struct error *error)
{
    struct heap *heap = contents->engine.heap;

    if (additions.column->n_deadlines > 0 || additions.times != NULL) {
        if (additions.column->n_deadlines != additions.count)
            return restore_refuse("the snapshot lacks some of its deadlines", error);
        if (!settings_check_live(&contents->settings, "joins and lifetimes", error))
            return false;
    }

    uint32_t *ends = column_unpack(additions.column, heap, error);
    if (ends == NULL)
        return false;

    struct stamp *stamps =
        heap_alloc(heap, additions.count, sizeof *stamps + sizeof(struct update));
    bool restored = stamps != NULL ? add(&contents->engine, additions, ends, stamps, error)
                                   : error_no_memory(error);
    heap_free(heap, stamps);
    heap_free(heap, ends);
    return restored;
}

bool restore_joins(struct contents *contents, const stored_joins *joins, struct error *error)
{
    if (joins->vertices == NULL || joins->vertices->count != joins->n_times)
        return restore_refuse("a join lacks its time", error);
    return restore_additions(
        contents, (struct additions){joins->vertices, joins->times, joins->n_times}, error);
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
    size_t count = edges->count / 2;

    if (edges->n_weights != (contents->settings.weighted ? count : 0) ||
        !batch_check_weights(edges->weights, edges->n_weights, error))
        return restore_refuse("the snapshot's weights do not fit its edges", error);
    /* No column packs more than 32 numbers into a word. */
    expect_edges(contents->engine.matcher, MIN(count, 16 * edges->n_words), expected);
    return restore_additions(contents, (struct additions){edges, NULL, count}, error);
}

bool restore_pairs(struct contents *contents, const stored_column *pairs, struct error *error)
{
    uint32_t *ends = column_unpack(pairs, contents->engine.heap, error);
    bool restored = ends != NULL;

    for (size_t i = 0; restored && i + 1 < pairs->count; i += 2)
        if (!matcher_force_join(contents->engine.matcher, (struct edge){ends[i], ends[i + 1]}))
            restored = restore_refuse("the snapshot's pairs overlap", error);
    heap_free(contents->engine.heap, ends);
    return restored;
}

bool restore_reservation(struct contents *contents, uint64_t id, struct edge pair, uint64_t lease,
                         struct error *error)
{
    struct engine *engine = &contents->engine;
    struct matcher_view view = matcher_view(engine->matcher);
    struct reservations_view standing = reservations_view(engine->reservations);
    const struct attribute *held = &matcher_attributes(engine->matcher)->of[VERTEX_RESERVATION];

    if (id == 0 || id < standing.first_id || id > standing.next_id || id > LAST_POSITION ||
        lease == 0 || (standing.length > 0 && id <= standing.list[standing.length - 1].id))
        return restore_refuse("a reservation is out of order", error);
    if (edge_is_gap(pair) && pair.v != ENDING_UNKNOWN && pair.v < ENDING_KINDS &&
        id < standing.next_id) {
        reservations_add_ended(
            engine->reservations,
            (struct reservation){.id = id, .ending = pair.v, .kept_until = lease});
        return true;
    }
    if (pair.u >= view.vertex_limit || pair.v == VERTEX_NONE || view.mates[pair.u] != pair.v ||
        attribute_get(held, pair.u) != 0 || attribute_get(held, pair.v) != 0)
        return restore_refuse("a reservation is not for an unreserved pair", error);
    reservations_add(engine->reservations, id, pair, lease);
    return true;
}

static bool restore_endings(struct engine *engine, const stored_reservations *chunk,
                            struct error *error)
{
    if (chunk->next_id <= chunk->first_id ||
        chunk->endings.len != MIN(chunk->next_id - chunk->first_id, RESERVATIONS_REMEMBERED))
        return restore_refuse("the snapshot lacks the endings of its reservations", error);
    for (size_t i = 0; i < chunk->endings.len; i++)
        if (chunk->endings.data[i] >= ENDING_KINDS)
            return restore_refuse("a reservation has an unknown ending", error);
    return (reserve_make_room(engine, chunk->first_id, 0) &&
            reservations_restore(engine->reservations, chunk->next_id, chunk->endings.data)) ||
           error_no_memory(error);
}

bool restore_reservations(struct contents *contents, const stored_reservations *chunk,
                          struct error *error)
{
    struct engine *engine = &contents->engine;

    if (chunk->pairs == NULL || chunk->pairs->count != 2 * chunk->n_ids ||
        chunk->n_leases != chunk->n_ids)
        return restore_refuse("a reservation is incomplete", error);
    if (!settings_check_live(&contents->settings, "reservations", error) ||
        (engine->reservations == NULL && !restore_endings(engine, chunk, error)))
        return false;
    if (!reservations_make_room(engine->reservations, chunk->n_ids))
        return error_no_memory(error);

    uint32_t *ends = column_unpack(chunk->pairs, engine->heap, error);
    bool restored = ends != NULL;
    for (size_t i = 0; restored && i < chunk->n_ids; i++)
        restored = restore_reservation(contents, chunk->ids[i],
                                       (struct edge){ends[2 * i], ends[2 * i + 1]},
                                       chunk->leases[i], error);
    heap_free(engine->heap, ends);
    return restored;
}
