/* One session's log: it numbers the records, keeps outcomes until a write takes them along, and
 * replaces the history with a snapshot when that pays. Everything here runs on the loop. */
#ifndef DAEMON_JOURNAL_JOURNAL_H
#define DAEMON_JOURNAL_JOURNAL_H

#include "daemon/journal/committer.h"
#include "daemon/journal/contents.h"

/* What a log holds when its journal is made. All but the first two are 0 for a new one. */
struct history {
    uint64_t log;
    uint64_t epoch; /* of the claim on it, in a shared store */
    uint64_t records;
    size_t bytes; /* of all but the batches */
    size_t snapshot_bytes;
};

struct journal_options {
    struct committer *committer; /* NULL keeps nothing */
    struct contents *contents;   /* borrowed until journal_close */
    struct history history;
    /* Called after a write has been told that it is done, or all have been told that they failed.
     */
    void (*on_written)(void *context, enum commit_result result);
    void *context;
};

/* The submitter owns it, and leaves it alone until `done` is called. */
struct write {
    /* Set its kind, STORE_APPEND or STORE_DROP, and any records to append. Without records, an
     * append only waits until all that came before it is saved. */
    struct commit commit;
    struct batch *batch; /* whose record it is, or NULL */
    /* In the order that committer.h gives. The records have been freed. */
    void (*done)(struct write *write, enum commit_result result, const struct error *failure);

    struct journal *journal; /* this and the next are the journal's own */
    size_t outcome_count;
};

struct journal;

/* NULL when memory runs out. */
struct journal *journal_create(const struct journal_options *options);

/* Frees it once its writes are over. Those are still told, but `on_written` is not. Takes NULL. */
void journal_close(struct journal *journal);

bool journal_is_durable(const struct journal *journal);

/* Whether the log's first record is saved. */
bool journal_exists(const struct journal *journal);

/* Whether the log takes no more records: a drop has been submitted and not refused, or a commit was
 * fenced or unknown. */
bool journal_is_dropping(const struct journal *journal);

/* Whether it is the latter. */
bool journal_is_lost(const struct journal *journal);

/* Whether no write is under way. */
bool journal_is_idle(const struct journal *journal);

/* Queues the write, or returns false if there is nothing to save or to wait for. It never calls
 * back before it returns, and after false not at all. */
bool journal_submit(struct journal *journal, struct write *write);

/* Takes the records over. They go with the next write; until a reply has confirmed them, a crash
 * merely means that their phases run again. */
void journal_add_outcome(struct journal *journal, struct messages *records);

/* Submits the outcomes that wait, if memory allows. */
void journal_save_outcomes(struct journal *journal);

/* How much history a session puts up with before a snapshot. */
enum tolerance {
    TOLERANCE_CLOSING, /* hardly any, for the sake of a quick start */
    TOLERANCE_IDLE,
    TOLERANCE_BUSY, /* more, since each snapshot slows the writers */
};

/* These two need the engine idle. */
bool journal_wants_snapshot(const struct journal *journal, enum tolerance tolerance);

/* Puts the start of a snapshot in the empty `chunks`, for snapshot_write_graph to go on with.
 * Whether or not either fails, journal_end_snapshot is due, and takes the chunks over. */
bool journal_begin_snapshot(struct journal *journal, struct messages *chunks);
void journal_end_snapshot(struct journal *journal, struct messages *chunks, bool complete);

#endif
