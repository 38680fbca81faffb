#include "daemon/session/intake.h"

#include <assert.h>
#include <inttypes.h>

#include "daemon/engine/settings.h"
#include "daemon/journal/records.h"

struct intake {
    struct host *host;
    struct contents *contents;
    struct journal *journal;
    struct counts unsaved;
    size_t unsaved_bytes;
    size_t reserved; /* its part of the admission's */
    size_t edges;
    const struct cut *running;
    TAILQ_HEAD(, waiter) waiters;
};

/* A batch on its way to the disk, with its Accepted. */
struct taken {
    struct reply reply;
    struct intake *intake;
    struct producer *producer; /* held; NULL unless the batch is numbered */
    struct mark mark;
};

struct intake *intake_create(struct host *host, struct contents *contents, struct journal *journal)
{
    struct intake *intake = heap_alloc(host->heap, 1, sizeof *intake);

    if (intake == NULL)
        return NULL;
    *intake = (struct intake){.host = host, .contents = contents, .journal = journal};
    TAILQ_INIT(&intake->waiters);
    return intake;
}

void intake_destroy(struct intake *intake)
{
    if (intake != NULL)
        heap_free(intake->host->heap, intake);
}

uint64_t intake_position(const struct intake *intake)
{
    return intake->contents->position + counts_positions(&intake->unsaved);
}

bool intake_is_busy(const struct intake *intake)
{
    return intake->contents->buffer.first != NULL || intake->unsaved_bytes > 0;
}

/* ---- Room ---- */

static bool is_pressed(const struct intake *intake)
{
    return intake_is_busy(intake) && admission_is_pressed(&intake->host->admission);
}

/* There is room until the next block is full, which may be larger than the running one. */
static bool has_room(const struct intake *intake)
{
    const struct contents *contents = intake->contents;
    const struct cut *running = intake->running;
    size_t edges = intake->edges;
    size_t bytes = contents->buffer.bytes + intake->unsaved_bytes;
    size_t updates = counts_updates(&contents->buffer.counts) + counts_updates(&intake->unsaved);

    if (running != NULL) {
        bytes -= running->bytes;
        updates -= counts_updates(&running->counts);
        if (running->counts.inserts > running->counts.deletes)
            edges += running->counts.inserts - running->counts.deletes;
    }
    return admission_has_room(&intake->host->admission, bytes, updates,
                              settings_block(&contents->settings, edges)) &&
           !is_pressed(intake);
}

bool intake_has_room(struct intake *intake, struct waiter *waiter)
{
    if (waiter->has_turn || has_room(intake)) {
        intake_stop_waiting(waiter);
        return true;
    }
    if (waiter->intake == NULL)
        TAILQ_INSERT_TAIL(&intake->waiters, waiter, link);
    waiter->intake = intake;
    return false;
}

void intake_stop_waiting(struct waiter *waiter)
{
    if (waiter->intake != NULL)
        TAILQ_REMOVE(&waiter->intake->waiters, waiter, link);
    waiter->intake = NULL;
    waiter->has_turn = false;
}

bool intake_is_starved(const struct intake *intake)
{
    return !TAILQ_EMPTY(&intake->waiters) && is_pressed(intake);
}

static void wake_waiters(struct intake *intake)
{
    struct waiter *waiter;

    while ((waiter = TAILQ_FIRST(&intake->waiters)) != NULL) {
        intake_stop_waiting(waiter);
        waiter->has_turn = true;
        member_wake(waiter->member);
    }
}

void intake_update(struct intake *intake, size_t edges, const struct cut *running, bool idle)
{
    const struct buffer *buffer = &intake->contents->buffer;
    size_t reserved =
        admission_estimate(counts_additions(&buffer->counts) + counts_additions(&intake->unsaved),
                           buffer->bytes + intake->unsaved_bytes, edges);

    intake->host->admission.reserved += reserved - intake->reserved;
    intake->reserved = reserved;
    intake->edges = edges;
    intake->running = running;
    /* If no phase is due, there was room just now. Other threads may have taken the memory since,
     * but nothing would come to look again. */
    if (!TAILQ_EMPTY(&intake->waiters) &&
        ((idle && intake->unsaved_bytes == 0) || has_room(intake)))
        wake_waiters(intake);
}

/* ---- Batches: everything that can refuse one comes before anything that changes ---- */

static void buffer_batch(struct intake *intake, struct batch *batch)
{
    struct host *host = intake->host;
    const struct counts *counts = &batch->left.counts;

    host->work.updates += counts_updates(counts);
    host->work.queries += counts_queries(counts);
    intake->contents->position += counts_positions(counts);
    batch->arrival = host->clock.now();
    buffer_append(&intake->contents->buffer, batch);
}

static void settle(struct reply *reply, bool saved)
{
    struct taken *taken = (struct taken *)reply;
    struct intake *intake = taken->intake;
    struct producer *producer = taken->producer;
    struct batch *batch = reply->write.batch;

    counts_subtract(&intake->unsaved, &batch->left.counts);
    intake->unsaved_bytes -= batch->bytes;
    if (producer != NULL && saved)
        producer->saved = taken->mark;
    else if (producer != NULL)
        producer->taken = producer->saved;
    producers_release(&intake->contents->producers, reply->heap, producer);
    if (saved && batch_command(batch) != NULL) {
        batch->asker = reply->member;
        reply->member = NULL;
    }
    if (saved) {
        buffer_batch(intake, batch);
        return;
    }
    if (batch->asker != NULL)
        member_end_answers(batch->asker);
    batch_destroy(batch, reply->heap);
}

