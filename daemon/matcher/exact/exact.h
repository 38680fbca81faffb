/* A matching of maximum weight, by the primal-dual blossom method, in slices between which the
 * search can pause or stop. */
#ifndef DAEMON_MATCHER_EXACT_EXACT_H
#define DAEMON_MATCHER_EXACT_EXACT_H

#include "daemon/base/heap.h"
#include "daemon/base/interruption.h"
#include "daemon/matcher/exact/problem.h"

struct exact;

/* The bytes that exact_create takes. */
size_t exact_estimate(size_t edge_count, size_t vertex_limit);

/* Takes all the memory that the search needs, or returns NULL. */
struct exact *exact_create(struct heap *heap, struct exact_problem problem);
void exact_destroy(struct exact *exact); /* accepts NULL */

/* Goes on until it is interrupted, and returns whether it has finished. May be called again. */
bool exact_search(struct exact *exact, struct interruption interruption);

/* The best matching so far, by vertex; valid until exact_destroy. Connected components are solved
 * one by one, and each keeps its standing pairs until heavier ones are found. A vertex without an
 * edge keeps its standing mate, so a pair is held fixed by leaving out the edges at its ends. */
const uint32_t *exact_mates(const struct exact *exact);

/* Whether the search has finished, and a check of the duals has shown that no matching is heavier.
 * The arithmetic is exact if the weights of each component span at most 120 binary places, as
 * they do when the heaviest is at most 1e20 times the lightest. Beyond that, weights are rounded
 * to 2^-119 of the heaviest, nothing is proven, and the lightest edges may be left ill matched. */
bool exact_is_proven(const struct exact *exact);

/* Edge visits so far. */
uint64_t exact_work(const struct exact *exact);

#endif
