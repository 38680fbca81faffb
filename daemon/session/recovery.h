/* Rebuilds the stored sessions. Nothing in a record is trusted, checksum or not. */
#ifndef DAEMON_SESSION_RECOVERY_H
#define DAEMON_SESSION_RECOVERY_H

#include "daemon/session/registry_private.h"

/* Leaves each session as of its last stored outcome, with later batches in its buffer. After a
 * failure the registry must not serve. */
bool recovery_run(struct registry *registry, struct error *error);

#endif
