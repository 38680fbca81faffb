/* Threads that use libmatchd as programs would, in sessions whose state can be told exactly.
 *
 * Each writer of a session counts upwards, by moving one edge of its own with two operations a
 * step, and a reader asks for all the counts at once. So a step that is lost or applied twice shows
 * in the position, a read must lie between what was acknowledged before it and what was sent, and
 * no two acknowledgements may share a position. Some threads follow redirects, and some are
 * forwarded. */
#ifndef TESTS_SERVICE_CLUSTER_COUNTERS_H
#define TESTS_SERVICE_CLUSTER_COUNTERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNTERS_MAX_NODES 3

struct counters;

/* Starts threads on each of the sessions, with the `count` addresses in differing orders. */
struct counters *counters_start(const char *const *addresses, const char *const *sessions,
                                size_t count, uint64_t seed);

/* Whether each thread has had an answer to a request that it made after the last mark. Fails the
 * test if one has found a fault. */
void counters_mark(struct counters *counters);
bool counters_have_advanced(struct counters *counters);

/* Stops the threads, checks the sessions' final state, prints some figures, and frees. */
void counters_finish(struct counters *counters);

#endif
