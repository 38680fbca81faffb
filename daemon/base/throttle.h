/* Log messages that clients can cause at will, held to a few a minute. */
#ifndef DAEMON_BASE_THROTTLE_H
#define DAEMON_BASE_THROTTLE_H

#include <stdint.h>

#include "daemon/base/log.h"

/* One for each kind of message. Zero-initialized, it lets the next one through. */
struct throttle {
    uint64_t quiet_until;
    uint64_t held_back;
};

/* Writes "subject: message" as a warning, with the number of those held back before it.
 * Those that it holds back still appear at the debug level. */
void throttle_warn(struct throttle *throttle, const char *subject, const char *message);

#endif
