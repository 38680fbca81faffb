/* A hash table of 32-bit values whose keys live elsewhere. A lookup reads one cache line,
 * where one-byte tags rule out nearly all other keys, and the caller compares the rest.
 * Nothing iterates over it, so no result depends on the hash. */
#ifndef DAEMON_BASE_HASH_INDEX_H
#define DAEMON_BASE_HASH_INDEX_H

#include <stdalign.h>
#include <stdint.h>

#include "daemon/base/heap.h"
#include "daemon/base/prefetch.h"
#include "proto/byte_vector.h"

#define BUCKET_SLOTS 12

struct bucket {
    alignas(64) uint8_t tags[BUCKET_SLOTS]; /* 0 marks an empty slot */
    uint32_t overflowed;                    /* an addition found it full and went to the next */
    uint32_t values[BUCKET_SLOTS];
};

/* Zero-initialized, it needs hash_index_reset before any other use. */
struct hash_index {
    struct bucket *buckets;
    size_t bucket_count;
    void *memory;
};

/* Random and secret, so that a client cannot choose keys that collide. */
struct hash_key {
    uint64_t mask;
    uint64_t factor;
};

/* Empties the index and sizes it for `capacity` additions; a removal does not give one back.
 * When memory runs out, returns false and changes nothing. */
bool hash_index_reset(struct hash_index *index, struct heap *heap, size_t capacity);
void hash_index_free(struct hash_index *index, struct heap *heap);

static inline uint64_t hash_fold(uint64_t a, uint64_t b)
{
    __extension__ unsigned __int128 product = (unsigned __int128)a * b;

    return (uint64_t)product ^ (uint64_t)(product >> 64);
}

/* The second round spreads runs of numbers evenly whatever the key happens to be. */
static inline uint64_t hash_number(struct hash_key key, uint64_t number)
{
    const uint64_t golden_ratio = 0x9e3779b97f4a7c15;

    return hash_fold(hash_fold(number ^ key.mask, key.factor | 1), golden_ratio);
}

/* From 1 to 255. */
static inline unsigned hash_tag(uint64_t hash)
{
    unsigned low = hash & UINT8_MAX;

    return low + (low == 0);
}

/* One bit for each slot that has this tag. */
static inline unsigned bucket_slots_with(const struct bucket *bucket, unsigned tag)
{
    return byte_vector_find(bucket, tag) & ((1U << BUCKET_SLOTS) - 1);
}

static inline struct bucket *hash_index_home(const struct hash_index *index, uint64_t hash)
{
    return &index->buckets[(hash >> 32) * index->bucket_count >> 32];
}

static inline struct bucket *hash_index_after(const struct hash_index *index, struct bucket *bucket)
{
    return bucket + 1 < index->buckets + index->bucket_count ? bucket + 1 : index->buckets;
}

static inline void hash_index_prefetch(const struct hash_index *index, uint64_t hash)
{
    prefetch(hash_index_home(index, hash));
}

/* The second bucket that a lookup may read, once the first is at hand. */
static inline void hash_index_prefetch_overflow(const struct hash_index *index, uint64_t hash)
{
    const struct bucket *bucket = hash_index_home(index, hash);

    prefetch(bucket + bucket->overflowed);
}

/* The value that a lookup would try first, or 0: for prefetching its key. Has no branch. */
static inline uint32_t hash_index_guess(const struct hash_index *index, uint64_t hash)
{
    const struct bucket *bucket = hash_index_home(index, hash);
    unsigned slots = bucket_slots_with(bucket, hash_tag(hash));

    return bucket->values[__builtin_ctz(slots | 1U << (BUCKET_SLOTS - 1))] & -(uint32_t)(slots > 0);
}

static inline void hash_index_add(struct hash_index *index, uint64_t hash, uint32_t value)
{
    struct bucket *bucket = hash_index_home(index, hash);
    unsigned empty;

    while ((empty = bucket_slots_with(bucket, 0)) == 0) {
        bucket->overflowed = true;
        bucket = hash_index_after(index, bucket);
    }
    bucket->tags[__builtin_ctz(empty)] = (uint8_t)hash_tag(hash);
    bucket->values[__builtin_ctz(empty)] = value;
}

/* A lookup under way. */
struct probe {
    struct bucket *bucket;
    unsigned untried;
    unsigned slot;
    unsigned tag;
};

static inline struct probe probe_start(const struct hash_index *index, uint64_t hash)
{
    struct probe probe = {.bucket = hash_index_home(index, hash), .tag = hash_tag(hash)};

    probe.untried = bucket_slots_with(probe.bucket, probe.tag);
    return probe;
}

/* Gives the next value that may belong to the key, or false when there is none. */
static inline bool probe_next(struct probe *probe, const struct hash_index *index, uint32_t *value)
{
    while (probe->untried == 0) {
        if (!probe->bucket->overflowed)
            return false;
        probe->bucket = hash_index_after(index, probe->bucket);
        probe->untried = bucket_slots_with(probe->bucket, probe->tag);
    }
    probe->slot = (unsigned)__builtin_ctz(probe->untried);
    probe->untried &= probe->untried - 1;
    *value = probe->bucket->values[probe->slot];
    return true;
}

/* Removes the value that probe_next gave last. */
static inline void probe_remove(const struct probe *probe)
{
    probe->bucket->tags[probe->slot] = 0;
}

#endif
