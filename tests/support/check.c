#include "tests/support/check.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void check_fail(const char *format, ...)
{
    va_list arguments;

    /* cmocka's own printing cuts long messages, such as a sanitizer's report. */
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
    fputc('\n', stderr);
    fail();
    abort();
}

void check_contains(const char *text, const char *part)
{
    if (text == NULL || strstr(text, part) == NULL)
        check_fail("expected \"%s\" in:\n%s", part, text != NULL ? text : "(null)");
}

void *check_allocated(void *memory)
{
    if (memory == NULL)
        check_fail("the test is out of memory");
    return memory;
}
