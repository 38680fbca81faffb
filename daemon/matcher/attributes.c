#include "daemon/matcher/attributes.h"

static size_t groups_for(size_t capacity)
{
    return (capacity + ATTRIBUTE_GROUP - 1) / ATTRIBUTE_GROUP;
}

static bool is_enabled(const struct attributes *attributes, size_t kind, bool of_edges)
{
    return attributes->of[kind].values != NULL && attribute_is_of_edges(kind) == of_edges;
}

void attributes_free(struct attributes *attributes, struct heap *heap)
{
    for (size_t kind = 0; kind < ATTRIBUTE_KINDS; kind++) {
        heap_free(heap, attributes->of[kind].values);
        heap_free(heap, attributes->of[kind].bounds);
    }
}

/* The capacity is kept a whole number of groups. */
bool attribute_resize(struct attribute *attribute, struct heap *heap, size_t capacity)
{
    size_t old = groups_for(attribute->capacity);
    size_t groups = groups_for(capacity);

    if (groups < old)
        attribute->capacity = groups * ATTRIBUTE_GROUP;
    if (!heap_resize_array(heap, &attribute->bounds, groups, sizeof *attribute->bounds) ||
        !heap_resize_zeroed(heap, &attribute->values, old * ATTRIBUTE_GROUP,
                            groups * ATTRIBUTE_GROUP, sizeof *attribute->values))
        return false;
    for (size_t group = old; group < groups; group++)
        attribute->bounds[group] = UINT64_MAX;
    if (old == 0)
        attribute->bound = UINT64_MAX;
    attribute->capacity = groups * ATTRIBUTE_GROUP;
    return true;
}

bool attributes_resize(struct attributes *attributes, struct heap *heap, bool of_edges,
                       size_t capacity)
{
    for (size_t kind = 0; kind < ATTRIBUTE_KINDS; kind++)
        if (is_enabled(attributes, kind, of_edges) &&
            !attribute_resize(&attributes->of[kind], heap, capacity))
            return false;
    return true;
}

static void clear_bounds(struct attribute *attribute)
{
    for (size_t group = 0; group < groups_for(attribute->capacity); group++)
        attribute->bounds[group] = UINT64_MAX;
    attribute->bound = UINT64_MAX;
}

static void move_down(struct attribute *attribute, size_t from, size_t to)
{
    uint64_t value = attribute->values[from];

    attribute->values[from] = 0;
    attribute_set(attribute, to, value);
}

/* Weights have no bounds to keep, and that of a gap means nothing. */
static void close_weights(uint64_t *weights, const struct edge *log, size_t length)
{
    for (size_t place = 1, kept = 1; place < length; place++) {
        weights[kept] = weights[place];
        kept += !edge_is_gap(log[place]);
    }
}

void attributes_close_gaps(struct attributes *attributes, const struct edge *log, size_t length)
{
    for (size_t kind = 0; kind < ATTRIBUTE_KINDS; kind++) {
        if (!is_enabled(attributes, kind, true))
            continue;
        if (kind == EDGE_WEIGHT) {
            close_weights(attributes->of[kind].values, log, length);
            continue;
        }
        clear_bounds(&attributes->of[kind]);
        for (size_t place = 1, kept = 1; place < length; place++)
            if (!edge_is_gap(log[place]))
                move_down(&attributes->of[kind], place, kept++);
    }
}

void attributes_rename(struct attributes *attributes, const uint32_t *new_ids, size_t vertex_limit)
{
    for (size_t kind = 0; kind < ATTRIBUTE_KINDS; kind++) {
        if (!is_enabled(attributes, kind, false))
            continue;
        clear_bounds(&attributes->of[kind]);
        for (size_t vertex = 1; vertex < vertex_limit; vertex++)
            if (new_ids[vertex] != VERTEX_NONE)
                move_down(&attributes->of[kind], vertex, new_ids[vertex]);
    }
}

size_t attribute_next(const struct attribute *attribute, size_t index, uint64_t limit)
{
    if (attribute_bound(attribute) > limit)
        return 0;
    for (index++; index < attribute->capacity; index++) {
        if (attribute->bounds[index / ATTRIBUTE_GROUP] > limit)
            index |= ATTRIBUTE_GROUP - 1;
        else if (attribute->values[index] != 0 && attribute->values[index] <= limit)
            return index;
    }
    return 0;
}

/* Only a group that might hold a smaller value than those before it is read. */
void attribute_tighten(struct attribute *attribute)
{
    attribute->bound = UINT64_MAX;
    for (size_t group = 0; group < groups_for(attribute->capacity); group++) {
        if (attribute->bounds[group] >= attribute->bound)
            continue;
        attribute->bounds[group] = UINT64_MAX;
        for (size_t i = group * ATTRIBUTE_GROUP; i < (group + 1) * ATTRIBUTE_GROUP; i++)
            attribute_set(attribute, i, attribute->values[i]);
    }
}
