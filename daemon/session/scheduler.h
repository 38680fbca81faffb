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
};

struct choice {
    enum step_kind kind;
    struct cut cut;    /* of a phase */
    struct task *task; /* which the caller now owns */
};

/* The session as it is when a choice is made. */
struct situation {
    const struct buffer *buffer;
    const struct summary *summary;
    const wire_settings *settings;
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

/* Takes the task over. Unless it is stale, it waits until the stream has run up to `position`. */
void scheduler_add_task(struct scheduler *scheduler, struct task *task, uint64_t position);

/* Gives up any one task, or NULL. */
struct task *scheduler_remove_task(struct scheduler *scheduler);

struct choice scheduler_next(struct scheduler *scheduler, const struct situation *situation);

/* After STEP_NONE: when a step will be due though nothing else happens, or CLOCK_NEVER. */
uint64_t scheduler_deadline(const struct situation *situation);

#endif
