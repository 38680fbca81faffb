#include "client/cli/commands/help.h"

#include <stdio.h>

#include "client/cli/commands/verbs.h"
#include "client/cli/output/message.h"
#include "client/cli/output/output.h"

#define COMMAND_COLUMN 16
#define OPTION_COLUMN 26
#define TERM_SIZE 64

static const char native_stream[] =
    "  + U V             insert an edge\n"
    "  + U V W           the same with a weight, in a weighted session\n"
    "  - U V             delete an edge\n"
    "  @ V               join: make a vertex present\n"
    "  x V               remove a vertex\n"
    "  ? V               ask for its mate\n"
    "  !                 flush\n"
    "  ... for=30s       after + U V or @ V: expire then\n";

static const struct {
    const char *title;
    unsigned groups;
} sections[] = {
    {"Options", GROUP_RESULTS | GROUP_MATE | GROUP_PAIRS | GROUP_MAXIMIZE | GROUP_LIFETIME |
                    GROUP_TAKE | GROUP_LEASE | GROUP_RELEASE | GROUP_PAIRS_FORMAT | GROUP_SEND |
                    GROUP_WEIGHT | GROUP_WEIGHTS},
    {"Reading the file", GROUP_INPUT},
    {"Session settings", GROUP_SETTINGS},
    {"Reaching the daemon", GROUP_SERVER},
    {"General options", GROUP_GENERAL},
};

static void show_entry(int column, const char *term, const char *value, const char *meaning)
{
    char whole[2 * TERM_SIZE];

    snprintf(whole, sizeof whole, "%s %s", term, value != NULL ? value : "");
    output_format(output_standard(), "  %-*s  %s\n", column, whole, meaning);
}

static void show_option(const struct option_entry *option)
{
    char term[TERM_SIZE];

    if (option->letter != '\0')
        snprintf(term, sizeof term, "-%c, --%s", option->letter, option->name);
    else
        snprintf(term, sizeof term, "--%s", option->name);
    show_entry(OPTION_COLUMN, term, option->value, option->help);
}

static void show_options(unsigned groups)
{
    for (size_t i = 0; i < sizeof sections / sizeof *sections; i++) {
        unsigned shown = groups & sections[i].groups;

        if (shown != 0)
            output_format(output_standard(), "\n%s:\n", sections[i].title);
        for (const struct option_entry *option = option_table; option->name != NULL; option++)
            if (option->group & shown)
                show_option(option);
    }
}

static void show_overview(struct output *output, const struct command *table)
{
    output_text(output, "Usage: matchctl [OPTIONS] COMMAND [OPTIONS] [ARGUMENTS]\n\n"
                        "The client of matchd, which keeps a maximal matching of graphs that "
                        "change.\n\nCommands:\n");
    for (const struct command *command = table; command->name != NULL; command++)
        show_entry(COMMAND_COLUMN, command->name, command->arguments, command->summary);
    show_options(GROUP_SERVER | GROUP_GENERAL);
    output_text(output, "\nStart with \"matchctl run FILE --pairs -\". Each command has --help.\n");
}

static void show_command(struct output *output, const struct command *command)
{
    output_format(output, "Usage: matchctl %s [OPTIONS]", command->name);
    if (command->arguments != NULL)
        output_format(output, " %s", command->arguments);
    output_format(output, "\n\n%s\n", command->details);
    if (command->groups & GROUP_INPUT)
        output_format(output, "\nThe native stream has one operation a line:\n%s", native_stream);
    show_options(command->groups | GROUP_GENERAL);
    output_format(output, "\nExample:\n  matchctl %s\n", command->example);
}

int help_show(const struct command *table, const struct command *command)
{
    struct error error;

    if (command != NULL)
        show_command(output_standard(), command);
    else
        show_overview(output_standard(), table);
    return message_outcome(true, &error);
}

int verb_help(const struct options *options)
{
    const struct command *command;
    struct error error;

    if (options->argument_count == 0)
        return help_show(options->commands, NULL);
    command = command_find(options->commands, options->arguments[0], &error);
    return command != NULL ? help_show(options->commands, command) : message_usage(NULL, &error);
}

void help_shell(const struct command *table)
{
    output_text(output_standard(), native_stream);
    for (const struct command *command = table; command->name != NULL; command++)
        if (command->in_shell)
            show_entry(COMMAND_COLUMN, command->name, command->arguments, command->summary);
    show_entry(COMMAND_COLUMN, "quit", NULL, "leave, as Ctrl-D does");
    output_text(output_standard(), "Commands take their own options, as in take --count 2.\n"
                                   "Names with blanks go in double quotes.\n");
}
