#ifndef DAEMON_BASE_INTERRUPTION_H
#define DAEMON_BASE_INTERRUPTION_H

#include <stdbool.h>

/* Asked now and then during a long computation; true cuts it short. */
struct interruption {
    bool (*is_due)(void *context);
    void *context;
};

#endif
