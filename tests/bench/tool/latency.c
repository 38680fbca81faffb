#include "tests/bench/tool/latency.h"

#include <stdio.h>
#include <stdlib.h>

#include "tests/bench/tool/tool.h"

void latencies_add_since(struct latencies *latencies, double start)
{
    double seconds = tool_now() - start;

    latencies->seconds =
        tool_reserve(latencies->seconds, &latencies->capacity, latencies->count, sizeof seconds);
    latencies->seconds[latencies->count++] = seconds;
}

static int compare(const void *left, const void *right)
{
    double difference = *(const double *)left - *(const double *)right;

    return (difference > 0) - (difference < 0);
}

double latencies_take_median(struct latencies *latencies)
{
    qsort(latencies->seconds, latencies->count, sizeof *latencies->seconds, compare);
    double median = latencies->seconds[latencies->count / 2];

    free(latencies->seconds);
    *latencies = (struct latencies){0};
    return median;
}

void latencies_conclude(struct latencies *latencies)
{
    double *seconds = latencies->seconds;
    size_t count = latencies->count;

    printf("\"requests\": %zu", count);
    if (count > 0) {
        printf(", \"first\": %.9f", seconds[0]);
        qsort(seconds, count, sizeof *seconds, compare);
        printf(", \"median\": %.9f, \"p99\": %.9f, \"worst\": %.9f", seconds[count / 2],
               seconds[count * 99 / 100], seconds[count - 1]);
    }
    free(seconds);
    *latencies = (struct latencies){0};
}
