#include "client/formats/time/edge_map.h"

#include <stdlib.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "proto/name.h"

#define FIRST_BUCKETS 256

/* An edge's two ends, the lesser first. Each is a name and a NUL, or a NUL and a number. */
struct key {
    size_t length;
    uint64_t hash;
    char bytes[2 * (NAME_MAX_VERTEX + 1)];
};

/* It follows its value, in one block. */
struct entry {
    struct entry *next_in_bucket;
    uint64_t hash;
    uint32_t key_length;
    char key[];
};

struct edge_map {
    size_t value_size;
    struct entry **buckets;
    size_t bucket_count; /* a power of two */
    size_t count;
    /* Random, so that no file can be made to fall into one bucket. */
    unsigned char secret[XXH3_SECRET_SIZE_MIN];
};

static void *value_of(const struct edge_map *map, struct entry *entry)
{
    return entry != NULL ? (char *)entry - map->value_size : NULL;
}

static struct entry *entry_of(const struct edge_map *map, const void *value)
{
    return (void *)((char *)value + map->value_size);
}

struct edge_map *edge_map_create(size_t value_size)
{
    struct edge_map *map = calloc(1, sizeof *map);

    if (map == NULL || (map->buckets = calloc(FIRST_BUCKETS, sizeof(struct entry *))) == NULL) {
        free(map);
        return NULL;
    }
    map->value_size = value_size;
    map->bucket_count = FIRST_BUCKETS;
    arc4random_buf(map->secret, sizeof map->secret);
    return map;
}

void edge_map_destroy(struct edge_map *map)
{
    if (map == NULL)
        return;
    for (size_t i = 0; i < map->bucket_count; i++) {
        for (struct entry *entry = map->buckets[i], *next; entry != NULL; entry = next) {
            next = entry->next_in_bucket;
            free(value_of(map, entry));
        }
    }
    free(map->buckets);
    free(map);
}

/* Any total order will do. */
static inline int compare_vertices(const struct matchd_vertex *a, const struct matchd_vertex *b)
{
    if (a->text == NULL && b->text == NULL)
        return (a->number > b->number) - (a->number < b->number);
    if (a->text == NULL || b->text == NULL)
        return a->text == NULL ? -1 : 1;
    if (a->length != b->length)
        return a->length < b->length ? -1 : 1;
    return memcmp(a->text, b->text, a->length);
}

static char *write_end(char *at, const struct matchd_vertex *vertex)
{
    if (vertex->text != NULL)
        at = mempcpy(at, vertex->text, vertex->length);
    *at++ = '\0';
    return vertex->text != NULL ? at : mempcpy(at, &vertex->number, sizeof vertex->number);
}

static const char *read_end(const char *at, struct matchd_vertex *vertex)
{
    *vertex = (struct matchd_vertex){.length = strlen(at)};
    if (vertex->length > 0) {
        vertex->text = at;
        return at + vertex->length + 1;
    }
    memcpy(&vertex->number, at + 1, sizeof vertex->number);
    return at + 1 + sizeof vertex->number;
}

bool edge_is_loop(const struct matchd_operation *edge)
{
    return compare_vertices(&edge->u, &edge->v) == 0;
}

static inline __attribute__((always_inline)) void
make_key(const struct edge_map *map, const struct matchd_operation *edge, struct key *key)
{
    bool is_reversed = compare_vertices(&edge->u, &edge->v) > 0;
    char *end = write_end(key->bytes, is_reversed ? &edge->v : &edge->u);

    key->length = (size_t)(write_end(end, is_reversed ? &edge->u : &edge->v) - key->bytes);
    key->hash = XXH3_64bits_withSecret(key->bytes, key->length, map->secret, sizeof map->secret);
}

static struct entry **bucket_of(const struct edge_map *map, uint64_t hash)
{
    return &map->buckets[hash & (map->bucket_count - 1)];
}

static struct entry *find(const struct edge_map *map, const struct key *key)
{
    struct entry *entry = *bucket_of(map, key->hash);

    while (entry != NULL && (entry->hash != key->hash || entry->key_length != key->length ||
                             memcmp(entry->key, key->bytes, key->length) != 0))
        entry = entry->next_in_bucket;
    return entry;
}

void *edge_map_find(const struct edge_map *map, const struct matchd_operation *edge)
{
    struct key key;

    make_key(map, edge, &key);
    return value_of(map, find(map, &key));
}

static void put_in_bucket(struct edge_map *map, struct entry *entry)
{
    struct entry **bucket = bucket_of(map, entry->hash);

    entry->next_in_bucket = *bucket;
    *bucket = entry;
}

static bool double_buckets(struct edge_map *map)
{
    struct entry **old = map->buckets,
                 **buckets = calloc(2 * map->bucket_count, sizeof(struct entry *));

    if (buckets == NULL)
        return false;
    map->buckets = buckets;
    map->bucket_count *= 2;
    for (size_t i = 0; i < map->bucket_count / 2; i++) {
        for (struct entry *entry = old[i], *next; entry != NULL; entry = next) {
            next = entry->next_in_bucket;
            put_in_bucket(map, entry);
        }
    }
    free(old);
    return true;
}

void *edge_map_add(struct edge_map *map, const struct matchd_operation *edge, bool *is_new)
{
    struct key key;

    make_key(map, edge, &key);

    struct entry *entry = find(map, &key);
    *is_new = entry == NULL;
    if (entry != NULL)
        return value_of(map, entry);
    if (2 * map->count >= map->bucket_count && !double_buckets(map))
        return NULL;

    void *value = malloc(map->value_size + sizeof *entry + key.length);
    if (value == NULL)
        return NULL;
    memset(value, 0, map->value_size);
    entry = entry_of(map, value);
    entry->hash = key.hash;
    entry->key_length = (uint32_t)key.length;
    memcpy(entry->key, key.bytes, key.length);
    put_in_bucket(map, entry);
    map->count++;
    return value;
}

void edge_map_remove(struct edge_map *map, void *value)
{
    struct entry *entry = entry_of(map, value), **link = bucket_of(map, entry->hash);

    while (*link != entry)
        link = &(*link)->next_in_bucket;
    *link = entry->next_in_bucket;
    map->count--;
    free(value);
}

bool edge_map_record(const struct edge_map *map, const void *value, enum matchd_kind kind,
                     struct records *records, struct error *error)
{
    const struct entry *entry = entry_of(map, value);
    struct span key = {entry->key, entry->key_length};
    struct matchd_operation operation = {.kind = kind};

    if (!pool_keep(&records->names, &key, error))
        return false;
    read_end(read_end(key.text, &operation.u), &operation.v);
    records_add(records, operation);
    return true;
}
