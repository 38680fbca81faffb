/* Durations, counted by their order of magnitude. */
#ifndef DAEMON_BASE_HISTOGRAM_H
#define DAEMON_BASE_HISTOGRAM_H

#include <stddef.h>
#include <stdint.h>

/* Bucket i counts durations up to 10^i times the first bound that fit no earlier one; the last
 * has the rest. */
#define HISTOGRAM_BUCKETS 8

/* First bounds, in nanoseconds: for what the daemon does, and for what people wait for. */
#define HISTOGRAM_WORK UINT64_C(10000)
#define HISTOGRAM_WAIT UINT64_C(1000000)

struct histogram {
    uint64_t buckets[HISTOGRAM_BUCKETS];
    uint64_t nanoseconds;
};

/* Adds `count` equal durations that take so long together. */
static inline void histogram_add_many(struct histogram *histogram, uint64_t first_bound,
                                      uint64_t nanoseconds, uint64_t count)
{
    size_t bucket = 0;

    for (uint64_t bound = first_bound * count;
         nanoseconds > bound && bucket < HISTOGRAM_BUCKETS - 1; bound *= 10)
        bucket++;
    histogram->buckets[bucket] += count;
    histogram->nanoseconds += nanoseconds;
}

static inline void histogram_add(struct histogram *histogram, uint64_t first_bound,
                                 uint64_t nanoseconds)
{
    histogram_add_many(histogram, first_bound, nanoseconds, 1);
}

static inline void histogram_merge(struct histogram *histogram, const struct histogram *more)
{
    for (size_t bucket = 0; bucket < HISTOGRAM_BUCKETS; bucket++)
        histogram->buckets[bucket] += more->buckets[bucket];
    histogram->nanoseconds += more->nanoseconds;
}

#endif
