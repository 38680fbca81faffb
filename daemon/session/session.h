/* One graph with its buffer, its journal and the members that use it. Everything here is called on
 * the loop. A request either is refused at once, changing nothing, or gets its responses through
 * its member, now or later. */
#ifndef DAEMON_SESSION_SESSION_H
#define DAEMON_SESSION_SESSION_H

#include "daemon/engine/task.h"
#include "daemon/session/intake.h"

struct session;

struct session_options {
    struct host *host;
    struct contents *contents;   /* taken over, even if the call fails */
    struct committer *committer; /* NULL keeps nothing */
    struct history history;
    /* Called from session_end. */
    void (*on_end)(void *context, struct session *session);
    void *context;
};

/* NULL when memory runs out. */
struct session *session_create(const struct session_options *options);

/* Refuses what still waits, and frees the graph. The struct stays until the last member has left.
 */
void session_end(struct session *session);

/* Runs all that is buffered, and starts to save the pairs that come of it. */
void session_settle(struct session *session);

const char *session_name(const struct session *session); /* empty for a private one */
uint64_t session_log(const struct session *session);     /* which no other session has */

/* Whether it takes no requests. That may yet be undone, if the drop cannot be saved. */
bool session_is_dropped(const struct session *session);

/* Whether a commit was fenced or unknown, which ends it although its log may live on. */
bool session_is_lost(const struct session *session);

bool session_has_members(const struct session *session);

/* Whether a write is under way. While one is, only its failure may end the session. */
bool session_is_writing(const struct session *session);

/* Whether a session that was just settled has nothing left to run or to save. */
bool session_is_settled(const struct session *session);

/* When its next lifetime or lease may end, on the host's clock, or CLOCK_NEVER. */
uint64_t session_next_due(const struct session *session);

/* The result borrows from the session. */
wire_statistics session_statistics(struct session *session);
const wire_settings *session_settings(const struct session *session);
size_t session_watcher_count(const struct session *session);
size_t session_worker_count(const struct session *session); /* those that wait for a pair */

/* ---- Requests ---- */

struct opening {
    struct member *member;
    uint64_t id;
    const wire_open *open; /* borrowed for the call */
    bool created;          /* the session is new, and ends if this fails */
    /* Called just before Opened leaves, unless the member is closed by then. It is to be followed
     * by session_leave. The producer may be NULL. */
    void (*on_entered)(void *context, struct session *session, struct producer *producer);
    void *context;
};

bool session_open(struct session *session, const struct opening *opening, struct error *error);

/* Ends a private session. */
void session_leave(struct session *session, struct producer *producer);

bool session_drop(struct session *session, struct member *member, uint64_t id, struct error *error);

/* Fails if it is dropped. The next two need this to have passed. */
bool session_check(const struct session *session, struct error *error);

/* A batch needs session_has_room. */
bool session_submit(struct session *session, const struct submission *submission,
                    struct error *error);

/* Takes the task over, even if it fails. Its asker is the member. */
bool session_add_task(struct session *session, struct task *task, struct error *error);

/* If the member waits for a pair, it is told that none came. */
void session_end_wait(struct session *session, const struct member *member);

/* As intake_has_room. A dropped session has room, so that the batch can be refused. */
bool session_has_room(struct session *session, struct waiter *waiter);

/* Has everything taken so far run without waiting for a full block. */
void session_flush(struct session *session);

#endif
