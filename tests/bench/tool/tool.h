/* What all commands of bench_tool share. A failure or a wrong result ends the program with a
 * message and status 1, so nothing here returns an error. Figures are printed as a JSON object. */
#ifndef TESTS_BENCH_TOOL_TOOL_H
#define TESTS_BENCH_TOOL_TOOL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

_Noreturn void tool_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Zeroed memory, for free(). */
void *tool_allocate(size_t count, size_t size);

/* Returns `array`, moved if need be so that it has the element `index`. New elements are zero. */
void *tool_reserve(void *array, size_t *capacity, size_t index, size_t size);

/* Monotonic time in seconds. */
double tool_now(void);

/* These read a command's arguments. `choices` ends with NULL. */
size_t tool_count(const char *argument);
double tool_seconds(const char *argument);
int tool_choice(const char *argument, const char *const *choices);

/* A blocking socket to this port of 127.0.0.1, without Nagle's delay. */
int tool_connect(const char *port);

/* Tells the caller that a stage is over, and waits for a line on standard input. */
void tool_pause(void);

#endif
