/* Collects what an outcome did to the pairs, for watchers and for the journal. */
#ifndef DAEMON_SESSION_CHANGES_H
#define DAEMON_SESSION_CHANGES_H

#include "daemon/session/engine.h"

struct report {
    bool for_watchers;
    bool for_journal;
    struct parcels changes; /* responses without an id */
    struct parcels records;
};

/* Fills the empty queues that are asked for, and marks the engine's outcome as reported.
 * False when memory runs out: then they are empty, and it can be tried again. */
bool changes_report(struct engine *engine, struct report *report);

#endif
