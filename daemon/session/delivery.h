/* Hands the results of a session's steps to the members that wait for them. */
#ifndef DAEMON_SESSION_DELIVERY_H
#define DAEMON_SESSION_DELIVERY_H

#include "daemon/engine/task.h"
#include "daemon/journal/journal.h"
#include "daemon/session/watchers.h"

struct delivery {
    struct heap *heap;
    struct journal *journal;
    struct watchers watchers;
};

/* Sends the answers of some of a cut that has run, and removes that from the buffer. Returns
 * whether it was the last. */
bool delivery_send_answers(struct delivery *delivery, struct buffer *buffer, struct cut *cut);

/* Empties the buffer, and ends the watches. */
void delivery_refuse_all(struct delivery *delivery, struct buffer *buffer,
                         const struct error *error);

/* Comes before a task runs, since one that has run must not fail for the lack of memory. */
bool delivery_prepare_task(struct delivery *delivery, struct task *task, struct error *error);

/* Whether its reply promises that pairs are stored. Only those fail with the disk; reading goes on.
 */
bool delivery_confirms(const struct task *task);

/* These three take the task over. A reply that shows pairs waits until they are on disk. */
void delivery_end_task(struct delivery *delivery, struct task *task);
void delivery_refuse_task(struct delivery *delivery, struct task *task, const struct error *error);
void delivery_end_wait(struct delivery *delivery, struct task *task, uint64_t position);

#endif
