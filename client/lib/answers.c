#include "client/lib/answers.h"

#include <math.h>

#include "client/lib/failure.h"
#include "proto/frame.h"

/* What is left of a chunk. */
struct results {
    const wire_answers *chunk;
    struct vertices_reader mates;
    size_t mates_left;
    size_t counts_left;
};

bool answers_check_vertices(const wire_vertices *vertices, bool allow_none, size_t *count,
                            struct error *error)
{
    struct vertices_shape shape;
    struct error fault;

    if (!vertices_check(vertices, allow_none, &shape, &fault)) {
        error_prefix(&fault, "bad vertices");
        return failure_protocol(error, fault.message);
    }
    *count = shape.count;
    return true;
}

/* Decoding our own frame again costs a few copies, and spares keeping each batch twice. */
static bool begin(struct answers_cursor *cursor, const struct packet *batch, struct error *error)
{
    struct frame frame;

    frame_peek(batch->frame, batch->size, SIZE_MAX, &frame);
    cursor->request = (wire_request *)frame_decode(&matchd__v1__request__descriptor, NULL, SIZE_MAX,
                                                   batch->frame + frame.header, frame.body, error);
    if (cursor->request == NULL)
        return false;
    cursor->operands = vertices_read(cursor->request->batch->vertices);
    cursor->position = batch->position - (batch->tally.operations - batch->tally.flushes);
    return true;
}

/* Moves up to the next query, which must exist, and returns its kind. */
static inline unsigned seek_query(struct answers_cursor *cursor)
{
    const uint8_t *kinds = cursor->request->batch->operations.data;
    struct name passed;

    for (;; cursor->operation++) {
        unsigned kind = kinds[cursor->operation];

        if (kind == OPERATION_ASK || kind == OPERATION_COUNT)
            return kind;
        cursor->position += kind != OPERATION_FLUSH;
        for (size_t left = operation_operands(kind); left > 0; left--)
            vertices_next(&cursor->operands, &passed);
    }
}

static bool deliver_answers(struct answers_cursor *cursor, struct results *results,
                            const struct answers_listener *listener)
{
    struct matchd_answer piece[ANSWERS_PIECE];
    size_t count = 0;

    do {
        struct matchd_answer *answer = &piece[count++];

        answers_next_vertex(&cursor->operands, &answer->vertex);
        answer->matched = answers_next_vertex(&results->mates, &answer->mate);
        answer->position = ++cursor->position;
        answer->state = 0;
        cursor->operation++;
    } while (--results->mates_left > 0 && count < ANSWERS_PIECE &&
             seek_query(cursor) == OPERATION_ASK);
    return listener->on_answers == NULL || listener->on_answers(listener->context, piece, count);
}

static bool deliver_counts(struct answers_cursor *cursor, struct results *results,
                           const struct answers_listener *listener)
{
    const wire_answers *chunk = results->chunk;
    struct matchd_count piece[ANSWERS_PIECE];
    size_t count = 0;

    do {
        size_t at = chunk->n_edges - results->counts_left;

        piece[count++] =
            (struct matchd_count){++cursor->position, chunk->edges[at], chunk->pairs[at]};
        cursor->operation++;
    } while (--results->counts_left > 0 && count < ANSWERS_PIECE &&
             seek_query(cursor) == OPERATION_COUNT);
    return listener->on_counts == NULL || listener->on_counts(listener->context, piece, count);
}

bool answers_deliver(struct answers_cursor *cursor, struct packet *batch, const wire_answers *chunk,
                     const struct answers_listener *listener, struct error *error)
{
    struct results results = {chunk, vertices_read(chunk->mates), 0, chunk->n_edges};

    if (!answers_check_vertices(chunk->mates, true, &results.mates_left, error))
        return false;

    size_t count = results.mates_left + results.counts_left;
    if (chunk->n_pairs != chunk->n_edges || count > batch->tally.queries ||
        (!chunk->more && count < batch->tally.queries))
        return failure_protocol(error, "the wrong number of answers");
    if (cursor->request == NULL && !begin(cursor, batch, error))
        return false;
    while (results.mates_left + results.counts_left > 0) {
        bool asks = seek_query(cursor) == OPERATION_ASK;

        if ((asks ? results.mates_left : results.counts_left) == 0)
            return failure_protocol(error, "answers that do not fit the queries");
        if (!(asks ? deliver_answers : deliver_counts)(cursor, &results, listener))
            return failure_stopped(error);
    }
    batch->tally.queries -= count;
    return true;
}

void answers_reset(struct answers_cursor *cursor)
{
    if (cursor->request != NULL)
        protobuf_c_message_free_unpacked(&cursor->request->base, NULL);
    *cursor = (struct answers_cursor){0};
}

bool answers_check_weights(const double *weights, size_t count, size_t expected,
                           struct error *error)
{
    if (count != expected)
        return failure_protocol(error, "the wrong number of weights");
    for (size_t i = 0; i < count; i++)
        if (weights[i] <= 0 || !isfinite(weights[i]))
            return failure_protocol(error, "an impossible weight");
    return true;
}
