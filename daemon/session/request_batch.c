/* Batch: everything that can refuse it comes before anything that changes the session. */
#include <inttypes.h>

#include "daemon/base/clock.h"
#include "daemon/session/admission.h"
#include "daemon/session/column.h"
#include "daemon/session/request.h"

static void settle_batch(struct write *write, bool saved)
{
    struct session *session = write->session;
    struct registry_figures *figures = &session->registry->figures;
    struct segment *segment = write->segment;
    const struct census *census = &segment->left.census;

    census_subtract(&session->unsaved.census, census);
    session->unsaved.weight -= segment->weight;
    if (write->producer != NULL && saved)
        write->producer->saved = write->mark;
    else if (write->producer != NULL)
        write->producer->taken = write->producer->saved;
    if (!saved) {
        if (segment->asker != NULL)
            member_conclude_answers(segment->asker);
        return;
    }
    figures->updates += census_updates(census);
    figures->queries += census_queries(census);
    session->position += census_positions(census);
    segment->arrival = clock_now();
    buffer_append(&session->buffer, segment);
    write->segment = NULL;
}

static bool add_intake(struct write *write, wire_batch *batch, stored_column *small,
                       struct producer *producer)
{
    stored_intake intake = STORED_INIT(INTAKE);
    stored_producer sender;

    intake.position = session_taken_position(write->session);
    intake.batch = batch;
    intake.small = small->count > 0 ? small : NULL;
    if (batch->sequence != 0) {
        sender = producer_to_record(producer, write->mark);
        intake.producer = &sender;
    }
    return parcels_add_message(&write->entry.blobs, write->session->registry->heap,
                               &STORED(INTAKE, intake, &intake).base);
}

/* Unknown fields are left out: recovery may be unable to afford them, and a later release would
 * obey what this one has ignored. */
static bool add_record(struct write *write, const wire_batch *batch, struct producer *producer)
{
    struct heap *heap = write->session->registry->heap;
    wire_vertices operands = WIRE_INIT(VERTICES);
    wire_batch known = *batch;

    if (batch->vertices != NULL)
        operands = *batch->vertices;
    known.base.n_unknown_fields = operands.base.n_unknown_fields = 0;
    known.vertices = &operands;

    uint32_t *words = heap_alloc(heap, operands.n_small, sizeof *words);
    if (words == NULL)
        return false;

    stored_column small = column_pack(operands.small, operands.n_small, words);
    operands.n_small = 0;
    bool added = add_intake(write, &known, &small, producer);
    heap_free(heap, words);
    return added;
}

static struct write *prepare(struct member *member, uint64_t id, const wire_batch *batch,
                             const struct batch_shape *shape)
{
    struct session *session = member->session;
    wire_accepted accepted = WIRE_INIT(ACCEPTED);

    accepted.position = session_taken_position(session) + census_positions(&shape->census);

    struct write *write =
        request_write(member, session, &RESPONSE(id, ACCEPTED, accepted, &accepted));
    if (write == NULL)
        return NULL;
    write->settle = settle_batch;
    if (batch->sequence != 0)
        write->mark = (struct mark){batch->sequence, accepted.position,
                                    member->producer->taken.operations + batch->operations.len};
    write->segment = segment_create(member->registry->heap, batch, shape);
    if (write->segment != NULL &&
        (!session->journal.durable || add_record(write, batch, member->producer)))
        return write;
    write_destroy(write);
    return NULL;
}

static void take(struct member *member, struct write *write, const struct batch_shape *shape)
{
    struct session *session = member->session;

    if (write->mark.sequence != 0) {
        write->producer = member->producer;
        write->producer->holders++;
        write->producer->taken = write->mark;
    }
    if (census_queries(&shape->census) > 0) {
        write->segment->asker = member;
        write->segment->request_id = write->request_id;
        member->asking++;
    }
    if (shape->census.inserts > 0 && shape->longest_text > session->longest_name)
        session->longest_name = shape->longest_text;
    census_add(&session->unsaved.census, &shape->census);
    session->unsaved.weight += write->segment->weight;
    admission_update(session);
    member_begin(member, false);
    journal_submit(write);
}

/* The first copy may still be on its way to the disk, so this reply waits like any other. */
static bool skip_repeat(struct member *member, uint64_t id, struct error *error)
{
    wire_accepted accepted = WIRE_INIT(ACCEPTED);

    accepted.position = session_taken_position(member->session);
    accepted.repeat = true;

    struct write *write =
        request_write(member, member->session, &RESPONSE(id, ACCEPTED, accepted, &accepted));
    if (write == NULL)
        return error_no_memory(error);
    member_begin(member, false);
    journal_submit(write);
    return true;
}

static bool check_sequence(const struct member *member, uint64_t sequence, struct error *error)
{
    const struct producer *producer = member->producer;

    if (sequence == 0)
        return true;
    if (producer == NULL)
        return error_set(error, ERROR_INVALID,
                         "the batch has a sequence number, but Open named no producer");
    /* A restarted program may cut its batches otherwise than those that are still on their way. */
    if (producer->owner != member && !producer->temporary)
        return error_set(error, ERROR_CONFLICT,
                         "another connection has since opened the session as this producer");
    if (sequence - 1 > producer->taken.sequence)
        return error_set(error, ERROR_SEQUENCE_GAP,
                         "batch %" PRIu64 " came where the producer's batch %" PRIu64 " is due",
                         sequence, producer->taken.sequence + 1);
    return true;
}

bool member_batch(struct member *member, uint64_t id, const wire_batch *batch, struct error *error)
{
    struct session *session = request_session(member, error);
    struct batch_shape shape;
    size_t answers;

    member->has_turn = false;
    if (session == NULL || !check_sequence(member, batch->sequence, error))
        return false;
    if (batch->sequence != 0 && batch->sequence <= member->producer->taken.sequence)
        return skip_repeat(member, id, error);
    if (!batch_check(batch, session->settings.vertex_bound, &shape, error) ||
        !admission_check_batch(session, &shape, &answers, error))
        return false;

    struct write *write = prepare(member, id, batch, &shape);
    if (write == NULL)
        return error_no_memory(error);
    write->segment->weight += answers;
    take(member, write, &shape);
    return true;
}
