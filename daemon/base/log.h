/* One-line messages on standard error. Safe from any thread once configured. */
#ifndef DAEMON_BASE_LOG_H
#define DAEMON_BASE_LOG_H

#include <stdbool.h>

/* The values are syslog's priorities. */
enum log_level {
    LEVEL_ERROR = 3,
    LEVEL_WARNING = 4,
    LEVEL_INFO = 6,
    LEVEL_DEBUG = 7,
};

/* With `for_journal`, a line starts with its priority in the form that journald reads. */
void log_configure(enum log_level most_verbose, bool for_journal);

/* Whatever the arguments hold, the result is one line of plain text. */
void log_write(enum log_level level, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* The same at LEVEL_INFO, but written at every level: for lines that scripts wait for. */
void log_announce(const char *format, ...) __attribute__((format(printf, 1, 2)));

#endif
