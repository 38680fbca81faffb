/* The members that follow a session's pairs. */
#ifndef DAEMON_SESSION_WATCH_H
#define DAEMON_SESSION_WATCH_H

#include "daemon/session/member_private.h"

/* Starts a watch on the member's session. The first update, of that size, is sent separately. */
void watch_start(struct member *member, uint64_t id, size_t first_update_size);

/* Does nothing if the member has no watch. */
void watch_stop(struct member *member);

/* Sends each watcher a copy of an update, or cuts it off if it has fallen behind. */
void watch_publish(struct session *session, const struct parcels *changes);

void watch_end_all(struct session *session, const struct error *error);

#endif
