/* Decides what a session's engine does next. It keeps the tasks that wait, and runs nothing itself.
 */
#ifndef DAEMON_SESSION_SCHEDULER_H
#define DAEMON_SESSION_SCHEDULER_H

#include "daemon/base/clock.h"
#include "daemon/engine/task.h"

enum step_kind {
    STEP_NONE,
    STEP_PHASE,
    STEP_TASK,
    STEP_REPORT, /* collects changes that memory did not suffice for at first */
    STEP_COMPACT,
    STEP_SNAPSHOT,
    STEP_EXPIRY, /* submits the command, and needs no engine */
};

struct choice {
    enum step_kind kind;
    struct cut cut;    /* of a phase; it may still be growing */
    struct task *task; /* which the caller now owns */
};

/* The session as it is when a choice is made. */
struct situation {
    const struct buffer *buffer;
    const struct summary *summary;
    const wire_settings *settings;
    uint64_t due; /* on the clock: when an expiry is wanted, or CLOCK_NEVER */
    bool watched;
    bool starved; /* writers wait for memory */
    bool wants_report;
    bool wants_compaction;
    bool wants_snapshot;
    bool after_worker; /* the last step was too long for the loop */
};

struct scheduler;

/* NULL when memory runs out. */
struct scheduler *scheduler_create(struct heap *heap, struct clock clock, size_t max_lookahead);

/* It must have no tasks. Takes NULL. */
void scheduler_destroy(struct scheduler *scheduler);

/* Has the stream run up to that position without waiting for a full block. */
void scheduler_flush(struct scheduler *scheduler, uint64_t position);

/* Takes the task over. Unless it is stale, it waits until the stream has run up to `position`.
 * A reservation then waits its turn for a pair, and is given a count of 0 when its time is up. */
void scheduler_add_task(struct scheduler *scheduler, struct task *task, uint64_t position);

/* Puts a task back in front: a maximization that has paused, or a reservation that found only pairs
 * that are about to expire at that position. */
void scheduler_put_back(struct scheduler *scheduler, struct task *task, uint64_t position);

/* Ends the wait of that asker's reservation, if it has one that may wait. Returns whether it has.
 */
bool scheduler_end_wait(struct scheduler *scheduler, const void *asker);

bool scheduler_has_stale_task(const struct scheduler *scheduler);

/* The reservations that wait. */
size_t scheduler_worker_count(const struct scheduler *scheduler);

/* Chooses no expiry for that long. */
void scheduler_pause_expiry(struct scheduler *scheduler, uint64_t duration);

/* Gives up any one task, or NULL. */
struct task *scheduler_remove_task(struct scheduler *scheduler);

struct choice scheduler_next(struct scheduler *scheduler, const struct situation *situation);

/* After STEP_NONE: when a step will be due though nothing else happens, or CLOCK_NEVER. */
uint64_t scheduler_deadline(const struct scheduler *scheduler, const struct situation *situation);

#endif
