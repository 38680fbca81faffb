/* What a verb of matchctl is, and how one is found and run. */
#ifndef CLIENT_CLI_COMMANDS_COMMAND_H
#define CLIENT_CLI_COMMANDS_COMMAND_H

#include "client/cli/connection/connection.h"

enum command_need {
    NEEDS_DAEMON,  /* but no session */
    NEEDS_SESSION, /* a missing one is an error */
    MAKES_SESSION, /* a missing one is created */
};

/* Finds its arguments in the connection's options, and the session open if it needs one. */
typedef bool command_request(struct connection *connection, struct error *error);

/* Does everything itself, and returns the exit status. */
typedef int command_program(const struct options *options);

struct command {
    const char *name;
    const char *arguments; /* as help shows them */
    size_t fewest_arguments;
    size_t most_arguments;
    unsigned groups; /* of options, besides the general ones */
    bool takes_ids;  /* its arguments are reservations, not vertices */
    bool in_shell;   /* may be typed there too */
    const char *summary;
    const char *details;
    const char *example;

    /* Either a request and what it needs, or a program. */
    enum command_need need;
    command_request *request;
    command_program *program;
};

/* `table` ends with an entry that has no name. When it has none of that name, the error suggests
 * the nearest. */
const struct command *command_find(const struct command *table, const char *name,
                                   struct error *error);

bool command_takes(const struct command *command, const struct option_entry *option);

/* For before the session is opened, so that a refused update creates none. */
bool command_check_vertices(const struct command *command, const struct options *options,
                            struct error *error);

bool command_needs_weights(const struct options *options);

/* Returns the exit status, having reported any failure. */
int command_execute(const struct command *command, const struct options *options);

#endif
