#include "daemon/matcher/weighted/bids.h"

static void sift_up(struct bid *items, size_t at, struct bid bid)
{
    for (; at > 0 && bid_beats(bid, items[(at - 1) / 2]); at = (at - 1) / 2)
        items[at] = items[(at - 1) / 2];
    items[at] = bid;
}

void bids_push(struct bids *bids, struct bid bid)
{
    sift_up(bids->items, bids->count++, bid);
}

/* The hole sinks to the bottom without a branch to predict, and the last bid seldom rises far. */
struct bid bids_pop(struct bids *bids)
{
    struct bid *items = bids->items;
    struct bid best = items[0];
    size_t count = --bids->count;
    size_t at = 0;

    for (size_t child; (child = 2 * at + 1) < count; at = child) {
        child += bid_beats(items[child + 1], items[child]);
        items[at] = items[child];
    }
    if (at < count)
        sift_up(items, at, items[count]);
    return best;
}
