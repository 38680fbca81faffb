#include "daemon/matcher/verify.h"

struct flaw verify_matching(const struct edge *edges, size_t length, const uint32_t *mates,
                            size_t vertex_limit, uint8_t *seen)
{
    for (size_t i = 0; i < length; i++) {
        struct edge edge = edges[i];

        if (edge_is_gap(edge))
            continue;
        if ((mates[edge.u] | mates[edge.v]) == VERTEX_NONE)
            return (struct flaw){FLAW_NOT_MAXIMAL, edge};
        if (mates[edge.u] == edge.v)
            seen[edge.u] = seen[edge.v] = true;
    }
    for (uint32_t vertex = 1; vertex < vertex_limit; vertex++) {
        struct edge pair = {vertex, mates[vertex]};

        if (pair.v == VERTEX_NONE)
            continue;
        if (pair.v >= vertex_limit || mates[pair.v] != vertex)
            return (struct flaw){FLAW_ONE_SIDED, pair};
        if (!seen[vertex])
            return (struct flaw){FLAW_NOT_AN_EDGE, pair};
    }
    return (struct flaw){.kind = FLAW_NONE};
}
