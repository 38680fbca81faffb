/* One use of a session's engine: prepared on the loop, run there or on a worker, and concluded on
 * the loop, where its results go to those who wait for them. */
#ifndef DAEMON_SESSION_STEP_H
#define DAEMON_SESSION_STEP_H

#include "daemon/session/changes.h"
#include "daemon/session/task.h"

struct session;

enum step_kind {
    STEP_PHASE,
    STEP_TASK,
    STEP_REPORT, /* collects changes that memory did not suffice for at first */
    STEP_TIDY,
    STEP_SNAPSHOT,
};

struct step {
    enum step_kind kind;
    struct span span;
    struct task *task; /* owned */

    /* What the run needs of the session, copied since the loop may change it meanwhile. */
    bool improve;
    struct report report;

    bool on_loop;
    bool succeeded;
    uint64_t duration;
    struct error error; /* why a task failed */
};

void step_prepare(struct session *session, struct step *step);

/* With `only_if_quick`, returns false and does nothing if the step would hold up the loop.
 * Uses nothing of the session but its engine and its snapshot's chunks. */
bool step_run(struct session *session, struct step *step, bool only_if_quick);

/* False if the step ran out of memory and has to be taken again. */
bool step_conclude(struct session *session, struct step *step);

#endif
