/* A check of a matching from scratch, which trusts nothing but the edges and the mates. */
#ifndef DAEMON_MATCHER_VERIFY_H
#define DAEMON_MATCHER_VERIFY_H

#include "daemon/matcher/block.h"

enum flaw_kind {
    FLAW_NONE,
    FLAW_ONE_SIDED,      /* u's mate is v, but v's mate is not u */
    FLAW_NOT_AN_EDGE,    /* u and v are paired without an edge */
    FLAW_NOT_MAXIMAL,    /* u and v are adjacent and both free */
    FLAW_RESERVED_APART, /* u and v are reserved but not paired; for the caller to find */
    FLAW_OUTWEIGHED,     /* the edge is heavier than the pairs at its ends; likewise */
};

struct flaw {
    enum flaw_kind kind;
    struct edge edge;
};

/* `edges` may have gaps but no repeats. `seen` is zeroed memory: a byte for each vertex. */
struct flaw verify_matching(const struct edge *edges, size_t length, const uint32_t *mates,
                            size_t vertex_limit, uint8_t *seen);

#endif
