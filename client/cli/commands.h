/* The commands of matchctl: one table, from which parsing, help and the shell all work. */
#ifndef CLIENT_CLI_COMMANDS_H
#define CLIENT_CLI_COMMANDS_H

#include "client/cli/connection.h"
#include "client/cli/options.h"

enum command_need {
    NEEDS_DAEMON,  /* but no session */
    NEEDS_SESSION, /* a missing one is an error */
    MAKES_SESSION, /* a missing one is created */
};

struct command {
    const char *name;
    const char *arguments; /* as help shows them */
    size_t fewest_arguments;
    size_t most_arguments;
    unsigned groups; /* of options, besides the general ones */
    bool in_shell;   /* may be typed there too */
    const char *summary;
    const char *details;
    const char *example;

    /* Either a request, for which a connection is made, or a program that does everything
     * itself and returns the exit status. */
    enum command_need need;
    bool (*request)(struct connection *connection, struct error *error);
    int (*program)(const struct options *options);
};

/* Ends with an entry that has no name. */
extern const struct command command_table[];

/* When there is none of that name, the error suggests the nearest. */
const struct command *command_find(const char *name, struct error *error);

bool command_takes(const struct command *command, const struct option_entry *option);

/* Returns the exit status, having reported any failure. */
int command_execute(const struct command *command, const struct options *options);

#endif
