#include "client/formats/time/window.h"

#include <stdlib.h>
#include <sys/queue.h>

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

struct edge {
    decimal renewed;
    TAILQ_ENTRY(edge) by_age;
    struct edge *next_in_bucket;
    uint64_t hash;
    uint32_t key_length;
    char key[];
};

struct window {
    TAILQ_HEAD(, edge) by_age;
    struct edge **buckets;
    size_t bucket_count; /* a power of two */
    size_t edge_count;
    /* Random, so that no file can be made to fall into one bucket. */
    unsigned char secret[XXH3_SECRET_SIZE_MIN];
};

struct window *window_create(struct error *error)
{
    struct window *window = calloc(1, sizeof *window);

    if (window == NULL ||
        (window->buckets = calloc(FIRST_BUCKETS, sizeof *window->buckets)) == NULL) {
        free(window);
        error_no_memory(error);
        return NULL;
    }
    window->bucket_count = FIRST_BUCKETS;
    TAILQ_INIT(&window->by_age);
    arc4random_buf(window->secret, sizeof window->secret);
    return window;
}

void window_destroy(struct window *window)
{
    if (window == NULL)
        return;
    for (struct edge *edge = TAILQ_FIRST(&window->by_age), *next; edge != NULL; edge = next) {
        next = TAILQ_NEXT(edge, by_age);
        free(edge);
    }
    free(window->buckets);
    free(window);
}

/* Any total order will do. */
static int compare_vertices(const struct matchd_vertex *a, const struct matchd_vertex *b)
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

static struct edge **bucket_of(const struct window *window, uint64_t hash)
{
    return &window->buckets[hash & (window->bucket_count - 1)];
}

static struct edge *find(const struct window *window, const struct key *key)
{
    struct edge *edge = *bucket_of(window, key->hash);

    while (edge != NULL && (edge->hash != key->hash || edge->key_length != key->length ||
                            memcmp(edge->key, key->bytes, key->length) != 0))
        edge = edge->next_in_bucket;
    return edge;
}

static void put_in_bucket(struct window *window, struct edge *edge)
{
    struct edge **bucket = bucket_of(window, edge->hash);

    edge->next_in_bucket = *bucket;
    *bucket = edge;
}

static bool double_buckets(struct window *window)
{
    struct edge **buckets = calloc(2 * window->bucket_count, sizeof *buckets), *edge;

    if (buckets == NULL)
        return false;
    free(window->buckets);
    window->buckets = buckets;
    window->bucket_count *= 2;
    TAILQ_FOREACH (edge, &window->by_age, by_age)
        put_in_bucket(window, edge);
    return true;
}

/* The new edge is in its bucket but not yet in the list. */
static struct edge *add(struct window *window, const struct key *key)
{
    struct edge *edge;

    if (2 * window->edge_count >= window->bucket_count && !double_buckets(window))
        return NULL;
    edge = malloc(sizeof *edge + key->length);
    if (edge == NULL)
        return NULL;
    edge->hash = key->hash;
    edge->key_length = (uint32_t)key->length;
    memcpy(edge->key, key->bytes, key->length);
    put_in_bucket(window, edge);
    window->edge_count++;
    return edge;
}

static void drop(struct window *window, struct edge *edge)
{
    struct edge **link = bucket_of(window, edge->hash);

    while (*link != edge)
        link = &(*link)->next_in_bucket;
    *link = edge->next_in_bucket;
    TAILQ_REMOVE(&window->by_age, edge, by_age);
    window->edge_count--;
    free(edge);
}

bool window_apply(struct window *window, const struct matchd_operation *operation, decimal time,
                  struct error *error)
{
    const struct matchd_vertex *ends[] = {&operation->u, &operation->v};
    int order = compare_vertices(ends[0], ends[1]);
    struct edge *edge;
    struct key key;

    if (order == 0)
        return true;
    key.length =
        (size_t)(write_end(write_end(key.bytes, ends[order > 0]), ends[order < 0]) - key.bytes);
    key.hash = XXH3_64bits_withSecret(key.bytes, key.length, window->secret, sizeof window->secret);
    edge = find(window, &key);
    if (operation->kind == MATCHD_DELETE) {
        if (edge != NULL)
            drop(window, edge);
        return true;
    }
    if (edge != NULL)
        TAILQ_REMOVE(&window->by_age, edge, by_age);
    else if ((edge = add(window, &key)) == NULL)
        return error_no_memory(error);
    edge->renewed = time;
    TAILQ_INSERT_TAIL(&window->by_age, edge, by_age);
    return true;
}

bool window_reaches_back_to(const struct window *window, decimal time)
{
    return !TAILQ_EMPTY(&window->by_age) && TAILQ_FIRST(&window->by_age)->renewed <= time;
}

bool window_expire(struct window *window, struct records *records, struct error *error)
{
    struct edge *edge = TAILQ_FIRST(&window->by_age);
    struct span key = {edge->key, edge->key_length};
    struct matchd_operation deletion = {.kind = MATCHD_DELETE};

    if (!pool_keep(&records->names, &key, error))
        return false;
    read_end(read_end(key.text, &deletion.u), &deletion.v);
    records_add(records, deletion);
    drop(window, edge);
    return true;
}
