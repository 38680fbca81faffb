#include "daemon/session/journal.h"

#include "daemon/session/member_private.h"
#include "daemon/session/session.h"
#include "daemon/session/snapshot.h"

/* A history up to this size is never worth a snapshot. */
#define HISTORY_ALLOWANCE ((size_t)256 << 10)

/* In a snapshot. One that outweighed its estimate by the allowance would be due again at once. */
#define LARGEST_PRODUCER (NAME_MAX_LABEL + 48)

/* A snapshot goes out in pieces, so that acknowledgements need not wait for all of it. */
#define SNAPSHOT_PIECE ((size_t)4 << 20)

static size_t count_parcels(const struct parcels *parcels)
{
    size_t count = 0;

    for (const struct parcel *parcel = parcels->first; parcel != NULL; parcel = parcel->next)
        count++;
    return count;
}

static void take_back_outcomes(struct journal *journal, struct write *write)
{
    struct parcels outcomes = {0};

    for (size_t i = 0; i < write->outcome_count; i++)
        parcels_move_one(&outcomes, &write->entry.blobs);
    parcels_move(&outcomes, &journal->outcomes);
    journal->outcomes = outcomes;
}

static void write_done(struct entry *entry, const struct error *failure)
{
    struct write *write = (struct write *)entry;
    struct session *session = write->session;
    struct journal *journal = &session->journal;

    journal->writes--;
    if (failure != NULL) {
        journal->next_record = journal->saved_records;
        take_back_outcomes(journal, write);
    } else if (entry->kind == STORE_APPEND) {
        journal->saved_records += count_parcels(&entry->blobs);
    }
    if (write->settle != NULL)
        write->settle(write, failure == NULL);
    if (write->member != NULL)
        member_conclude(write->member, write->request_id, &write->reply,
                        write->lenient ? NULL : failure);
    if (failure == NULL)
        scheduler_advance(session);
    else
        scheduler_wake(session);
    write_destroy(write);
}

struct write *write_create(struct session *session)
{
    struct write *write = heap_alloc(session->registry->heap, 1, sizeof *write);

    if (write == NULL)
        return NULL;
    *write =
        (struct write){.entry = {.kind = STORE_APPEND, .done = write_done}, .session = session};
    session_hold(session);
    return write;
}

void write_destroy(struct write *write)
{
    struct session *session = write->session;
    struct heap *heap = session->registry->heap;

    parcels_clear(&write->entry.blobs, heap);
    parcels_clear(&write->reply, heap);
    segment_destroy(write->segment, heap);
    producers_release(&session->producers, heap, write->producer);
    heap_free(heap, write);
    session_release(session);
}

static void number_records(struct journal *journal, struct write *write)
{
    struct parcels own = write->entry.blobs;

    write->outcome_count = count_parcels(&journal->outcomes);
    write->entry.blobs = journal->outcomes;
    journal->outcomes = (struct parcels){0};
    write->entry.index = journal->next_record;
    journal->next_record += write->outcome_count;
    if (write->segment != NULL) {
        write->segment->record = journal->next_record;
        write->segment->record_size = own.size;
    } else {
        journal->replaceable += own.size;
    }
    journal->next_record += count_parcels(&own);
    parcels_move(&write->entry.blobs, &own);
}

/* Whether a reply could leave without waiting for the disk. */
static bool is_settled(const struct journal *journal)
{
    return journal->writes == 0 && journal->outcomes.first == NULL;
}

void journal_submit(struct write *write)
{
    struct session *session = write->session;
    struct journal *journal = &session->journal;
    bool only_waits = write->entry.kind == STORE_APPEND && write->entry.blobs.first == NULL;
    bool at_once = !journal->durable || (only_waits && is_settled(journal));

    journal->writes++;
    if (at_once) {
        write_done(&write->entry, NULL);
        return;
    }
    /* Nothing may be added to a log whose drop is on its way. */
    if (write->entry.kind == STORE_APPEND && !session->dropped)
        number_records(journal, write);
    write->entry.log = journal->log;
    committer_submit(session->registry->committer, &write->entry);
}

