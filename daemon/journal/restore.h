/* Applies the chunks of a snapshot to a session that is being recovered. One that does not fit what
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
bool restore_joins(struct contents *contents, const stored_joins *joins, struct error *error);
bool restore_reservations(struct contents *contents, const stored_reservations *chunk,
                          struct error *error);

/* These parts are in a journal's records too. A reservation needs room made for it. */
bool restore_producer(struct contents *contents, const stored_producer *record,
                      struct error *error);
bool restore_moment(struct contents *contents, const stored_moment *moment, struct error *error);
bool restore_reservation(struct contents *contents, uint64_t id, struct edge pair, uint64_t lease,
                         struct error *error);

/* Says what is wrong with the stored data, and returns false. */
bool restore_refuse(const char *what, struct error *error);

#endif
