#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "client/cli/command_table.h"
#include "client/cli/commands/arguments.h"
#include "client/cli/commands/help.h"
#include "client/cli/output/message.h"
#include "client/cli/output/output.h"

/* A socket must never inherit the number of a closed standard stream and be taken for it.
 * Each stand-in is open the wrong way round, so that using it still fails. */
static void hold_standard_descriptors(void)
{
    for (int descriptor = STDIN_FILENO; descriptor <= STDERR_FILENO; descriptor++)
        if (fcntl(descriptor, F_GETFD) < 0)
            open("/dev/null", descriptor == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

int main(int argc, char **argv)
{
    const struct command *command;
    struct options options;
    struct error error;

    hold_standard_descriptors();
    /* A write past the limit on file size is then reported, as one to a full disk is. */
    signal(SIGXFSZ, SIG_IGN);

    if (!arguments_parse(command_table, argv + (argc > 0), &command, &options, &error))
        return message_usage(command != NULL ? command->name : NULL, &error);
    if (options.version) {
        output_text(output_standard(), "matchctl " MATCHD_RELEASE "\n");
        return message_outcome(true, &error);
    }
    if (options.help)
        return help_show(command_table, command);
    if (command == NULL) {
        error_set(&error, ERROR_INVALID, "a command is missing; try \"matchctl run FILE\"");
        return message_usage(NULL, &error);
    }
    return command_execute(command, &options);
}
