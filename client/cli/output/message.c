#include "client/cli/output/message.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/cli/output/output.h"
#include "client/cli/output/terminal.h"
#include "proto/text.h"

#define LINE_SIZE 2048

void message_line(const char *format, ...)
{
    char raw[LINE_SIZE];
    char plain[LINE_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(raw, sizeof raw, format, arguments);
    va_end(arguments);
    /* Where the two streams meet, the data that came before the message shows before it. */
    output_drain(output_standard());
    terminal_clear_status();
    fprintf(stderr, "%s\n", text_escape(plain, sizeof plain, raw, strlen(raw)));
}

int message_outcome(bool done, struct error *error)
{
    if (output_flush(output_standard(), error) && done)
        return EXIT_SUCCESS;
    message_line("matchctl: %s", error->message);
    return EXIT_FAILURE;
}

int message_usage(const char *command, const struct error *error)
{
    message_line("matchctl: %s", error->message);
    if (command != NULL)
        message_line("See \"matchctl %s --help\".", command);
    else
        message_line("See \"matchctl --help\".");
    return EXIT_USAGE;
}
