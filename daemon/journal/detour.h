/* Runs a job that blocks, but usually not for long, on the loop's own thread between two turns.
 * That spares the waking of two threads, which takes half as long as a sync on a fast disk.
 *
 * If the job lasts after all, a deputy thread runs the loop until it ends. So the loop's callbacks
 * may run on either thread, though never on both at once. The functions are for the loop. */
#ifndef DAEMON_JOURNAL_DETOUR_H
#define DAEMON_JOURNAL_DETOUR_H

#include "daemon/base/clock.h"
#include "daemon/base/pool.h"

/* The deputy looks this often, and takes over when it finds the same job twice. */
#define DETOUR_PATIENCE CLOCK_MILLISECOND

struct detour;

/* NULL when memory or descriptors run out. */
struct detour *detour_create(struct event_base *loop, struct heap *heap);

/* Takes NULL. */
void detour_destroy(struct detour *detour);

/* In place of event_base_dispatch: runs the loop until it is broken, and any job to its end.
 * False if the loop fails. */
bool detour_dispatch(struct detour *detour);

/* Takes the job as a pool does. It declines outside detour_dispatch, while it has another job,
 * and if the system refuses a thread. */
bool detour_offer(struct detour *detour, struct job *job);

#endif
