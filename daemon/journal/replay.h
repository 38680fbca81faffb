/* Applies the records of a journal to a session that is being recovered. One that does not fit what
 * came before is an error. */
#ifndef DAEMON_JOURNAL_REPLAY_H
#define DAEMON_JOURNAL_REPLAY_H

#include "daemon/journal/contents.h"

bool replay_intake(struct contents *contents, const stored_intake *intake, uint64_t index,
                   size_t size, struct error *error);
bool replay_outcome(struct contents *contents, const stored_outcome *outcome, struct error *error);
bool replay_hold(struct contents *contents, const stored_hold *hold, struct error *error);

#endif
