/* Lines for people, on standard error. Whatever goes into one, it comes out as plain text. */
#ifndef CLIENT_CLI_OUTPUT_MESSAGE_H
#define CLIENT_CLI_OUTPUT_MESSAGE_H

#include "proto/error.h"

#define EXIT_USAGE 2

void message_line(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Flushes standard output, reports its failure or else the command's, and returns the exit
 * status. `error` is read only if not `done`. */
int message_outcome(bool done, struct error *error);

/* Reports wrong usage, points to the help of `command` if there is one, and returns EXIT_USAGE. */
int message_usage(const char *command, const struct error *error);

#endif
