/* The commands of matchctl: one table, from which parsing, help and the shell all work. */
#ifndef CLIENT_CLI_COMMAND_TABLE_H
#define CLIENT_CLI_COMMAND_TABLE_H

#include "client/cli/commands/command.h"

/* Ends with an entry that has no name. */
extern const struct command command_table[];

#endif
