/* Finds the unreserved pairs in the order of their edges' age, without a pass over the graph.
 * It marks the places in the log that may hold one, and drops a wrong mark when it meets it. */
#ifndef DAEMON_ENGINE_OFFERS_H
#define DAEMON_ENGINE_OFFERS_H

#include "daemon/matcher/matcher.h"

/* Zero-initialized, it has yet to look at the graph. */
struct offers {
    uint64_t *marks; /* a bit for each place */
    size_t mark_count;
    size_t first_word;   /* none before it has a mark */
    uint64_t generation; /* of the log that the marks are for */
};

void offers_free(struct offers *offers, struct heap *heap);

/* These keep it up to date: for a pair that is given back, and for all that the matcher's changes
 * have joined. */
void offers_add(struct offers *offers, const struct matcher *matcher, uint32_t place);
void offers_add_changes(struct offers *offers, const struct matcher *matcher);

/* About how many places a search for them all would visit in vain, when there are so many. */
size_t offers_estimate(const struct offers *offers, const struct matcher *matcher, size_t count);

/* Needed before a search. False when memory runs out. */
bool offers_prepare(struct offers *offers, struct heap *heap, const struct matcher *matcher);

/* The place of the next one after `place`, or 0. A search starts from 0. */
size_t offers_next(struct offers *offers, const struct matcher *matcher, size_t place);

#endif
