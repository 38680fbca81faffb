/* What may come in: the bounds on a session's buffer and on the daemon's memory.
 *
 * A batch is acknowledged before its phase allocates anything, so the memory that phases will
 * need is estimated and set aside when the batch is taken. */
#ifndef DAEMON_SESSION_ADMISSION_H
#define DAEMON_SESSION_ADMISSION_H

#include "daemon/session/segment.h"

struct registry;
struct session;

bool admission_check_session(const struct registry *registry, const wire_settings *settings,
                             struct error *error);

/* Sets *answers to the memory that the batch's answers may take. */
bool admission_check_batch(const struct session *session, const struct batch_shape *shape,
                           size_t *answers, struct error *error);

/* A few bytes can ask for a long name, so the answers to one request are bounded. */
bool admission_check_mates(const struct session *session, size_t count, struct error *error);

/* Whether the buffer can take another batch now. If not, a phase is due that will make room. */
bool admission_has_room(const struct session *session);

/* Whether memory is so short that the buffer should be run before more is taken, which turns
 * estimates into facts and lets deletions free what they will. */
bool admission_is_pressed(const struct session *session);

/* Sets memory aside anew, after the session's buffer or graph has changed. */
void admission_update(struct session *session);

#endif