static bool add_record(struct taken *taken, const struct submission *submission)
{
    struct messages *records = &taken->reply.write.commit.blobs;
    struct heap *heap = taken->reply.heap;
    uint64_t position = intake_position(taken->intake);
    stored_moment moment = session_clock_to_record(&taken->intake->contents->clock);
    stored_producer sender;

    if (submission->command != NULL)
        return records_add_command(records, heap, position, submission->command, &moment);
    if (taken->producer != NULL)
        sender = producer_to_record(taken->producer, taken->mark);
    return records_add_batch(records, heap, position, submission->batch,
                             taken->producer != NULL ? &sender : NULL,
                             taken->reply.write.batch->time != 0 ? &moment : NULL);
}

static struct taken *prepare(struct intake *intake, const struct submission *submission,
                             struct batch *batch)
{
    const wire_batch *wire = submission->batch;
    wire_accepted accepted = WIRE_INIT(ACCEPTED);

    accepted.position = intake_position(intake) + counts_positions(&batch->left.counts);

    struct taken *taken = reply_create(
        intake->host->heap, sizeof *taken, submission->member, submission->id,
        wire != NULL ? &RESPONSE(submission->id, ACCEPTED, accepted, &accepted) : NULL);
    if (taken == NULL)
        return NULL;
    taken->intake = intake;
    taken->reply.settle = settle;
    taken->reply.write.batch = batch;
    if (wire != NULL && wire->sequence != 0) {
        taken->producer = submission->producer;
        taken->mark = (struct mark){wire->sequence, accepted.position,
                                    taken->producer->taken.operations + wire->operations.len};
    }
    if (batch_needs_time(batch))
        batch->time = session_clock_read(&intake->contents->clock, intake->host->clock);
    if (!journal_is_durable(intake->journal) || add_record(taken, submission))
        return taken;
    reply_destroy(&taken->reply);
    return NULL;
}

/* Takes the batch over, which is NULL if memory ran out for it. */
static bool take(struct intake *intake, const struct submission *submission, struct batch *batch,
                 struct error *error)
{
    struct taken *taken = batch != NULL ? prepare(intake, submission, batch) : NULL;

    if (taken == NULL) {
        batch_destroy(batch, intake->host->heap);
        return error_no_memory(error);
    }
    if (taken->producer != NULL) {
        taken->producer->holders++;
        taken->producer->taken = taken->mark;
    }
    batch->request_id = submission->id;
    if (counts_queries(&batch->left.counts) > 0) {
        batch->asker = submission->member;
        member_begin_answers(submission->member);
    }
    counts_add(&intake->unsaved, &batch->left.counts);
    intake->unsaved_bytes += batch->bytes;
    if (submission->member != NULL)
        member_begin_request(submission->member, submission->batch != NULL);
    reply_submit(&taken->reply, intake->journal);
    return true;
}

/* The first copy may still be on its way to the disk, so this reply waits like any other. */
static bool skip_repeat(struct intake *intake, const struct submission *submission,
                        struct error *error)
{
    wire_accepted accepted = WIRE_INIT(ACCEPTED);

    accepted.position = intake_position(intake);
    accepted.repeat = true;

    struct reply *reply =
        reply_create(intake->host->heap, sizeof *reply, submission->member, submission->id,
                     &RESPONSE(submission->id, ACCEPTED, accepted, &accepted));
    if (reply == NULL)
        return error_no_memory(error);
    member_begin_request(submission->member, true);
    reply_submit(reply, intake->journal);
    return true;
}

static bool check_sequence(const struct submission *submission, struct error *error)
{
    const struct producer *producer = submission->producer;
    uint64_t sequence = submission->batch->sequence;

    if (sequence == 0)
        return true;
    if (producer == NULL)
        return error_set(error, ERROR_INVALID,
                         "the batch has a sequence number, but Open named no producer");
    /* A restarted program may cut its batches otherwise than those that are still on their way. */
    if (producer->owner != submission->member && !producer->temporary)
        return error_set(error, ERROR_CONFLICT,
                         "another connection has since opened the session as this producer");
    if (sequence - 1 > producer->taken.sequence)
        return error_set(error, ERROR_SEQUENCE_GAP,
                         "batch %" PRIu64 " came where the producer's batch %" PRIu64 " is due",
                         sequence, producer->taken.sequence + 1);
    return true;
}

bool intake_submit(struct intake *intake, const struct submission *submission, struct error *error)
{
    struct contents *contents = intake->contents;
    struct host *host = intake->host;
    const wire_batch *wire = submission->batch;
    struct batch_shape shape;
    size_t answers;

    assert(!pool_in_job());
    if (wire == NULL)
        return take(intake, submission, batch_of_command(host->heap, submission->command), error);
    if (!check_sequence(submission, error))
        return false;
    if (wire->sequence != 0 && wire->sequence <= submission->producer->taken.sequence)
        return skip_repeat(intake, submission, error);
    if (!batch_check(wire, &contents->settings, &shape, error) ||
        !admission_check_batch(&host->admission, &shape, contents->longest_name, &answers, error))
        return false;

    struct batch *batch = batch_create(host->heap, wire, &shape);
    if (batch != NULL)
        batch->bytes += answers;
    if (!take(intake, submission, batch, error))
        return false;
    contents->longest_name = batch_longest_name(&shape, contents->longest_name);
    return true;
}
