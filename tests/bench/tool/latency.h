/* A collection of response times. Zero-initialized, it is empty. */
#ifndef TESTS_BENCH_TOOL_LATENCY_H
#define TESTS_BENCH_TOOL_LATENCY_H

#include <stddef.h>

struct latencies {
    double *seconds;
    size_t count;
    size_t capacity;
};

/* Adds the time from `start`, a reading of tool_now, until now. */
void latencies_add_since(struct latencies *latencies, double start);

/* There must be one. It frees all. */
double latencies_take_median(struct latencies *latencies);

/* Prints the count, first, median, p99 and worst as members of a JSON object, and frees all. */
void latencies_conclude(struct latencies *latencies);

#endif
