/* What may come in: the bounds on a session's buffer and on the daemon's memory.
 *
 * A batch is acknowledged before its phase allocates anything, so the memory that phases will
 * need is estimated and set aside when the batch is taken. */
#ifndef DAEMON_SESSION_ADMISSION_H
#define DAEMON_SESSION_ADMISSION_H

#include "daemon/engine/batch.h"

/* One for all the sessions. */
struct admission {
    struct heap *heap;
    size_t max_lookahead; /* bytes that one session may hold for one block */
    size_t reserved;      /* the sum of the sessions' estimates */
};

bool admission_check_session(const struct admission *admission, const wire_settings *settings,
                             struct error *error);

/* Sets *answers to the memory that the batch's answers may take, in a session whose names are no
 * longer than `longest_name`. */
bool admission_check_batch(const struct admission *admission, const struct batch_shape *shape,
                           size_t longest_name, size_t *answers, struct error *error);

/* A few bytes can ask for a long name, so the answers to one request are bounded. */
bool admission_check_mates(const struct admission *admission, size_t count, size_t longest_name,
                           struct error *error);

/* Whether a buffer that holds so much can take another batch toward a block of that many updates.
 */
bool admission_has_room(const struct admission *admission, size_t bytes, size_t updates,
                        size_t block);

/* Whether memory is so short that buffers should be run before more is taken, which turns
 * estimates into facts and lets deletions free what they will. */
bool admission_is_pressed(const struct admission *admission);

/* The memory to set aside for a session with these operations pending and so many edges. */
size_t admission_estimate(size_t additions, size_t bytes, size_t edges);

#endif
