/* Commits writes in groups, one at a time: whatever arrives during one commit shares the
 * next, and its sync. The functions and callbacks run on the loop. */
#ifndef DAEMON_JOURNAL_COMMITTER_H
#define DAEMON_JOURNAL_COMMITTER_H

#include <event2/event.h>
#include <sys/queue.h>

#include "daemon/base/histogram.h"
#include "daemon/base/messages.h"
#include "daemon/store/store.h"

/* Writes that go into one commit together. The submitter owns it, and leaves it alone until `done`
 * is called. One without blobs to append or add simply waits for all that came before it. */
struct commit {
    TAILQ_ENTRY(commit) link;
    enum store_write_kind kind;
    uint64_t log;
    uint64_t epoch;
    /* One flag for all the commits of a log, which only the committer uses. It starts as false. */
    bool *lost;
    uint64_t index;        /* the first blob's, or that of a STORE_SNAPSHOT */
    struct messages blobs; /* for STORE_APPEND and STORE_CHUNK */
    /* Those that are done are told in order. A failure takes every later one with it, since they
     * may build on it, and these are told from the newest back, so that each can be undone.
     * Only the commits of a log that is fenced, or whose write is unknown, are told so: the rest
     * are done in the first case and refused in the second.
     * Nothing may be submitted from within a call that tells of a failure. */
    void (*done)(struct commit *commit, enum commit_result result, const struct error *failure);
};

struct storage_figures {
    uint64_t snapshots;
    uint64_t failures;
    uint64_t fenced; /* commits that found their log taken over */
    struct histogram sync_time;
    bool failing; /* the last commit failed */
};

struct committer;

/* Borrows the store. NULL when memory runs out. */
struct committer *committer_create(struct event_base *loop, struct heap *heap, struct store *store,
                                   bool sync_always);

/* Must be idle. Takes NULL. */
void committer_destroy(struct committer *committer);

/* In place of event_base_dispatch: within it, brief commits take a detour (detour.h) and need no
 * other thread. False if the loop fails. */
bool committer_dispatch(struct committer *committer);

void committer_submit(struct committer *committer, struct commit *commit);
bool committer_is_idle(const struct committer *committer);
struct storage_figures committer_figures(const struct committer *committer);

#endif
