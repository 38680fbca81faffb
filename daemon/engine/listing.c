#include "daemon/engine/listing.h"

#include "daemon/engine/chunk.h"
#include "daemon/engine/resolver.h"

/* A result up to this size is given however little memory is left. */
#define SMALL_RESULT ((size_t)256 << 10)

struct draft {
    const struct engine *engine;
    struct matcher_view view;
    uint64_t id;
    Matchd__V1__Response__BodyCase body;
    struct chunk chunk;
    uint8_t *states; /* of the vertices asked about, by place in the chunk; or NULL */
    bool with_weights;
    struct messages *reply;
    struct error *error;
};

static bool pack_chunk(struct draft *draft, bool more)
{
    struct heap *heap = draft->engine->heap;
    wire_listing listing = WIRE_INIT(LISTING);
    wire_changes changes = WIRE_INIT(CHANGES);
    wire_mates mates = WIRE_INIT(MATES);

    if (draft->states != NULL)
        mates.states = (ProtobufCBinaryData){vertices_count(&draft->chunk.writer), draft->states};
    listing.weights = changes.weights = draft->chunk.weights;
    listing.n_weights = changes.n_weights = chunk_weight_count(&draft->chunk);
    listing.position = changes.position = mates.position = draft->engine->progress.position;
    listing.vertices = changes.joined = mates.mates = chunk_take(&draft->chunk);
    listing.more = changes.more = mates.more = more;
    listing.pairs = draft->view.pair_count;
    if (draft->body == WIRE_RESPONSE(MATES))
        return messages_add(draft->reply, heap, &RESPONSE(draft->id, MATES, mates, &mates));
    if (draft->body == WIRE_RESPONSE(CHANGES))
        return messages_add(draft->reply, heap, &RESPONSE(draft->id, CHANGES, changes, &changes));
    return messages_add(draft->reply, heap, &RESPONSE(draft->id, LISTING, listing, &listing));
}

static bool make_room(struct draft *draft)
{
    if (!chunk_is_full(&draft->chunk))
        return true;
    if (draft->reply->size > SMALL_RESULT && !heap_has_room(draft->engine->heap, 0))
        return error_set(draft->error, ERROR_LIMIT,
                         "the result does not fit in what is left of --max-memory");
    return pack_chunk(draft, true) || error_no_memory(draft->error);
}

static bool begin(struct draft *draft, size_t count)
{
    return (chunk_open(&draft->chunk, draft->engine->heap, draft->engine->names, count) &&
            (!draft->with_weights || chunk_open_weights(&draft->chunk, draft->engine->heap))) ||
           error_no_memory(draft->error);
}

static bool end(struct draft *draft, bool complete)
{
    complete = complete && (pack_chunk(draft, false) || error_no_memory(draft->error));
    chunk_close(&draft->chunk, draft->engine->heap);
    return complete;
}

static struct draft draft_of(const struct engine *engine, uint64_t id,
                             Matchd__V1__Response__BodyCase body, struct messages *reply,
                             struct error *error)
{
    return (struct draft){.engine = engine,
                          .view = matcher_view(engine->matcher),
                          .id = id,
                          .body = body,
                          .reply = reply,
                          .error = error};
}

static enum vertex_state state_of(const struct draft *draft, uint32_t vertex)
{
    const struct attributes *attributes = matcher_attributes(draft->engine->matcher);

    if (vertex >= draft->view.vertex_limit || draft->view.degrees[vertex] == 0)
        return STATE_ABSENT;
    if (attributes != NULL && attribute_get(&attributes->of[VERTEX_RESERVATION], vertex) != 0)
        return STATE_RESERVED;
    return draft->view.mates[vertex] != VERTEX_NONE ? STATE_PAIRED : STATE_FREE;
}

static bool add_free(struct draft *draft)
{
    for (uint32_t vertex = 1; vertex < draft->view.vertex_limit; vertex++) {
        if (state_of(draft, vertex) != STATE_FREE)
            continue;
        if (!make_room(draft))
            return false;
        chunk_add(&draft->chunk, vertex);
    }
    return true;
}

static bool add_mates(struct draft *draft, struct vertices_reader vertices, size_t count)
{
    struct resolver resolver;

    resolver_start(&resolver, draft->engine->names, vertices, count);
    for (size_t i = 0; i < count; i++) {
        uint32_t vertex = resolver_find(&resolver);

        if (!make_room(draft))
            return false;
        if (draft->states != NULL)
            draft->states[vertices_count(&draft->chunk.writer)] = (uint8_t)state_of(draft, vertex);
        chunk_add(&draft->chunk,
                  vertex < draft->view.vertex_limit ? draft->view.mates[vertex] : VERTEX_NONE);
    }
    return true;
}

static bool add_pairs(struct draft *draft)
{
    for (uint32_t vertex = 1; vertex < draft->view.vertex_limit; vertex++) {
        if (draft->view.mates[vertex] < vertex)
            continue;
        if (!make_room(draft))
            return false;
        chunk_add_pair(&draft->chunk, vertex, draft->view.mates[vertex]);
        if (draft->with_weights)
            chunk_weigh(&draft->chunk, weighted_of_pair(draft->engine->weighted, vertex));
    }
    return true;
}

static bool add_edges(struct draft *draft, bool with_pairs)
{
    for (size_t place = 0; place < draft->view.log_length; place++) {
        struct edge edge = draft->view.log[place];

        if (edge_is_gap(edge) || (!with_pairs && draft->view.mates[edge.u] == edge.v))
            continue;
        if (!make_room(draft))
            return false;
        chunk_add_pair(&draft->chunk, edge.u, edge.v);
        if (draft->with_weights)
            chunk_weigh(&draft->chunk, weighted_of_edge(draft->engine->weighted, place));
    }
    return true;
}

bool listing_of_mates(const struct engine *engine, uint64_t id, struct vertices_reader vertices,
                      size_t count, bool with_states, struct messages *reply, struct error *error)
{
    struct draft draft = draft_of(engine, id, WIRE_RESPONSE(MATES), reply, error);
    uint8_t states[CHUNK_VERTICES];

    draft.states = with_states ? states : NULL;
    return end(&draft, begin(&draft, count) && add_mates(&draft, vertices, count));
}

bool listing_of_subject(const struct engine *engine, uint64_t id, Matchd__V1__Subject subject,
                        bool with_weights, struct messages *reply, struct error *error)
{
    struct draft draft = draft_of(engine, id, WIRE_RESPONSE(LISTING), reply, error);
    size_t edges = 2 * draft.view.edge_count;

    draft.with_weights = with_weights;
    if (subject == WIRE_SUBJECT(EDGES))
        return end(&draft, begin(&draft, edges) && add_edges(&draft, true));
    if (subject == WIRE_SUBJECT(GRAPH))
        return end(&draft, begin(&draft, edges) && add_pairs(&draft) && add_edges(&draft, false));
    if (subject == WIRE_SUBJECT(FREE))
        return end(&draft, begin(&draft, draft.view.vertex_count) && add_free(&draft));
    /* The cover is the same vertices as the pairs. */
    return end(&draft, begin(&draft, 2 * draft.view.pair_count) && add_pairs(&draft));
}

bool listing_of_joinings(const struct engine *engine, uint64_t id, struct messages *reply,
                         struct error *error)
{
    struct draft draft = draft_of(engine, id, WIRE_RESPONSE(CHANGES), reply, error);

    draft.with_weights = engine->weighted != NULL;
    return end(&draft, begin(&draft, 2 * draft.view.pair_count) && add_pairs(&draft));
}
