/* Takes a session's steps, one at a time. A
 * small step runs on the loop at once, and a large one on a worker, which has the engine meanwhile.
 */
#ifndef DAEMON_SESSION_RUNNER_H
#define DAEMON_SESSION_RUNNER_H

#include "daemon/engine/task.h"
#include "daemon/session/intake.h"

/* The runner borrows all of these. */
struct runner_options {
    struct host *host;
    struct contents *contents;
    struct journal *journal;
    struct intake *intake;
    /* Called once after runner_stop, perhaps from within it. It may destroy the runner. */
    void (*on_stopped)(void *context);
    void *context;
};

struct runner;

/* NULL when memory runs out. */
struct runner *runner_create(const struct runner_options *options);

/* For one that has stopped, or never advanced. Takes NULL. */
void runner_destroy(struct runner *runner);

/* Takes whatever steps are due: now, or in the loop's next turn. Nothing that a step calls may
 * call runner_advance. */
void runner_advance(struct runner *runner);
void runner_wake(struct runner *runner);

/* runner_wake after a commit was refused, which may have been that of an expiry. */
void runner_retry(struct runner *runner);

/* Has everything taken so far run without waiting for a full block. */
void runner_flush(struct runner *runner);

/* Takes the task over, and in the end answers its asker, a member. */
void runner_add_task(struct runner *runner, struct task *task);

/* If the member waits for a pair, it is told that none came. */
void runner_end_wait(struct runner *runner, const struct member *member);

/* Refuses all that still waits, and frees the graph: now, or when the worker is done. */
void runner_stop(struct runner *runner);

/* The error with which it does that. Returns false. */
bool runner_refuse_dropped(const struct runner *runner, struct error *error);

/* Whether all that is saved has run, and no step is under way. */
bool runner_is_idle(const struct runner *runner);

/* As of the last step. */
const struct summary *runner_summary(const struct runner *runner);
size_t runner_watcher_count(const struct runner *runner);
size_t runner_worker_count(const struct runner *runner);

#endif
