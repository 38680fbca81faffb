/* Parsing of the command line. Options may stand anywhere before "--". */
#ifndef CLIENT_CLI_COMMANDS_ARGUMENTS_H
#define CLIENT_CLI_COMMANDS_ARGUMENTS_H

#include "client/cli/commands/command.h"

/* Reorders `words`, which excludes the program's name and which `options` then borrows.
 * `*command` is set as soon as it is known, even on failure, and stays NULL if none is given. */
bool arguments_parse(const struct command *table, char **words, const struct command **command,
                     struct options *options, struct error *error);

/* Parses the words that follow `command` on a line of the shell, over a copy of the shell's own
 * options. Those of the session, the connection and the whole program are refused. */
bool arguments_parse_in_shell(const struct command *command, char **words, struct options *options,
                              struct error *error);

#endif
