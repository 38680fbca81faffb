#include "daemon/engine/lifetimes.h"

#include <sys/param.h>

/* Added to a deadline, it puts that beyond any time. */
#define SET_ASIDE (UINT64_C(1) << 63)

uint64_t lifetimes_next_due(const struct matcher *matcher)
{
    const struct attributes *attributes = matcher_attributes(matcher);

    if (attributes == NULL)
        return UINT64_MAX;

    uint64_t due = MIN(attribute_bound(&attributes->of[EDGE_DEADLINE]),
                       attribute_bound(&attributes->of[VERTEX_DEADLINE]));
    due = MIN(due, attribute_bound(&attributes->of[VERTEX_LEASE]));
    return due < SET_ASIDE ? due : UINT64_MAX;
}

uint64_t lifetimes_deadline(const struct matcher *matcher, enum attribute_kind kind, size_t index)
{
    const struct attributes *attributes = matcher_attributes(matcher);

    return attributes != NULL ? attribute_get(&attributes->of[kind], index) & ~SET_ASIDE : 0;
}

static bool is_held(const struct attributes *attributes, uint32_t vertex, uint64_t time)
{
    return attribute_get(&attributes->of[VERTEX_LEASE], vertex) > time;
}

static bool is_held_pair(const struct attributes *attributes, struct edge edge, uint64_t time)
{
    const struct attribute *reservations = &attributes->of[VERTEX_RESERVATION];

    return is_held(attributes, edge.u, time) &&
           attribute_get(reservations, edge.u) == attribute_get(reservations, edge.v);
}

size_t lifetimes_list_due(const struct matcher *matcher, uint64_t time, struct update *updates)
{
    const struct attributes *attributes = matcher_attributes(matcher);
    const struct edge *log = matcher_view(matcher).log;
    size_t count = 0;

    if (attributes == NULL)
        return 0;
    for (size_t place = 0; (place = attribute_next(&attributes->of[EDGE_DEADLINE], place, time));) {
        if (is_held_pair(attributes, log[place], time))
            continue;
        if (updates != NULL)
            updates[count] = (struct update){log[place].u, log[place].v, UPDATE_DELETE};
        count++;
    }
    for (size_t vertex = 0;
         (vertex = attribute_next(&attributes->of[VERTEX_DEADLINE], vertex, time));) {
        if (is_held(attributes, (uint32_t)vertex, time))
            continue;
        if (updates != NULL)
            updates[count] = (struct update){(uint32_t)vertex, VERTEX_NONE, UPDATE_REMOVE};
        count++;
    }
    return count;
}

static void set_aside(struct attribute *deadlines, size_t index)
{
    attribute_set(deadlines, index, attribute_get(deadlines, index) | SET_ASIDE);
}

void lifetimes_advance(struct matcher *matcher, uint64_t time)
{
    struct attributes *attributes = matcher_attributes(matcher);
    const struct edge *log = matcher_view(matcher).log;

    if (attributes == NULL)
        return;

    struct attribute *edges = &attributes->of[EDGE_DEADLINE];
    struct attribute *vertices = &attributes->of[VERTEX_DEADLINE];
    for (size_t place = 0; (place = attribute_next(edges, place, time));)
        if (is_held_pair(attributes, log[place], time))
            set_aside(edges, place);
    for (size_t vertex = 0; (vertex = attribute_next(vertices, vertex, time));)
        if (is_held(attributes, (uint32_t)vertex, time))
            set_aside(vertices, vertex);
    attribute_tighten(edges);
    attribute_tighten(vertices);
    attribute_tighten(&attributes->of[VERTEX_LEASE]);
}

void lifetimes_resume(struct matcher *matcher, enum attribute_kind kind, size_t index)
{
    attribute_set(&matcher_attributes(matcher)->of[kind], index,
                  lifetimes_deadline(matcher, kind, index));
}
