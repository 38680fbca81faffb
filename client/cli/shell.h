/* The shell command: the native stream typed a line at a time, each taking effect at once. */
#ifndef CLIENT_CLI_SHELL_H
#define CLIENT_CLI_SHELL_H

#include "client/cli/options.h"

/* Returns the exit status. On a terminal a wrong line is only reported; in a script it ends
 * the shell. */
int shell_run(const struct options *options);

#endif
