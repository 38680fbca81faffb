/* Files as text in memory, taken apart without copying. */
#ifndef TESTS_BENCH_TOOL_TEXT_H
#define TESTS_BENCH_TOOL_TEXT_H

#include <stddef.h>

struct text {
    const char *start;
    size_t length;
};

/* The whole file, mapped until the program ends. */
struct text text_map(const char *path);

/* Takes from `rest` what comes before the next separator, or else all, and drops the separator. */
struct text text_cut(struct text *rest, char separator);

#endif
