/* Collects what an outcome did to the pairs. */
#ifndef DAEMON_ENGINE_CHANGES_H
#define DAEMON_ENGINE_CHANGES_H

#include "daemon/engine/engine.h"

/* Takes one chunk of the changes, which it borrows. False when memory runs out. */
typedef bool changes_sink(void *context, wire_changes *changes);

/* Gives the changes to the sink, unless that is NULL, and marks the engine's outcome as reported.
 * False when memory runs out: then it can be tried again from the start. */
bool changes_report(struct engine *engine, changes_sink *sink, void *context);

#endif
