/* Has malloc keep freed memory while there is load, since a page fault costs more than filling
 * the page, and return it to the system when the load has ended. */
#ifndef DAEMON_SERVER_JANITOR_H
#define DAEMON_SERVER_JANITOR_H

#include "daemon/base/clock.h"

#include <stdbool.h>
#include <stddef.h>

#define JANITOR_INTERVAL CLOCK_SECOND

/* Starts zeroed. */
struct janitor {
    uint64_t traffic; /* at the last round */
    size_t peak;      /* since memory was last returned */
    bool saw_load;
};

/* Call it before any thread starts. */
void janitor_tune_malloc(void);

/* Call it at each interval, with the bytes moved so far and the memory in use. */
void janitor_round(struct janitor *janitor, uint64_t traffic, size_t used);

#endif
