/* Time, in nanoseconds. */
#ifndef DAEMON_BASE_CLOCK_H
#define DAEMON_BASE_CLOCK_H

#include <stdint.h>
#include <sys/time.h>
#include <time.h>

#define CLOCK_MICROSECOND UINT64_C(1000)
#define CLOCK_MILLISECOND UINT64_C(1000000)
#define CLOCK_SECOND UINT64_C(1000000000)
#define CLOCK_NEVER UINT64_MAX

/* Sessions get their time from one of these, so that a test can step it. */
struct clock {
    uint64_t (*now)(void);  /* monotonic */
    uint64_t (*wall)(void); /* since 1970; it may be set forward or back */
};

static inline uint64_t clock_read(clockid_t which)
{
    struct timespec now;

    clock_gettime(which, &now);
    return (uint64_t)now.tv_sec * CLOCK_SECOND + (uint64_t)now.tv_nsec;
}

static inline uint64_t clock_now(void)
{
    return clock_read(CLOCK_MONOTONIC);
}

static inline uint64_t clock_wall(void)
{
    return clock_read(CLOCK_REALTIME);
}

#define CLOCK_OF_SYSTEM ((struct clock){clock_now, clock_wall})

static inline struct timeval clock_timeval(uint64_t duration)
{
    return (struct timeval){.tv_sec = (time_t)(duration / CLOCK_SECOND),
                            .tv_usec = (suseconds_t)(duration % CLOCK_SECOND / CLOCK_MICROSECOND)};
}

#endif
