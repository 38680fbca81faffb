/* The pairs that workers hold, and how the latest reservations ended. Ids are consecutive. */
#ifndef DAEMON_ENGINE_RESERVATIONS_H
#define DAEMON_ENGINE_RESERVATIONS_H

#include "daemon/base/histogram.h"
#include "daemon/matcher/matcher.h"
#include "proto/wire.h"

/* The endings of this many of the latest are remembered, and any ending until half as many more
 * have been given out. */
#define RESERVATIONS_REMEMBERED ((size_t)1 << 20)

struct reservation {
    uint64_t id;
    struct edge pair; /* a gap once it has ended */
    enum ending ending;
    uint64_t kept_until; /* for one that ended late: it stays in the list until this id is next */
};

struct ending_figures {
    uint64_t counts[ENDING_KINDS];
    struct histogram join_to_confirm; /* by vertex */
};

/* For reading them all. It holds until they next change. */
struct reservations_view {
    uint64_t first_id;
    uint64_t next_id;
    const struct reservation *list; /* in order of id */
    size_t length;
    size_t count;           /* of those that stand */
    const uint8_t *endings; /* that of an id at (id - first_id) % RESERVATIONS_REMEMBERED */
    size_t ending_count;
};

struct reservations;

/* Borrows the matcher. NULL when memory runs out. */
struct reservations *reservations_create(struct heap *heap, struct matcher *matcher,
                                         uint64_t first_id);

/* This and the next two take NULL, which stands for a session that never had any. */
void reservations_destroy(struct reservations *reservations);
struct reservations_view reservations_view(const struct reservations *reservations);

/* ENDING_UNKNOWN also for one that stands. */
enum ending reservations_ending(const struct reservations *reservations, uint64_t id);

/* The pair of one that stands, or else a gap. */
struct edge reservations_find(const struct reservations *reservations, uint64_t id);

/* Makes room for that many more. False when memory runs out. */
bool reservations_make_room(struct reservations *reservations, size_t count);

/* Reserves an unreserved pair, in such room. The id is the next or, for recovery, an earlier one
 * that is above all in the list. */
void reservations_add(struct reservations *reservations, uint64_t id, struct edge pair,
                      uint64_t lease);

/* The same for recovery, with one that has ended late. */
void reservations_add_ended(struct reservations *reservations, struct reservation ended);

/* Ends the reservation of a vertex that has one, at that time. */
void reservations_end(struct reservations *reservations, uint32_t vertex, enum ending ending,
                      uint64_t time);

/* Follows matcher_compact. */
void reservations_rename(struct reservations *reservations, const uint32_t *new_ids);

/* Adds what has ended since the last call to the figures. */
void reservations_collect(struct reservations *reservations, struct ending_figures *figures);

/* For recovery, before any is added: takes the view's ids and endings. False when memory runs out.
 */
bool reservations_restore(struct reservations *reservations, uint64_t next_id,
                          const uint8_t *endings);

#endif
