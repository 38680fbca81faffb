#include "client/cli/commands/command.h"

#include <string.h>

#include "client/cli/output/message.h"
#include "proto/name.h"
#include "proto/nearest.h"

/* What people type who know other tools. */
static const char *synonym(const char *name)
{
    static const char *const synonyms[][2] = {
        {"add", "insert"},  {"rm", "remove"},      {"load", "send"},    {"import", "send"},
        {"ls", "sessions"}, {"matching", "pairs"}, {"check", "verify"}, {"query", "mate"},
        {"get", "mate"},    {"list", "sessions"},  {"info", "stats"},
    };

    for (size_t i = 0; i < sizeof synonyms / sizeof *synonyms; i++)
        if (strcmp(name, synonyms[i][0]) == 0)
            return synonyms[i][1];
    return name;
}

const struct command *command_find(const struct command *table, const char *name,
                                   struct error *error)
{
    struct nearest nearest = {.typed = synonym(name)};

    for (const struct command *command = table; command->name != NULL; command++) {
        if (strcmp(name, command->name) == 0)
            return command;
        nearest_offer(&nearest, command->name);
    }
    if (nearest.best != NULL)
        error_set(error, ERROR_INVALID, "unknown command \"%s\"; did you mean \"%s\"?", name,
                  nearest.best);
    else if (strpbrk(name, "./") != NULL)
        error_set(error, ERROR_INVALID, "unknown command \"%s\"; for a file, use \"run %s\"", name,
                  name);
    else
        error_set(error, ERROR_INVALID, "unknown command \"%s\"", name);
    return NULL;
}

bool command_takes(const struct command *command, const struct option_entry *option)
{
    return (option->group & (command->groups | GROUP_GENERAL)) != 0;
}

bool command_check_vertices(const struct command *command, const struct options *options,
                            struct error *error)
{
    for (size_t i = 0; command->need == MAKES_SESSION && i < options->argument_count; i++) {
        const char *name = options->arguments[i];

        if (!name_check("vertex name", name, strlen(name), NAME_MAX_VERTEX, error))
            return false;
    }
    return true;
}

bool command_needs_weights(const struct options *options)
{
    return options->weight > 0 || options->weights;
}

static bool make_request(const struct command *command, struct connection *connection,
                         struct error *error)
{
    struct matchd_session_options session = {.create = command->need == MAKES_SESSION};

    if (!command_check_vertices(command, connection->options, error))
        return false;
    if (!connection_connect(connection, error))
        return false;
    if (command->need != NEEDS_DAEMON &&
        !connection_open_for(connection, session, command_needs_weights(connection->options),
                             error))
        return false;
    return command->request(connection, error);
}

int command_execute(const struct command *command, const struct options *options)
{
    struct connection connection = {.options = options};
    struct error error;

    if (command->program != NULL)
        return command->program(options);

    bool done = make_request(command, &connection, &error);
    connection_close(&connection);
    return message_outcome(done, &error);
}
