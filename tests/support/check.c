#include "tests/support/check.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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

uint64_t check_setting(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);

    return text != NULL ? strtoull(text, NULL, 10) : otherwise;
}

const char *check_data_folder(void)
{
    const char *folder = getenv("MATCHD_TEST_DATA");

    if (folder == NULL || folder[0] == '\0') {
        print_message("skipped: MATCHD_TEST_DATA is not set\n");
        skip();
    } else if (folder[0] != '/' || access(folder, R_OK) != 0) {
        check_fail("MATCHD_TEST_DATA must be the absolute path of a folder, not \"%s\"", folder);
    }
    return folder;
}
