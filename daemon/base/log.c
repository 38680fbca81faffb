#include "daemon/base/log.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

#include "proto/text.h"

#define LINE_SIZE 1024

static const char *const labels[] = {[LEVEL_ERROR] = "error: ",
                                     [LEVEL_WARNING] = "warning: ",
                                     [LEVEL_INFO] = "",
                                     [LEVEL_DEBUG] = "debug: "};

static _Atomic enum log_level threshold = LEVEL_INFO;
static atomic_bool journal;

void log_configure(enum log_level most_verbose, bool for_journal)
{
    threshold = most_verbose;
    journal = for_journal;
}

__attribute__((format(printf, 2, 0))) static void write_line(enum log_level level,
                                                             const char *format, va_list arguments)
{
    char raw[LINE_SIZE];
    char line[LINE_SIZE];

    vsnprintf(raw, sizeof raw, format, arguments);
    text_escape(line, sizeof line, raw, strlen(raw));
    if (journal)
        fprintf(stderr, "<%d>%s\n", level, line);
    else
        fprintf(stderr, "%s%s\n", labels[level], line);
}

void log_write(enum log_level level, const char *format, ...)
{
    va_list arguments;

    if (level > threshold)
        return;
    va_start(arguments, format);
    write_line(level, format, arguments);
    va_end(arguments);
}

void log_announce(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    write_line(LEVEL_INFO, format, arguments);
    va_end(arguments);
}
