/* One use of a session's engine, on the loop or on a worker. A step carries all that it needs, and
 * touches nothing else of the session. */
#ifndef DAEMON_SESSION_STEP_H
#define DAEMON_SESSION_STEP_H

#include "daemon/journal/stored.h"
#include "daemon/session/scheduler.h"

struct step {
    struct engine *engine;
    struct clock clock;
    struct interruption stop; /* cuts a maximization short, as its time limit does */
    atomic_bool pause;        /* the loop sets it at any time, to have a maximization make way */
    struct choice choice;
    bool improve;
    stored_moment moment; /* this and the next are for a reservation */
    uint64_t least_id;
    bool for_watchers; /* these two say who wants the changes to the pairs */
    bool for_journal;

    bool failed; /* memory ran out, or a task was refused; set beforehand, it skips the step */
    uint64_t duration;
    struct messages changes;  /* responses without an id */
    struct messages outcome;  /* records */
    struct messages snapshot; /* chunks, to which the graph is added */
    struct error error;       /* why a task failed */
};

/* With `only_if_quick`, returns false and does nothing if the step would hold up the loop.
 * A reservation that gets no pair is left without a reply. */
bool step_run(struct step *step, bool only_if_quick);

#endif
