/* A set of unordered pairs of vertices, kept in the order of their adding. It owns their names. */
#ifndef CLIENT_LIB_PAIR_SET_H
#define CLIENT_LIB_PAIR_SET_H

#include <sys/queue.h>

#include "client/lib/matchd.h"

struct pair {
    TAILQ_ENTRY(pair) order;
    struct pair *next_in_bucket;
    uint64_t hash;
    struct matchd_vertex ends[2];
    double weight; /* 0 in an unweighted session */
    char names[];
};

struct pair_set {
    TAILQ_HEAD(, pair) pairs;
    struct pair **buckets;
    size_t bucket_count; /* 0 or a power of two */
    size_t count;
    uint64_t seed;
};

void pair_set_init(struct pair_set *set);

/* Leaves it empty, and holding no memory. */
void pair_set_clear(struct pair_set *set);

/* Copies two vertices. False without memory. */
bool pair_set_add(struct pair_set *set, const struct matchd_vertex *ends, double weight);

/* Takes over all pairs of `from`. Without memory it is false, and both keep their pairs. */
bool pair_set_move(struct pair_set *set, struct pair_set *from);

/* Whether the pair was there, either way round, and with that weight unless it is 0. */
bool pair_set_remove(struct pair_set *set, const struct matchd_vertex *ends, double weight);

#endif
