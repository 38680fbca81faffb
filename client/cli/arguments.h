/* Parsing of the command line. Options may stand anywhere before "--". */
#ifndef CLIENT_CLI_ARGUMENTS_H
#define CLIENT_CLI_ARGUMENTS_H

#include "client/cli/command_table.h"

/* Reorders `words`, which excludes the program's name and which `options` then borrows.
 * `*command` is set as soon as it is known, even on failure, and stays NULL if none is given. */
bool arguments_parse(char **words, const struct command **command, struct options *options,
                     struct error *error);

#endif
