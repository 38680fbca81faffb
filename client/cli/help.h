/* Help, written from the tables of commands and options. */
#ifndef CLIENT_CLI_HELP_H
#define CLIENT_CLI_HELP_H

#include "client/cli/commands.h"

/* Explains the command, or for NULL the whole program. Returns the exit status. */
int help_show(const struct command *command);

/* The help command. */
int help_run(const struct options *options);

/* The lines of the native stream, then the commands that the shell takes as well. */
void help_shell(void);

#endif
