/* cmocka with the headers it needs, and a way to fail that the compiler knows never returns. */
#ifndef TESTS_SUPPORT_CHECK_H
#define TESTS_SUPPORT_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

_Noreturn void check_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

void check_contains(const char *text, const char *part);

/* Returns its argument, or fails the test if that is NULL. */
void *check_allocated(void *memory) __attribute__((returns_nonnull));

/* The number in an environment variable, or `otherwise` if that is not set. */
uint64_t check_setting(const char *name, uint64_t otherwise);

/* The folder of public graphs that MATCHD_TEST_DATA names. Skips the test if that is not set,
 * and fails it if there is no such folder. */
const char *check_data_folder(void);

#endif
