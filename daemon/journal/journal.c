#include "daemon/journal/journal.h"

#include "daemon/journal/snapshot.h"

/* A history up to this size is never worth a snapshot. */
#define HISTORY_ALLOWANCE ((size_t)256 << 10)

/* In a snapshot. One that passed its estimate by the allowance would be due again at once. */
#define LARGEST_PRODUCER (NAME_MAX_LABEL + 48)

/* A snapshot goes out in pieces, so that acknowledgements need not wait for all of it. */
#define SNAPSHOT_PIECE ((size_t)4 << 20)

struct journal {
    struct heap *heap;
    struct committer *committer;
    struct contents *contents; /* NULL once closed */
    void (*on_written)(void *context, enum commit_result result);
    void *context;

    uint64_t log;
    uint64_t epoch;
    bool marked; /* the committer's flag for its commits */
    bool lost;
    uint64_t next_record;
    uint64_t saved_records;
    size_t writes; /* under way */
    bool dropping; /* nothing may be added to a log whose drop is on its way, or that is lost */
    struct messages outcomes;

    size_t bytes;       /* added to the buffer's stored_bytes_run, gives history_bytes */
    size_t retry_above; /* after a failed snapshot, what the history must reach first */
    struct {
        bool under_way;
        struct messages chunks; /* not yet submitted */
        uint64_t next_chunk;
        uint64_t first_kept;
        size_t replaces;
        size_t bytes; /* of the latest, once its chunks are made */
    } snapshot;
};

struct journal *journal_create(const struct journal_options *options)
{
    struct heap *heap = options->contents->engine.heap;
    struct journal *journal = heap_alloc(heap, 1, sizeof *journal);

    if (journal == NULL)
        return NULL;
    *journal = (struct journal){.heap = heap,
                                .committer = options->committer,
                                .contents = options->contents,
                                .on_written = options->on_written,
                                .context = options->context,
                                .log = options->history.log,
                                .epoch = options->history.epoch,
                                .next_record = options->history.records,
                                .saved_records = options->history.records,
                                .bytes = options->history.bytes,
                                .snapshot.bytes = options->history.snapshot_bytes};
    return journal;
}

void journal_close(struct journal *journal)
{
    if (journal == NULL)
        return;
    journal->contents = NULL;
    if (journal->writes > 0)
        return;
    messages_clear(&journal->outcomes, journal->heap);
    messages_clear(&journal->snapshot.chunks, journal->heap);
    heap_free(journal->heap, journal);
}

bool journal_is_durable(const struct journal *journal)
{
    return journal->committer != NULL;
}

bool journal_exists(const struct journal *journal)
{
    return journal->saved_records > 0;
}

bool journal_is_dropping(const struct journal *journal)
{
    return journal->dropping;
}

bool journal_is_lost(const struct journal *journal)
{
    return journal->lost;
}

bool journal_is_idle(const struct journal *journal)
{
    return journal->writes == 0;
}

/* ---- Records ---- */

static void undo(struct journal *journal, struct write *write, enum commit_result result)
{
    struct messages outcomes = {0};

    for (size_t i = 0; i < write->outcome_count; i++)
        messages_move_one(&outcomes, &write->commit.blobs);
    messages_move(&outcomes, &journal->outcomes);
    journal->outcomes = outcomes;
    journal->next_record = journal->saved_records;
    if (result != COMMIT_REFUSED)
        journal->dropping = journal->lost = true;
    else if (write->commit.kind == STORE_DROP)
        journal->dropping = false;
}

static void on_commit(struct commit *commit, enum commit_result result, const struct error *failure)
{
    struct write *write = (struct write *)commit;
    struct journal *journal = write->journal;

    if (result != COMMIT_DONE)
        undo(journal, write, result);
    else if (commit->kind == STORE_APPEND)
        journal->saved_records += commit->blobs.count;
    messages_clear(&commit->blobs, journal->heap);
    write->done(write, result, failure);
    journal->writes--;
    if (journal->contents == NULL)
        journal_close(journal);
    else if (result == COMMIT_DONE || journal->writes == 0)
        journal->on_written(journal->context, result);
}

/* Puts the waiting outcomes in front of the write's own records. */
static void number_records(struct journal *journal, struct write *write)
{
    struct messages own = write->commit.blobs;

    write->outcome_count = journal->outcomes.count;
    write->commit.blobs = journal->outcomes;
    journal->outcomes = (struct messages){0};
    write->commit.index = journal->next_record;
    journal->next_record += write->outcome_count;
    if (write->batch != NULL) {
        write->batch->record = journal->next_record;
        write->batch->record_size = own.size;
    } else {
        journal->bytes += own.size;
    }
    journal->next_record += own.count;
    messages_move(&write->commit.blobs, &own);
}

