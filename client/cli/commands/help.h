/* Help, written from the tables of commands and options. */
#ifndef CLIENT_CLI_COMMANDS_HELP_H
#define CLIENT_CLI_COMMANDS_HELP_H

#include "client/cli/commands/command.h"

/* Explains the command, or for NULL the whole program. Returns the exit status. */
int help_show(const struct command *table, const struct command *command);

/* The lines of the native stream, then the commands that the shell takes as well. */
void help_shell(const struct command *table);

#endif
