#include "client/lib/deadline.h"

#include <errno.h>
#include <time.h>

#define MILLISECOND INT64_C(1000000)
#define SECOND INT64_C(1000000000)

static int64_t now(void)
{
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec * SECOND + time.tv_nsec;
}

int64_t deadline_after(int32_t milliseconds)
{
    return milliseconds < 0 ? DEADLINE_NEVER : now() + milliseconds * MILLISECOND;
}

int32_t deadline_left(int64_t deadline)
{
    if (deadline == DEADLINE_NEVER)
        return -1;

    int64_t left = deadline - now();
    return left > 0 ? (int32_t)((left + MILLISECOND - 1) / MILLISECOND) : 0;
}

int deadline_poll(struct pollfd *descriptors, nfds_t count, int64_t deadline)
{
    int ready;

    do
        ready = poll(descriptors, count, deadline_left(deadline));
    while (ready < 0 && errno == EINTR);
    return ready;
}