bool journal_submit(struct journal *journal, struct write *write)
{
    bool appends = write->commit.kind == STORE_APPEND;
    bool only_waits = appends && write->commit.blobs.count == 0;

    if (!journal_is_durable(journal) ||
        (only_waits && journal->writes == 0 && journal->outcomes.count == 0))
        return false;
    if (appends && !journal->dropping)
        number_records(journal, write);
    journal->dropping |= write->commit.kind == STORE_DROP;
    journal->writes++;
    write->journal = journal;
    write->commit.log = journal->log;
    write->commit.epoch = journal->epoch;
    write->commit.lost = &journal->marked;
    write->commit.done = on_commit;
    committer_submit(journal->committer, &write->commit);
    return true;
}

void journal_add_outcome(struct journal *journal, struct messages *records)
{
    journal->bytes += records->size;
    messages_move(&journal->outcomes, records);
}

static void free_write(struct write *write, enum commit_result result, const struct error *failure)
{
    (void)result, (void)failure;
    heap_free(write->journal->heap, write);
}

void journal_save_outcomes(struct journal *journal)
{
    struct write *write =
        journal->outcomes.count > 0 ? heap_alloc(journal->heap, 1, sizeof *write) : NULL;

    if (write == NULL)
        return;
    *write = (struct write){.commit.kind = STORE_APPEND, .done = free_write};
    journal_submit(journal, write);
}

/* ---- Snapshots ---- */

/* The stored bytes that a snapshot would take the place of. */
static size_t history_bytes(const struct journal *journal)
{
    return journal->bytes + journal->contents->buffer.stored_bytes_run;
}

bool journal_wants_snapshot(const struct journal *journal, enum tolerance tolerance)
{
    const struct contents *contents = journal->contents;
    size_t history = history_bytes(journal);
    size_t last = journal->snapshot.bytes;

    if (!journal_is_durable(journal) || journal->snapshot.under_way ||
        history <= HISTORY_ALLOWANCE + journal->retry_above)
        return false;
    if (tolerance == TOLERANCE_CLOSING && history > last + last / 16 + HISTORY_ALLOWANCE)
        return true;

    size_t producers = contents->producers.lasting + contents->producers.temporary;
    size_t size = snapshot_size(&contents->engine) + producers * LARGEST_PRODUCER;
    return history > size / 2 * (tolerance == TOLERANCE_BUSY ? 5 : 3) + HISTORY_ALLOWANCE;
}

bool journal_begin_snapshot(struct journal *journal, struct messages *chunks)
{
    struct contents *contents = journal->contents;
    const struct batch *pending = contents->buffer.first;

    journal->snapshot.under_way = true;
    journal->snapshot.next_chunk = 0;
    journal->snapshot.first_kept = pending != NULL ? pending->record : journal->saved_records;
    journal->snapshot.replaces = history_bytes(journal);
    return heap_has_room(journal->heap, snapshot_size(&contents->engine)) &&
           snapshot_write_start(chunks, contents);
}

static void abandon_snapshot(struct journal *journal)
{
    messages_clear(&journal->snapshot.chunks, journal->heap);
    journal->snapshot.under_way = false;
    if (journal->contents != NULL)
        journal->retry_above = history_bytes(journal) + history_bytes(journal) / 8;
}

static void on_piece(struct write *write, enum commit_result result, const struct error *failure);

/* Submits the next chunks or, when none is left, the write that makes them current. */
static void submit_piece(struct journal *journal)
{
    struct messages *chunks = &journal->snapshot.chunks;
    struct write *write = journal->dropping ? NULL : heap_alloc(journal->heap, 1, sizeof *write);

    if (write == NULL) {
        abandon_snapshot(journal);
        return;
    }
    *write = (struct write){.done = on_piece};
    write->commit.kind = chunks->count > 0 ? STORE_CHUNK : STORE_SNAPSHOT;
    write->commit.index =
        chunks->count > 0 ? journal->snapshot.next_chunk : journal->snapshot.first_kept;
    while (chunks->count > 0 && write->commit.blobs.size < SNAPSHOT_PIECE)
        messages_move_one(&write->commit.blobs, chunks);
    journal->snapshot.next_chunk += write->commit.blobs.count;
    journal_submit(journal, write);
}

static void on_piece(struct write *write, enum commit_result result, const struct error *failure)
{
    struct journal *journal = write->journal;

    if (result != COMMIT_DONE) {
        abandon_snapshot(journal);
    } else if (write->commit.kind == STORE_CHUNK) {
        submit_piece(journal);
    } else {
        journal->bytes += journal->snapshot.bytes - journal->snapshot.replaces;
        journal->retry_above = 0;
        journal->snapshot.under_way = false;
    }
    free_write(write, result, failure);
}

void journal_end_snapshot(struct journal *journal, struct messages *chunks, bool complete)
{
    journal->snapshot.bytes = chunks->size;
    messages_move(&journal->snapshot.chunks, chunks);
    if (complete)
        submit_piece(journal);
    else
        abandon_snapshot(journal);
}
