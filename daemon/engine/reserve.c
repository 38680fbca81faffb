#include "daemon/engine/reserve.h"

#include <sys/param.h>

#include "daemon/engine/chunk.h"
#include "daemon/engine/lifetimes.h"

/* Holding a pair and writing it down cost about as much as this many edge visits. */
#define PAIR_COST 32

/* A session's ids start at its time in microseconds, so that it gives none that an earlier daemon
 * gave in a session of the same name. Bulk reservations outrun that, hence least_id too. */
#define NANOSECONDS_PER_ID 1000

struct draft {
    struct chunk chunk;
    uint64_t *ids;
    struct edge *pairs;
    size_t count;
};

static size_t offer_count(const struct engine *engine)
{
    return matcher_view(engine->matcher).pair_count - reservations_view(engine->reservations).count;
}

bool reserve_is_quick(const struct engine *engine, size_t count, uint64_t time)
{
    size_t offers = offer_count(engine);

    /* It passes over the pairs that are about to expire, which may be all. */
    if (lifetimes_next_due(engine->matcher) <= time)
        return engine_is_small(engine);
    return count == 0 || MIN(count, offers) * PAIR_COST +
                                 offers_estimate(&engine->offers, engine->matcher, offers) <=
                             ENGINE_QUICK;
}

bool reserve_make_room(struct engine *engine, uint64_t first_id, size_t count)
{
    if (engine->reservations == NULL)
        engine->reservations = reservations_create(engine->heap, engine->matcher, first_id);
    return engine->reservations != NULL && reservations_make_room(engine->reservations, count);
}

static bool is_due(const struct matcher *matcher, enum attribute_kind kind, size_t index,
                   uint64_t time)
{
    uint64_t deadline = lifetimes_deadline(matcher, kind, index);

    return deadline != 0 && deadline <= time;
}

static void choose(struct engine *engine, struct reserve_order order, struct draft *draft)
{
    const struct matcher *matcher = engine->matcher;
    const struct edge *log = matcher_view(matcher).log;
    uint64_t next_id = reservations_view(engine->reservations).next_id;
    size_t place = 0;

    while (draft->count < order.count && !chunk_is_full(&draft->chunk) &&
           (place = offers_next(&engine->offers, matcher, place))) {
        struct edge pair = log[place];

        if (is_due(matcher, EDGE_DEADLINE, place, order.time) ||
            is_due(matcher, VERTEX_DEADLINE, pair.u, order.time) ||
            is_due(matcher, VERTEX_DEADLINE, pair.v, order.time))
            continue;
        chunk_add_pair(&draft->chunk, pair.u, pair.v);
        if (engine->weighted != NULL)
            chunk_weigh(&draft->chunk, weighted_of_edge(engine->weighted, place));
        draft->ids[draft->count] = next_id++;
        draft->pairs[draft->count++] = pair;
    }
}

static bool hold(struct engine *engine, struct reserve_order order, struct draft *draft,
                 reserve_sink *sink, void *context)
{
    wire_reserved reserved = WIRE_INIT(RESERVED);

    choose(engine, order, draft);
    reserved.position = engine->progress.position;
    reserved.ids = draft->ids;
    reserved.n_ids = draft->count;
    reserved.weights = draft->chunk.weights;
    reserved.n_weights = chunk_weight_count(&draft->chunk);
    reserved.pairs = chunk_take(&draft->chunk);
    if (draft->count > 0 && !sink(context, &reserved))
        return false;
    for (size_t i = 0; i < draft->count; i++)
        reservations_add(engine->reservations, draft->ids[i], draft->pairs[i], order.lease);
    return true;
}

bool reserve_run(struct engine *engine, struct reserve_order order, reserve_sink *sink,
                 void *context)
{
    struct heap *heap = engine->heap;
    struct draft draft = {0};

    order.count = MIN(order.count, offer_count(engine));
    if (order.count == 0)
        return true;
    draft.ids = heap_alloc(heap, order.count, sizeof *draft.ids + sizeof *draft.pairs);
    if (draft.ids == NULL)
        return false;
    draft.pairs = (struct edge *)(draft.ids + order.count);

    bool done = chunk_open(&draft.chunk, heap, engine->names, 2 * order.count) &&
                (engine->weighted == NULL || chunk_open_weights(&draft.chunk, heap)) &&
                reserve_make_room(engine, MAX(order.time / NANOSECONDS_PER_ID, order.least_id),
                                  order.count) &&
                offers_prepare(&engine->offers, heap, engine->matcher) &&
                hold(engine, order, &draft, sink, context);
    chunk_close(&draft.chunk, heap);
    heap_free(heap, draft.ids);
    return done;
}
