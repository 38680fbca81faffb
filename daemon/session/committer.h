/* Commits writes in groups on a thread of its own: whatever arrives during one commit shares the
 * next, and its sync. The functions and callbacks run on the loop. */
#ifndef DAEMON_SESSION_COMMITTER_H
#define DAEMON_SESSION_COMMITTER_H

#include "daemon/session/parcel.h"
#include "daemon/session/registry.h"
#include "daemon/store/store.h"

/* Writes that go into one commit together. The submitter owns it, and leaves it alone until `done`
 * is called. One without blobs to append or add simply waits for all that came before it. */
struct entry {
    struct entry *next;
    enum store_write_kind kind;
    uint64_t log;
    uint64_t index;       /* the first blob's, or that of a STORE_SNAPSHOT */
    struct parcels blobs; /* for STORE_APPEND and STORE_CHUNK */
    /* Successes are told in order, with NULL. A failure takes every later entry with it, since
     * they may build on it, and these are told from the newest back, so that each can be undone.
     * No entry may be submitted from within a call that tells of a failure. */
    void (*done)(struct entry *entry, const struct error *failure);
};

struct committer;

/* Borrows the store, and keeps the storage figures up to date. NULL when memory runs out. */
struct committer *committer_create(struct event_base *loop, struct heap *heap, struct store *store,
                                   bool sync_always, struct registry_figures *figures);

/* Must be idle. Takes NULL. */
void committer_destroy(struct committer *committer);

void committer_submit(struct committer *committer, struct entry *entry);
bool committer_is_idle(const struct committer *committer);

#endif
