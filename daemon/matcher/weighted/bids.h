/* A binary heap of edges that want to be pairs, in borrowed memory. */
#ifndef DAEMON_MATCHER_WEIGHTED_BIDS_H
#define DAEMON_MATCHER_WEIGHTED_BIDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct bid {
    double value;
    uint32_t rank;   /* the lower wins a tie; as a rule the edge's place */
    uint32_t bidder; /* the caller's */
};

struct bids {
    struct bid *items; /* the best first */
    size_t count;
    size_t capacity;
};

/* These need room, and a bid. */
void bids_push(struct bids *bids, struct bid bid);
struct bid bids_pop(struct bids *bids);

static inline bool bid_beats(struct bid a, struct bid b)
{
    return (a.value > b.value) | ((a.value == b.value) & (a.rank < b.rank));
}

static inline bool bids_are_full(const struct bids *bids)
{
    return bids->count == bids->capacity;
}

#endif
