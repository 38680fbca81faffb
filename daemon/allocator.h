/* Has malloc keep freed memory while there is load, since a page fault costs more than filling
 * the page, and return it to the system when the load has ended. */
#ifndef DAEMON_ALLOCATOR_H
#define DAEMON_ALLOCATOR_H

#include "daemon/base/clock.h"

#include <stdbool.h>
#include <stddef.h>

#define ALLOCATOR_TRIM_INTERVAL CLOCK_SECOND

/* Starts zeroed. */
struct allocator {
    uint64_t traffic; /* at the last round */
    size_t peak;      /* since memory was last returned */
    bool saw_load;
};

/* Call it before any thread starts. */
void allocator_tune(void);

/* Call it at each interval, with the bytes moved so far and the memory in use. */
void allocator_trim(struct allocator *allocator, uint64_t traffic, size_t used);

#endif
