/* Applies stored records to a session that is being recovered. A record that does not fit what
 * came before is an error. */
#ifndef DAEMON_SESSION_RESTORE_H
#define DAEMON_SESSION_RESTORE_H

#include "daemon/session/session.h"

bool restore_state(struct session *session, const stored_state *state, struct error *error);
bool restore_names(struct session *session, const wire_vertices *names, struct error *error);
/* `expected` is the number of edges that the whole snapshot claims to have. */
bool restore_edges(struct session *session, const stored_column *edges, uint64_t expected,
                   struct error *error);
bool restore_pairs(struct session *session, const stored_column *pairs, struct error *error);

bool restore_intake(struct session *session, const stored_intake *intake, uint64_t index,
                    size_t size, struct error *error);
bool restore_outcome(struct session *session, const stored_outcome *outcome, struct error *error);

#endif
