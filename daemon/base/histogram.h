/* Durations, counted by their order of magnitude. */
#ifndef DAEMON_BASE_HISTOGRAM_H
#define DAEMON_BASE_HISTOGRAM_H

#include <stddef.h>
#include <stdint.h>

/* Bucket i counts durations up to 10^i × 10 µs that fit no earlier one; the last has the rest. */
#define HISTOGRAM_BUCKETS 8

struct histogram {
    uint64_t buckets[HISTOGRAM_BUCKETS];
    uint64_t nanoseconds;
};

static inline void histogram_add(struct histogram *histogram, uint64_t nanoseconds)
{
    size_t bucket = 0;

    for (uint64_t bound = 10000; nanoseconds > bound && bucket < HISTOGRAM_BUCKETS - 1; bound *= 10)
        bucket++;
    histogram->buckets[bucket]++;
    histogram->nanoseconds += nanoseconds;
}

#endif
