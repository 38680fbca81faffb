#include "daemon/journal/snapshot.h"

#include <limits.h>
#include <sys/param.h>

#include "daemon/engine/chunk.h"
#include "daemon/journal/column.h"
#include "daemon/journal/records.h"

#define EDGES_PER_CHUNK 65536

/* The most that a join or a reservation takes. */
#define BYTES_PER_JOIN 20
#define BYTES_PER_RESERVATION 24

/* Room for one chunk. */
struct draft {
    struct messages *chunks;
    struct heap *heap;
    struct matcher_view view;
    const struct attributes *attributes;
    size_t capacity; /* in entries */
    uint32_t *ends;  /* two for each entry */
    uint64_t *first; /* this and the next have one, and are NULL for a graph without attributes */
    uint64_t *second;
};

static bool write_state(struct messages *chunks, struct contents *contents)
{
    const struct engine *engine = &contents->engine;
    struct producers *producers = &contents->producers;
    stored_moment moment = session_clock_to_record(&contents->clock);
    size_t count = producers->lasting + producers->temporary;
    stored_producer *records = heap_alloc(engine->heap, count, sizeof *records);
    stored_progress progress = progress_to_record(&engine->progress);
    stored_state state = STORED_INIT(STATE);
    struct producer *producer;
    bool written = false;

    producers_renew_held(producers);
    state.progress = &progress;
    state.moment = moment.time != 0 ? &moment : NULL;
    state.edges = matcher_view(engine->matcher).edge_count;
    state.forgotten_position = producers->forgotten_position;
    state.producers = heap_alloc(engine->heap, count, sizeof *state.producers);
    if (records != NULL && state.producers != NULL) {
        TAILQ_FOREACH (producer, &producers->list, link) {
            records[state.n_producers] = producer_to_record(producer, producer->saved);
            state.producers[state.n_producers] = &records[state.n_producers];
            state.n_producers += producer->saved.sequence > 0;
        }
        written = messages_add_any(chunks, engine->heap, &STORED(STATE, state, &state).base);
    }
    heap_free(engine->heap, state.producers);
    heap_free(engine->heap, records);
    return written;
}

bool snapshot_write_start(struct messages *chunks, struct contents *contents)
{
    return records_add_header(chunks, contents, &contents->settings) &&
           write_state(chunks, contents);
}

static bool write_names(struct messages *chunks, const struct engine *engine, size_t limit)
{
    struct chunk chunk;
    bool written = chunk_open(&chunk, engine->heap, engine->names, limit);

    for (uint32_t id = 1; written && id < limit;) {
        while (id < limit && !chunk_is_full(&chunk))
            chunk_add(&chunk, id++);
        written =
            messages_add_any(chunks, engine->heap, &STORED(NAMES, names, chunk_take(&chunk)).base);
    }
    chunk_close(&chunk, engine->heap);
    return written;
}

/* NULL unless it is enabled. */
static const uint64_t *values_of(const struct attributes *attributes, enum attribute_kind kind)
{
    return attributes != NULL ? attributes->of[kind].values : NULL;
}

static bool write_joins(const struct draft *draft)
{
    const uint64_t *joined = values_of(draft->attributes, VERTEX_JOINED);

    for (uint32_t vertex = 1; joined != NULL && vertex < draft->view.vertex_limit;) {
        stored_joins joins = STORED_INIT(JOINS);
        size_t count = 0;

        for (; vertex < draft->view.vertex_limit && count < EDGES_PER_CHUNK; vertex++) {
            draft->ends[count] = vertex;
            draft->first[count] = joined[vertex];
            draft->second[count] = attribute_get(&draft->attributes->of[VERTEX_DEADLINE], vertex);
            count += joined[vertex] != 0;
        }

        stored_column vertices = column_pack(draft->ends, count, draft->ends);
        vertices.deadlines = draft->second;
        vertices.n_deadlines = joins.n_times = count;
        joins.times = draft->first;
        joins.vertices = &vertices;
        if (!messages_add_any(draft->chunks, draft->heap, &STORED(JOINS, joins, &joins).base))
            return false;
    }
    return true;
}

static bool write_edges(const struct draft *draft)
{
    const struct matcher_view view = draft->view;
    const uint64_t *deadlines = values_of(draft->attributes, EDGE_DEADLINE);
    const uint64_t *weights = values_of(draft->attributes, EDGE_WEIGHT);
    uint32_t *ends = draft->ends;

    for (size_t place = 0; place < view.log_length;) {
        size_t count = 0;

        for (; place < view.log_length && count < EDGES_PER_CHUNK; place++) {
            ends[2 * count] = view.log[place].u;
            ends[2 * count + 1] = view.log[place].v;
            if (deadlines != NULL)
                draft->first[count] = deadlines[place];
            if (weights != NULL)
                draft->second[count] = weights[place];
            count += !edge_is_gap(view.log[place]);
        }

        stored_column edges = column_pack(ends, 2 * count, ends);
        edges.deadlines = draft->first;
        edges.n_deadlines = deadlines != NULL ? count : 0;
        edges.weights = (double *)draft->second; /* packed as bytes */
        edges.n_weights = weights != NULL ? count : 0;
        if (!messages_add_any(draft->chunks, draft->heap, &STORED(EDGES, edges, &edges).base))
            return false;
    }
    return true;
}

