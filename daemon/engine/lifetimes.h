/* The deadlines of edges and vertices, and when they fall due. Times are the session's. */
#ifndef DAEMON_ENGINE_LIFETIMES_H
#define DAEMON_ENGINE_LIFETIMES_H

#include "daemon/matcher/matcher.h"

/* No lifetime or lease ends earlier. UINT64_MAX if there is none. */
uint64_t lifetimes_next_due(const struct matcher *matcher);

/* The deadline of the edge at that place, or of that vertex, or 0. */
uint64_t lifetimes_deadline(const struct matcher *matcher, enum attribute_kind kind, size_t index);

/* Lists the deletions, and then the removals, that are due at `time`, unless `updates` is NULL, and
 * returns how many there are. A pair whose lease runs past that time is left alone. */
size_t lifetimes_list_due(const struct matcher *matcher, uint64_t time, struct update *updates);

/* After those have run: sets aside the due deadlines that wait for a reservation to end, and finds
 * the next. That shows in the column, which a snapshot must keep as it is. */
void lifetimes_advance(struct matcher *matcher, uint64_t time);

/* Lets a deadline that was set aside fall due again. */
void lifetimes_resume(struct matcher *matcher, enum attribute_kind kind, size_t index);

#endif
