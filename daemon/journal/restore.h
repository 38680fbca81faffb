/* Applies stored records to a session that is being recovered. A record that does not fit what
 * came before is an error. */
#ifndef DAEMON_JOURNAL_RESTORE_H
#define DAEMON_JOURNAL_RESTORE_H

#include "daemon/journal/contents.h"

bool restore_state(struct contents *contents, const stored_state *state, struct error *error);
bool restore_names(struct contents *contents, const wire_vertices *names, struct error *error);
/* `expected` is the number of edges that the whole snapshot claims to have. */
bool restore_edges(struct contents *contents, const stored_column *edges, uint64_t expected,
                   struct error *error);
bool restore_pairs(struct contents *contents, const stored_column *pairs, struct error *error);

bool restore_intake(struct contents *contents, const stored_intake *intake, uint64_t index,
                    size_t size, struct error *error);
bool restore_outcome(struct contents *contents, const stored_outcome *outcome, struct error *error);

#endif
