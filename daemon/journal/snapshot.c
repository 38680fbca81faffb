#include "daemon/journal/snapshot.h"

#include <limits.h>

#include "daemon/engine/chunk.h"
#include "daemon/journal/column.h"
#include "daemon/journal/records.h"

#define EDGES_PER_CHUNK 65536

static bool write_state(struct messages *chunks, const struct engine *engine,
                        struct producers *producers)
{
    size_t count = producers->lasting + producers->temporary;
    stored_producer *records = heap_alloc(engine->heap, count, sizeof *records);
    stored_progress progress = progress_to_record(&engine->progress);
    stored_state state = STORED_INIT(STATE);
    struct producer *producer;
    bool written = false;

    producers_renew_held(producers);
    state.progress = &progress;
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
           write_state(chunks, &contents->engine, &contents->producers);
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

static bool write_edges(struct messages *chunks, struct heap *heap, const struct matcher_view *view,
                        uint32_t *ends)
{
    for (size_t place = 0; place < view->log_length;) {
        size_t count = 0;

        for (; place < view->log_length && count < EDGES_PER_CHUNK; place++) {
            ends[2 * count] = view->log[place].u;
            ends[2 * count + 1] = view->log[place].v;
            count += !edge_is_gap(view->log[place]);
        }

        stored_column edges = column_pack(ends, 2 * count, ends);
        if (!messages_add_any(chunks, heap, &STORED(EDGES, edges, &edges).base))
            return false;
    }
    return true;
}

static bool write_pairs(struct messages *chunks, struct heap *heap, const struct matcher_view *view,
                        uint32_t *ends)
{
    for (uint32_t vertex = 1; vertex < view->vertex_limit;) {
        size_t count = 0;

        for (; vertex < view->vertex_limit && count < EDGES_PER_CHUNK; vertex++) {
            ends[2 * count] = vertex;
            ends[2 * count + 1] = view->mates[vertex];
            count += view->mates[vertex] > vertex;
        }

        stored_column pairs = column_pack(ends, 2 * count, ends);
        if (!messages_add_any(chunks, heap, &STORED(PAIRS, pairs, &pairs).base))
            return false;
    }
    return true;
}

bool snapshot_write_graph(struct messages *chunks, const struct engine *engine)
{
    struct matcher_view view = matcher_view(engine->matcher);
    size_t most = view.edge_count < EDGES_PER_CHUNK ? view.edge_count + 1 : EDGES_PER_CHUNK;
    uint32_t *ends = heap_alloc(engine->heap, 2 * most, sizeof *ends);
    bool written = ends != NULL && write_names(chunks, engine, view.vertex_limit) &&
                   write_edges(chunks, engine->heap, &view, ends) &&
                   write_pairs(chunks, engine->heap, &view, ends);

    heap_free(engine->heap, ends);
    return written;
}

size_t snapshot_size(const struct engine *engine)
{
    struct matcher_view view = matcher_view(engine->matcher);
    size_t ends = 2 * (view.edge_count + view.pair_count);

    return ends * column_width((uint32_t)view.vertex_limit) / CHAR_BIT + names_size(engine->names);
}
