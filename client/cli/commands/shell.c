/* The native stream typed a line at a time, each taking effect at once. On a terminal a wrong
 * line is only reported; in a script it ends the shell. */
#include <ctype.h>
#include <string.h>

#include "client/cli/commands/arguments.h"
#include "client/cli/commands/help.h"
#include "client/cli/commands/verbs.h"
#include "client/cli/connection/requests.h"
#include "client/cli/output/message.h"
#include "client/cli/output/print.h"
#include "client/cli/output/prompt.h"
#include "client/formats/text/words.h"

/* Each takes a character and a blank at least, and NULL ends them. */
#define MOST_WORDS (PROMPT_LINE_LIMIT / 2 + 2)

struct shell {
    struct connection connection;
    struct prompt *prompt;
    bool session_open;
    bool quitting;
};

/* Put off while the session is missing, since only a write may create it. */
static bool open_session(struct shell *shell, bool create, bool needs_weights, struct error *error)
{
    struct matchd_session_options session = {.create = create};

    if (shell->session_open)
        return !needs_weights || connection_check_weighted(&shell->connection, error);
    shell->session_open = connection_open_for(&shell->connection, session, needs_weights, error);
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
    uint32_t lifetime_ms;
    double weight;
    size_t count;

    if (!reader_parse_native(line, length, &operation, &lifetime_ms, &weight, &count, error))
        return false;
    if (count == 0)
        return true;
    if (!open_session(shell, operation.kind != MATCHD_ASK && operation.kind != MATCHD_FLUSH,
                      weight > 0, error))
        return false;
    if (operation.kind == MATCHD_ASK)
        return ask(connection, operation.u, error);
    if (operation.kind == MATCHD_FLUSH)
        return verb_flush(connection, error);
    return request_update(connection, &operation, lifetime_ms, weight, error);
}

/* Splits in place, with the quoting of the native stream. */
static bool split_words(char *line, char **words, struct error *error)
{
    struct span rest = span_of(line), word;

    while (rest.length > 0) {
        *words = line + (rest.text - line);
        if (!words_take(&rest, *words, &word, error))
            return false;
        (*words++)[word.length] = '\0';
    }
    *words = NULL;
    return true;
}

/* The line's options hold for this command alone. */
static bool run_command(struct shell *shell, const struct command *command, char **words,
                        struct error *error)
{
    const struct options *own = shell->connection.options;
    struct options options = *own;

    if (!arguments_parse_in_shell(command, words, &options, error) ||
        !command_check_vertices(command, &options, error))
        return false;
    if (command->need != NEEDS_DAEMON && !open_session(shell, command->need == MAKES_SESSION,
                                                       command_needs_weights(&options), error))
        return false;
    shell->connection.options = &options;
    bool done = command->request(&shell->connection, error);
    shell->connection.options = own;
    return done;
}

static bool take_command(struct shell *shell, char *line, struct error *error)
{
    const struct command *commands = shell->connection.options->commands;
    const char *word = line;
    char *words[MOST_WORDS];

    if (!split_words(line, words, error))
        return false;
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
    return run_command(shell, command, words + 1, error);
}

static bool has_option(const char *text, const char *option)
{
    for (const char *at = text; (at = strstr(at, option)) != NULL; at++)
        if (at[strlen(option)] == ' ' || at[strlen(option)] == '=')
            return true;
    return false;
}

/* Turns a command such as "insert", at the start of the text, into its sign, after which a name
 * may start with a dash. An insertion with an option stays a command. */
static void abbreviate(char *text)
{
    static const char *const words[] = {"insert", "delete", "remove", "mate"};
    size_t length = strcspn(text, " \t");

    if (text[0] == 'i' && (has_option(text, " --for") || has_option(text, " --weight")))
        return;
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
    if (!isalpha((unsigned char)start[0]) || !isalpha((unsigned char)start[1]))
        return take_operation(shell, line, length, error);
    if (strlen(line) < length)
        return error_set(error, ERROR_INVALID, "the line holds a NUL character");
    return take_command(shell, start, error);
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
    if (!open_session(shell, false, false, error) &&
        connection->failure.code != MATCHD_ERROR_NO_SESSION)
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
