/* A session's way to the disk. A reply that promises something rides on a write, and leaves when
 * that and all earlier writes are committed. For a session that is not stored, that is at once. */
#ifndef DAEMON_SESSION_JOURNAL_H
#define DAEMON_SESSION_JOURNAL_H

#include "daemon/session/committer.h"
#include "daemon/session/producers.h"

struct session;

/* What the store spends on a record beyond its bytes. */
#define JOURNAL_ROW_OVERHEAD 48

struct journal {
    bool durable;
    uint64_t log;
    uint64_t next_record;
    uint64_t saved_records;
    size_t writes; /* under way */
    /* Outcomes go with the next write. Until a reply has confirmed them, a crash merely means
     * that their phases run again. */
    struct parcels outcomes;

    size_t replaceable; /* stored bytes that a snapshot would take the place of */
    size_t retry_above; /* after a failed snapshot, what `replaceable` must reach first */
    struct {
        bool under_way;
        struct parcels chunks; /* not yet submitted */
        uint64_t next_chunk;
        uint64_t first_kept;
        size_t replaces;
        size_t size; /* of the latest, once its chunks are made */
    } snapshot;
};

struct write {
    struct entry entry;
    struct session *session;
    size_t outcome_count; /* of the blobs in front of its own */

    /* Makes the write take effect, or undoes what was done ahead of it. May be NULL. */
    void (*settle)(struct write *write, bool saved);
    struct segment *segment;   /* freed with the write unless `settle` takes it */
    struct producer *producer; /* released likewise */
    struct mark mark;          /* of the batch; its sequence is 0 if it has none */
    wire_settings settings;

    struct member *member; /* may be NULL; member_begin has been called for it */
    uint64_t request_id;
    struct parcels reply;
    bool lenient; /* the reply leaves even if the commit fails */
};

/* An empty STORE_APPEND, which holds the session. NULL when memory runs out. */
struct write *write_create(struct session *session);

/* For a write that was not submitted. */
void write_destroy(struct write *write);

/* Takes the write over. */
void journal_submit(struct write *write);

void journal_add_outcome(struct journal *journal, struct parcels *records);

/* Submits the outcomes that wait, if memory allows. */
void journal_save_outcomes(struct session *session);

/* Whether the stored history has outgrown the graph. Needs the engine idle. */
bool journal_wants_snapshot(const struct session *session);

/* Begins a snapshot of the idle engine. Once the graph is added to the snapshot's chunks, or has
 * failed to be, journal_store_snapshot does the rest. */
bool journal_begin_snapshot(struct session *session);
void journal_store_snapshot(struct session *session, bool complete);

void journal_free(struct journal *journal, struct heap *heap);

#endif