static bool write_pairs(const struct draft *draft)
{
    const struct matcher_view view = draft->view;
    uint32_t *ends = draft->ends;

    for (uint32_t vertex = 1; vertex < view.vertex_limit;) {
        size_t count = 0;

        for (; vertex < view.vertex_limit && count < EDGES_PER_CHUNK; vertex++) {
            ends[2 * count] = vertex;
            ends[2 * count + 1] = view.mates[vertex];
            count += view.mates[vertex] > vertex;
        }

        stored_column pairs = column_pack(ends, 2 * count, ends);
        if (!messages_add_any(draft->chunks, draft->heap, &STORED(PAIRS, pairs, &pairs).base))
            return false;
    }
    return true;
}

static bool write_reservations(const struct draft *draft, struct reservations_view view)
{
    stored_reservations chunk = STORED_INIT(RESERVATIONS);

    chunk.first_id = view.first_id;
    chunk.next_id = view.next_id;
    chunk.endings = (ProtobufCBinaryData){view.ending_count, (uint8_t *)view.endings};
    for (size_t place = 0; place < view.length || chunk.endings.len > 0; chunk.endings.len = 0) {
        size_t count = 0;

        for (; place < view.length && count < draft->capacity; place++) {
            const struct reservation *each = &view.list[place];
            bool stands = !edge_is_gap(each->pair);

            draft->ends[2 * count] = each->pair.u;
            draft->ends[2 * count + 1] = stands ? each->pair.v : each->ending;
            draft->first[count] = each->id;
            draft->second[count] =
                stands ? attribute_get(&draft->attributes->of[VERTEX_LEASE], each->pair.u)
                       : each->kept_until;
            count += stands || each->kept_until > view.next_id;
        }

        stored_column pairs = column_pack(draft->ends, 2 * count, draft->ends);
        chunk.pairs = &pairs;
        chunk.ids = draft->first;
        chunk.leases = draft->second;
        chunk.n_ids = chunk.n_leases = count;
        if (!messages_add_any(draft->chunks, draft->heap,
                              &STORED(RESERVATIONS, reservations, &chunk).base))
            return false;
    }
    return true;
}

bool snapshot_write_graph(struct messages *chunks, const struct engine *engine)
{
    struct draft draft = {.chunks = chunks,
                          .heap = engine->heap,
                          .view = matcher_view(engine->matcher),
                          .attributes = matcher_attributes(engine->matcher)};
    size_t most = MIN(draft.view.edge_count + draft.view.vertex_count +
                          reservations_view(engine->reservations).length + 1,
                      EDGES_PER_CHUNK);
    uint64_t *memory =
        heap_alloc(engine->heap, draft.attributes != NULL ? 3 * most : most, sizeof *memory);

    if (memory == NULL)
        return false;
    draft.capacity = most;
    draft.ends = (uint32_t *)memory;
    if (draft.attributes != NULL) {
        draft.first = memory + most;
        draft.second = memory + 2 * most;
    }

    bool written = write_names(chunks, engine, draft.view.vertex_limit) && write_joins(&draft) &&
                   write_edges(&draft) && write_pairs(&draft) &&
                   (draft.attributes == NULL ||
                    write_reservations(&draft, reservations_view(engine->reservations)));
    heap_free(engine->heap, memory);
    return written;
}

size_t snapshot_size(const struct engine *engine)
{
    const struct attributes *attributes = matcher_attributes(engine->matcher);
    struct reservations_view reservations = reservations_view(engine->reservations);
    struct matcher_view view = matcher_view(engine->matcher);
    size_t ends = 2 * (view.edge_count + view.pair_count);
    size_t size =
        ends * column_width((uint32_t)view.vertex_limit) / CHAR_BIT + names_size(engine->names);

    if (values_of(attributes, EDGE_DEADLINE) != NULL)
        size += view.edge_count * sizeof(uint64_t);
    if (values_of(attributes, EDGE_WEIGHT) != NULL)
        size += view.edge_count * sizeof(double);
    if (values_of(attributes, VERTEX_JOINED) != NULL)
        size += view.vertex_count * BYTES_PER_JOIN;
    return size + reservations.length * BYTES_PER_RESERVATION + reservations.ending_count;
}
