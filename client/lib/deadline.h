/* Deadlines: moments on the monotonic clock, in nanoseconds. */
#ifndef CLIENT_LIB_DEADLINE_H
#define CLIENT_LIB_DEADLINE_H

#include <poll.h>
#include <stdint.h>

#define DEADLINE_NEVER INT64_MAX

/* DEADLINE_NEVER for a negative time. */
int64_t deadline_after(int32_t milliseconds);

/* Milliseconds, rounded up: 0 once it has passed, and -1 for DEADLINE_NEVER. */
int32_t deadline_left(int64_t deadline);

/* poll, carrying on through signals. */
int deadline_poll(struct pollfd *descriptors, nfds_t count, int64_t deadline);

#endif
