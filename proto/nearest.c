#include "proto/nearest.h"

#include <ctype.h>
#include <stdbool.h>
#include <string.h>
#include <sys/param.h>

#define LONGEST_WORD 24
#define SHORTEST_PREFIX 3

/* The insertions, deletions, replacements and swaps that turn one word into the other. */
static size_t edit_distance(const char *from, size_t rows, const char *to, size_t columns)
{
    size_t cost[LONGEST_WORD + 1][LONGEST_WORD + 1];

    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            size_t least = i + j;

            if (i > 0 && j > 0) {
                size_t differs = tolower((unsigned char)from[i - 1]) != to[j - 1];
                least = MIN(cost[i - 1][j - 1] + differs, MIN(cost[i - 1][j], cost[i][j - 1]) + 1);
            }
            if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1])
                least = MIN(least, cost[i - 2][j - 2] + 1);
            cost[i][j] = least;
        }
    }
    return cost[rows][columns];
}

void nearest_offer(struct nearest *nearest, const char *candidate)
{
    size_t typed_length = strlen(nearest->typed);
    size_t length = strlen(candidate);

    if (typed_length > LONGEST_WORD || length > LONGEST_WORD)
        return;

    size_t distance = edit_distance(nearest->typed, typed_length, candidate, length);
    size_t shared = MIN(typed_length, length);
    bool is_prefix = shared >= SHORTEST_PREFIX && strncmp(nearest->typed, candidate, shared) == 0;

    if (!is_prefix && distance > (length + 1) / 3)
        return;
    if (nearest->best == NULL || distance < nearest->distance) {
        nearest->best = candidate;
        nearest->distance = distance;
    }
}
