/* Decides what a session's engine does next, and where: a small step runs on the loop at once,
 * and a large one on a worker, one at a time. */
#ifndef DAEMON_SESSION_SCHEDULER_H
#define DAEMON_SESSION_SCHEDULER_H

#include "daemon/base/pool.h"
#include "daemon/session/step.h"

STAILQ_HEAD(task_queue, task);

struct scheduler {
    struct task_queue tasks; /* in order of position */
    struct task_queue stale_tasks;
    uint64_t flush_position; /* the stream is to be run up to here, though no task waits */
    struct event *timer;     /* for the linger, and for going on in a later turn of the loop */
    struct step step;
    struct job job;
    bool busy;      /* a worker has the engine and the step */
    bool advancing; /* scheduler_advance is on the stack */
    bool untidy;
};

/* False when memory runs out; scheduler_free is due either way. */
bool scheduler_init(struct session *session);
void scheduler_free(struct scheduler *scheduler);

/* Takes whatever steps are due: now, or from the loop's next turn. */
void scheduler_advance(struct session *session);
void scheduler_wake(struct session *session);

/* Has everything taken so far run without waiting for a full block. */
void scheduler_flush(struct session *session);

/* Takes the task over, and answers its member in the end. */
void scheduler_add_task(struct session *session, struct task *task);
void scheduler_refuse_tasks(struct session *session, const struct error *error);

/* The span that a worker is running, or NULL. */
const struct span *scheduler_running_span(const struct scheduler *scheduler);

#endif
