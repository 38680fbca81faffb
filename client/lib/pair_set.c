#include "client/lib/pair_set.h"

#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

/* So that programs need no further library. */
#define XXH_INLINE_ALL
#include <xxhash.h>

#define FIRST_BUCKETS 16

void pair_set_init(struct pair_set *set)
{
    *set = (struct pair_set){0};
    TAILQ_INIT(&set->pairs);
    /* The seed only keeps chosen names from colliding, so any will do if there is no other. */
    if (getentropy(&set->seed, sizeof set->seed) != 0)
        set->seed = (uintptr_t)set;
}

void pair_set_clear(struct pair_set *set)
{
    struct pair *next;

    for (struct pair *pair = TAILQ_FIRST(&set->pairs); pair != NULL; pair = next) {
        next = TAILQ_NEXT(pair, order);
        free(pair);
    }
    free(set->buckets);
    *set = (struct pair_set){.seed = set->seed};
    TAILQ_INIT(&set->pairs);
}

static uint64_t hash_vertex(const struct matchd_vertex *vertex, uint64_t seed)
{
    return vertex->text != NULL
               ? XXH3_64bits_withSeed(vertex->text, vertex->length, seed)
               : XXH3_64bits_withSeed(&vertex->number, sizeof vertex->number, seed);
}

static uint64_t hash_pair(const struct pair_set *set, const struct matchd_vertex *ends)
{
    return hash_vertex(&ends[0], set->seed) + hash_vertex(&ends[1], set->seed);
}

static bool is_same(const struct matchd_vertex *a, const struct matchd_vertex *b)
{
    if (a->text == NULL || b->text == NULL)
        return a->text == b->text && a->number == b->number;
    return a->length == b->length && memcmp(a->text, b->text, a->length) == 0;
}

static bool has_ends(const struct pair *pair, const struct matchd_vertex *ends)
{
    return (is_same(&pair->ends[0], &ends[0]) && is_same(&pair->ends[1], &ends[1])) ||
           (is_same(&pair->ends[0], &ends[1]) && is_same(&pair->ends[1], &ends[0]));
}

static void put_in_bucket(struct pair_set *set, struct pair *pair)
{
    struct pair **bucket = &set->buckets[pair->hash & (set->bucket_count - 1)];

    pair->next_in_bucket = *bucket;
    *bucket = pair;
}

static bool make_room(struct pair_set *set, size_t added)
{
    size_t count = FIRST_BUCKETS;

    if (set->count + added <= set->bucket_count)
        return true;
    while (count < set->count + added)
        count *= 2;

    struct pair **buckets = calloc(count, sizeof(struct pair *));
    struct pair *pair;

    if (buckets == NULL)
        return false;
    free(set->buckets);
    set->buckets = buckets;
    set->bucket_count = count;
    TAILQ_FOREACH (pair, &set->pairs, order)
        put_in_bucket(set, pair);
    return true;
}

static void adopt(struct pair_set *set, struct pair *pair)
{
    pair->hash = hash_pair(set, pair->ends);
    put_in_bucket(set, pair);
    TAILQ_INSERT_TAIL(&set->pairs, pair, order);
    set->count++;
}

bool pair_set_add(struct pair_set *set, const struct matchd_vertex *ends, double weight)
{
    if (!make_room(set, 1))
        return false;

    struct pair *pair = malloc(sizeof *pair + ends[0].length + ends[1].length);
    if (pair == NULL)
        return false;

    char *name = pair->names;
    for (size_t i = 0; i < 2; i++) {
        pair->ends[i] = ends[i];
        if (ends[i].text != NULL) {
            pair->ends[i].text = name;
            name = mempcpy(name, ends[i].text, ends[i].length);
        }
    }
    pair->weight = weight;
    adopt(set, pair);
    return true;
}

bool pair_set_move(struct pair_set *set, struct pair_set *from)
{
    struct pair *next;

    if (!make_room(set, from->count))
        return false;
    for (struct pair *pair = TAILQ_FIRST(&from->pairs); pair != NULL; pair = next) {
        next = TAILQ_NEXT(pair, order);
        adopt(set, pair);
    }
    TAILQ_INIT(&from->pairs);
    pair_set_clear(from);
    return true;
}

bool pair_set_remove(struct pair_set *set, const struct matchd_vertex *ends, double weight)
{
    if (set->count == 0)
        return false;

    struct pair **link = &set->buckets[hash_pair(set, ends) & (set->bucket_count - 1)];
    while (*link != NULL && !has_ends(*link, ends))
        link = &(*link)->next_in_bucket;

    struct pair *pair = *link;
    if (pair == NULL || (weight != 0 && pair->weight != weight))
        return false;
    *link = pair->next_in_bucket;
    TAILQ_REMOVE(&set->pairs, pair, order);
    set->count--;
    free(pair);
    return true;
}