void journal_add_outcome(struct journal *journal, struct parcels *records)
{
    journal->replaceable += records->size;
    parcels_move(&journal->outcomes, records);
}

void journal_save_outcomes(struct session *session)
{
    struct write *write = session->journal.outcomes.first != NULL ? write_create(session) : NULL;

    if (write != NULL)
        journal_submit(write);
}

/* A busy session tolerates a longer history, since each snapshot slows its writers. One that is
 * about to be closed tolerates hardly any, for the sake of a quick start. */
bool journal_wants_snapshot(const struct session *session)
{
    const struct journal *journal = &session->journal;

    if (!journal->durable || journal->snapshot.under_way ||
        journal->replaceable <= HISTORY_ALLOWANCE + journal->retry_above)
        return false;

    bool busy = session->buffer.first != NULL || session->unsaved.weight > 0;
    bool closing = session->registry->alone && session->registry->hurried;
    size_t last = journal->snapshot.size;
    if (closing && journal->replaceable > last + last / 16 + HISTORY_ALLOWANCE)
        return true;

    size_t producers = session->producers.lasting + session->producers.temporary;
    size_t size = snapshot_size(&session->engine) + producers * LARGEST_PRODUCER;
    return journal->replaceable > size / 2 * (busy ? 5 : 3) + HISTORY_ALLOWANCE;
}

bool journal_begin_snapshot(struct session *session)
{
    struct journal *journal = &session->journal;
    struct parcels *chunks = &journal->snapshot.chunks;
    const struct segment *pending = session->buffer.first;

    journal->snapshot.under_way = true;
    journal->snapshot.next_chunk = 0;
    journal->snapshot.first_kept = pending != NULL ? pending->record : journal->saved_records;
    journal->snapshot.replaces = journal->replaceable;
    return heap_has_room(session->registry->heap, snapshot_size(&session->engine)) &&
           snapshot_write_header(chunks, session->registry->heap, session->name, session->identity,
                                 &session->settings) &&
           snapshot_write_state(chunks, &session->engine, &session->producers);
}

static void abandon_snapshot(struct session *session)
{
    struct journal *journal = &session->journal;

    parcels_clear(&journal->snapshot.chunks, session->registry->heap);
    journal->snapshot.under_way = false;
    journal->retry_above = journal->replaceable + journal->replaceable / 8;
}

static void settle_piece(struct write *write, bool saved);

/* Submits the next chunks or, when none is left, the write that makes them current. */
static void submit_piece(struct session *session)
{
    struct journal *journal = &session->journal;
    struct parcels *chunks = &journal->snapshot.chunks;
    struct write *write = session->dropped ? NULL : write_create(session);

    if (write == NULL) {
        abandon_snapshot(session);
        return;
    }
    write->settle = settle_piece;
    write->entry.kind = chunks->first != NULL ? STORE_CHUNK : STORE_SNAPSHOT;
    write->entry.index =
        chunks->first != NULL ? journal->snapshot.next_chunk : journal->snapshot.first_kept;
    for (; chunks->first != NULL && write->entry.blobs.size < SNAPSHOT_PIECE;
         journal->snapshot.next_chunk++)
        parcels_move_one(&write->entry.blobs, chunks);
    journal_submit(write);
}

static void settle_piece(struct write *write, bool saved)
{
    struct session *session = write->session;
    struct journal *journal = &session->journal;

    if (!saved) {
        abandon_snapshot(session);
    } else if (write->entry.kind == STORE_CHUNK) {
        submit_piece(session);
    } else {
        journal->replaceable += journal->snapshot.size - journal->snapshot.replaces;
        journal->retry_above = 0;
        journal->snapshot.under_way = false;
        session->registry->figures.snapshots++;
    }
}

void journal_store_snapshot(struct session *session, bool complete)
{
    session->journal.snapshot.size = session->journal.snapshot.chunks.size;
    if (complete)
        submit_piece(session);
    else
        abandon_snapshot(session);
}

void journal_free(struct journal *journal, struct heap *heap)
{
    parcels_clear(&journal->outcomes, heap);
    parcels_clear(&journal->snapshot.chunks, heap);
}
