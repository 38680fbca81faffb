/* The native stream typed a line at a time, each taking effect at once. On a terminal a wrong
 * line is only reported; in a script it ends the shell. */
#include <ctype.h>
#include <string.h>

#include "client/cli/commands/help.h"
#include "client/cli/commands/verbs.h"
#include "client/cli/connection/requests.h"
#include "client/cli/output/message.h"
#include "client/cli/output/print.h"
#include "client/cli/output/prompt.h"

struct shell {
    struct connection connection;
    struct prompt *prompt;
    bool session_open;
    bool quitting;
};

/* Put off while the session is missing, since only a write may create it. */
static bool open_session(struct shell *shell, bool create, struct error *error)
{
    struct matchd_session_options session = {.create = create};

    if (!shell->session_open)
        shell->session_open = connection_open(&shell->connection, session, error);
    return shell->session_open;
}

static bool ask(struct connection *connection, struct matchd_vertex vertex, struct error *error)
{
    const struct matchd_answer *answer =
        matchd_mate(connection->client, vertex, MATCHD_DIRECT, &connection->failure);

    if (answer == NULL)
        return connection_fail(connection, error);
    if (connection->options->json) {
        print_json_answer(output_standard(), answer);
        output_text(output_standard(), "\n");
    } else {
        print_answers(output_standard(), answer, 1);
    }
    return true;
}

static bool take_operation(struct shell *shell, char *line, size_t length, struct error *error)
{
    struct connection *connection = &shell->connection;
    struct matchd_operation operation;
    size_t count;

    if (!reader_parse_native(line, length, &operation, &count, error))
        return false;
    if (count == 0)
        return true;
    if (!open_session(shell, operation.kind != MATCHD_ASK && operation.kind != MATCHD_FLUSH, error))
        return false;
    if (operation.kind == MATCHD_ASK)
        return ask(connection, operation.u, error);
    if (operation.kind == MATCHD_FLUSH)
        return verb_flush(connection, error);
    return request_update(connection, &operation, error);
}

static bool take_command(struct shell *shell, char *line, struct error *error)
{
    const struct command *commands = shell->connection.options->commands;
    const char *word = strsep(&line, " \t");

    if (strcmp(word, "quit") == 0 || strcmp(word, "exit") == 0) {
        shell->quitting = true;
        return true;
    }
    if (strcmp(word, "help") == 0) {
        help_shell(commands);
        return true;
    }

    const struct command *command = command_find(commands, word, error);
    if (command == NULL || !command->in_shell)
        return error_set(error, ERROR_INVALID,
                         "the shell has no \"%s\"; type + U V, - U V, x V, ? V, or help", word);
    if (line != NULL)
        return error_set(error, ERROR_INVALID, "in the shell, %s takes nothing after it", word);
    if (command->need != NEEDS_DAEMON && !open_session(shell, false, error))
        return false;
    return command->request(&shell->connection, error);
}

/* Turns a command such as "insert", at the start of the text, into its sign. */
static void abbreviate(char *text)
{
    static const char *const words[] = {"insert", "delete", "remove", "mate"};
    size_t length = strcspn(text, " \t");

    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (length == strlen(words[i]) && memcmp(text, words[i], length) == 0) {
            memset(text, ' ', length);
            text[0] = "+-x?"[i];
        }
    }
}

static bool take_line(struct shell *shell, char *line, size_t length, struct error *error)
{
    while (length > 0 && isspace((unsigned char)line[length - 1]))
        line[--length] = '\0';

    /* An operation starts with a single character, and a command with a word. */
    char *start = line + strspn(line, " \t");
    abbreviate(start);
    if (isalpha((unsigned char)start[0]) && isalpha((unsigned char)start[1]))
        return take_command(shell, start, error);
    return take_operation(shell, line, length, error);
}

static bool converse(struct shell *shell, struct error *error)
{
    for (size_t number = 1; !shell->quitting; number++) {
        char *line;
        size_t length;
        enum prompt_status status = prompt_read(shell->prompt, &line, &length);

        if (status == PROMPT_END)
            break;
        bool taken = status == PROMPT_LINE
                         ? take_line(shell, line, length, error)
                         : error_set(error, ERROR_LIMIT, "the line is longer than %d bytes",
                                     PROMPT_LINE_LIMIT);
        if (!output_flush(output_standard(), error))
            return false;
        if (taken)
            continue;
        if (!prompt_is_interactive(shell->prompt))
            return error_prefix(error, "stdin:%zu", number);
        if (!matchd_usable(shell->connection.client))
            return false;
        message_line("%s", error->message);
    }
    return true;
}

static bool begin(struct shell *shell, struct error *error)
{
    struct connection *connection = &shell->connection;

    if (!connection_connect(connection, error))
        return false;
    if (!open_session(shell, false, error) && connection->failure.code != MATCHD_ERROR_NO_SESSION)
        return false;
    shell->prompt = prompt_open(connection_session(connection), error);
    if (shell->prompt == NULL)
        return false;
    if (prompt_is_interactive(shell->prompt) && !connection->options->quiet)
        message_line("Connected to matchd %s. Type help for help, and quit to leave.",
                     matchd_get_server(connection->client)->release);
    return true;
}

int verb_shell(const struct options *options)
{
    struct shell shell = {.connection.options = options};
    struct error error;
    bool done = begin(&shell, &error) && converse(&shell, &error);

    prompt_close(shell.prompt);
    connection_close(&shell.connection);
    return message_outcome(done, &error);
}
