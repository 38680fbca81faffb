#include "daemon/base/throttle.h"

#include <inttypes.h>

#include "daemon/base/clock.h"

#define INTERVAL (10 * CLOCK_SECOND)

void throttle_warn(struct throttle *throttle, const char *subject, const char *message)
{
    uint64_t now = clock_now();

    if (now < throttle->quiet_until) {
        throttle->held_back++;
        log_write(LEVEL_DEBUG, "%s: %s", subject, message);
        return;
    }
    if (throttle->held_back == 0)
        log_write(LEVEL_WARNING, "%s: %s", subject, message);
    else
        log_write(LEVEL_WARNING, "%s: %s (and %" PRIu64 " more of this kind)", subject, message,
                  throttle->held_back);
    *throttle = (struct throttle){.quiet_until = now + INTERVAL};
}
