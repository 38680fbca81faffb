/* Optional columns of 64-bit values beside a graph's edges and vertices. A column takes no memory
 * until it is enabled, and its values follow their edges and vertices through compaction. */
#ifndef DAEMON_MATCHER_ATTRIBUTES_H
#define DAEMON_MATCHER_ATTRIBUTES_H

#include <string.h>

#include "daemon/base/heap.h"
#include "daemon/matcher/block.h"

/* Entries that share a lower bound. */
#define ATTRIBUTE_GROUP 64

/* 0 stands for no value. The bounds let a search for small values skip most of the column. */
struct attribute {
    uint64_t *values; /* NULL until it is enabled */
    uint64_t *bounds; /* for each group: no value in it is smaller */
    uint64_t bound;   /* the same for the whole column */
    size_t capacity;
};

/* Zero-initialized, it has none enabled. */
struct attributes {
    struct attribute of[ATTRIBUTE_KINDS];
};

void attributes_free(struct attributes *attributes, struct heap *heap);

/* Enables or resizes a column. Entries that fall away must have no value. False when memory runs
 * out, and then the smaller of the two sizes holds. */
bool attribute_resize(struct attribute *attribute, struct heap *heap, size_t capacity);

/* The same for all the enabled columns of the edges, or of the vertices. */
bool attributes_resize(struct attributes *attributes, struct heap *heap, bool of_edges,
                       size_t capacity);

/* These move the values as the graph is about to close the gaps in its log, or has renamed vertex v
 * to new_ids[v]. */
void attributes_close_gaps(struct attributes *attributes, const struct edge *log, size_t length);
void attributes_rename(struct attributes *attributes, const uint32_t *new_ids, size_t vertex_limit);

/* The first index after `index` whose value is at most `limit`, or 0. Index 0 has no value. */
size_t attribute_next(const struct attribute *attribute, size_t index, uint64_t limit);

/* Raises the column's bound to its smallest value. */
void attribute_tighten(struct attribute *attribute);

static inline bool attribute_is_of_edges(size_t kind)
{
    return kind <= EDGE_WEIGHT;
}

/* The weight that a value stands for, and the reverse. */
static inline double attribute_weight(uint64_t value)
{
    double weight;

    memcpy(&weight, &value, sizeof weight);
    return weight;
}

static inline uint64_t attribute_of_weight(double weight)
{
    uint64_t value;

    memcpy(&value, &weight, sizeof value);
    return value;
}

/* No value is smaller. UINT64_MAX if the column is not enabled. */
static inline uint64_t attribute_bound(const struct attribute *attribute)
{
    return attribute->values != NULL ? attribute->bound : UINT64_MAX;
}

static inline uint64_t attribute_get(const struct attribute *attribute, size_t index)
{
    return attribute->values != NULL ? attribute->values[index] : 0;
}

/* A column that is not enabled can be given only 0. */
static inline void attribute_set(struct attribute *attribute, size_t index, uint64_t value)
{
    if (attribute->values == NULL)
        return;
    attribute->values[index] = value;
    if (value != 0 && value < attribute->bounds[index / ATTRIBUTE_GROUP])
        attribute->bounds[index / ATTRIBUTE_GROUP] = value;
    if (value != 0 && value < attribute->bound)
        attribute->bound = value;
}

#endif
