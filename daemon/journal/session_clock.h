/* The time by which a session's lifetimes and leases end, in nanoseconds. It starts as the wall
 * clock, and runs with the monotonic clock while the daemon does, so setting the system's time
 * expires nothing. Only the time for which the daemon was down is taken from the wall clock. */
#ifndef DAEMON_JOURNAL_SESSION_CLOCK_H
#define DAEMON_JOURNAL_SESSION_CLOCK_H

#include <stdbool.h>

#include "daemon/base/clock.h"
#include "daemon/journal/stored.h"

/* Zero-initialized, it has never been read. */
struct session_clock {
    uint64_t offset; /* from the monotonic clock, modulo 2^64 */
    uint64_t time;   /* the latest reading, or 0 */
    uint64_t wall;   /* the wall clock's, beside that */
};

/* For recovery: notes a stored reading. False if it is missing or absurd. */
bool session_clock_restore(struct session_clock *own, const stored_moment *moment);

/* Sets it going, after any recovery. */
void session_clock_start(struct session_clock *own, struct clock clock);

uint64_t session_clock_read(struct session_clock *own, struct clock clock);

/* The latest reading. */
stored_moment session_clock_to_record(const struct session_clock *own);

/* When the monotonic clock will show the session's `time`; 0 if that is long past. */
uint64_t session_clock_when(const struct session_clock *own, uint64_t time);

#endif
