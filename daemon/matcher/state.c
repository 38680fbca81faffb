#include "daemon/matcher/state.h"

bool state_has_vertices(const struct matcher *matcher, size_t limit)
{
    return limit <= matcher->graph.vertex_capacity && limit <= matcher->matching.vertex_capacity;
}

bool state_resize_vertices(struct matcher *matcher, size_t limit)
{
    size_t capacity = limit + limit / 4;

    return graph_resize_vertices(&matcher->graph, capacity) &&
           matching_resize(&matcher->matching, matcher->heap, capacity);
}

bool state_reserve_vertices(struct matcher *matcher, size_t limit)
{
    return state_has_vertices(matcher, limit) || state_resize_vertices(matcher, limit);
}

bool state_reserve_improving(struct matcher *matcher)
{
    return trails_reserve(&matcher->trails, &matcher->graph) &&
           ceiling_reserve(&matcher->ceiling, &matcher->graph);
}

void state_free_improving(struct matcher *matcher)
{
    trails_free(&matcher->trails, matcher->heap);
    ceiling_free(&matcher->ceiling, matcher->heap);
}

char *state_reserve_scratch(struct matcher *matcher, size_t size)
{
    if (size <= matcher->scratch_size)
        return matcher->scratch;
    size += size / 8;
    if (!heap_resize_array(matcher->heap, &matcher->scratch, size, 1))
        return NULL;
    matcher->scratch_size = size;
    return matcher->scratch;
}
