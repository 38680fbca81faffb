#include "client/cli/commands/arguments.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#include "client/cli/options/values.h"
#include "proto/nearest.h"

#define NAME_SIZE 64

struct parser {
    char **next;
    const struct command *command;
    struct options *options;
    uint64_t given; /* a bit for each entry of the option table */
};

/* Neither "-" nor a negative number is one, so both can be arguments. */
static bool is_option(const char *word)
{
    return word[0] == '-' && word[1] != '\0' && !isdigit((unsigned char)word[1]);
}

static bool spells(const char *word, const struct option_entry *option)
{
    if (word[1] == '-')
        return strcmp(word + 2, option->name) == 0;
    return word[1] == option->letter && word[2] == '\0';
}

static const struct option_entry *find_option(const struct parser *parser, const char *word,
                                              struct error *error)
{
    struct nearest nearest = {.typed = word + strspn(word, "-")};

    for (const struct option_entry *option = option_table; option->name != NULL; option++) {
        if (spells(word, option))
            return option;
        if (parser->command == NULL || command_takes(parser->command, option))
            nearest_offer(&nearest, option->name);
    }
    if (strcmp(word, "--token") == 0)
        error_set(error, ERROR_INVALID,
                  "a token is never an argument, which other users could see; "
                  "set MATCHD_TOKEN or give --token-file");
    else if (nearest.best != NULL)
        error_set(error, ERROR_INVALID, "unknown option %s; did you mean --%s?", word,
                  nearest.best);
    else
        error_set(error, ERROR_INVALID, "unknown option %s; if it is an argument, put -- before it",
                  word);
    return NULL;
}

static bool take_option(struct parser *parser, const char *word, struct error *error)
{
    const char *equals = strchrnul(word, '=');
    const char *value = *equals == '=' ? equals + 1 : NULL;
    char name[NAME_SIZE];

    snprintf(name, sizeof name, "%.*s", (int)(equals - word), word);
    const struct option_entry *option = find_option(parser, name, error);
    if (option == NULL)
        return false;
    if (option->value == NULL && value != NULL)
        return error_set(error, ERROR_INVALID, "%s takes no value", name);
    if (option->value != NULL && value == NULL) {
        value = *parser->next++;
        /* Otherwise "--pairs --json" would write a file of that name. */
        if (value == NULL || strncmp(value, "--", 2) == 0)
            return error_set(error, ERROR_INVALID, "%s needs a value: %s %s", name, name,
                             option->value);
    }
    parser->given |= UINT64_C(1) << (option - option_table);
    return option->parse((char *)parser->options + option->offset, value, error) ||
           error_prefix(error, "%s", name);
}

static bool take_words(struct parser *parser, struct error *error)
{
    struct options *options = parser->options;
    bool options_ended = false;

    while (*parser->next != NULL) {
        char *word = *parser->next++;

        if (!options_ended && strcmp(word, "--") == 0) {
            options_ended = true;
        } else if (!options_ended && is_option(word)) {
            if (!take_option(parser, word, error))
                return false;
        } else if (parser->command == NULL) {
            parser->command = command_find(options->commands, word, error);
            if (parser->command == NULL)
                return false;
        } else {
            options->arguments[options->argument_count++] = word;
        }
    }
    return true;
}

static bool is_given(const struct parser *parser, const struct option_entry *option)
{
    return parser->given >> (option - option_table) & 1;
}

static bool check_groups(const struct parser *parser, struct error *error)
{
    for (const struct option_entry *option = option_table; option->name != NULL; option++) {
        if (is_given(parser, option) && !command_takes(parser->command, option))
            return error_set(error, ERROR_INVALID, "%s does not take --%s%s", parser->command->name,
                             option->name,
                             option->group == GROUP_SERVER
                                 ? ": it starts its own daemon; use send for a running one"
                                 : "");
    }
    return true;
}

static bool check_count(const struct command *command, const struct options *options,
                        struct error *error)
{
    if (options->argument_count < command->fewest_arguments)
        return error_set(error, ERROR_INVALID, "an argument is missing: %s %s", command->name,
                         command->arguments);
    if (options->argument_count > command->most_arguments)
        return error_set(error, ERROR_INVALID, "unexpected argument \"%s\": %s takes %s",
                         options->arguments[command->most_arguments], command->name,
                         command->arguments != NULL ? command->arguments : "none");
    return true;
}

static bool check_ids(const struct command *command, const struct options *options,
                      struct error *error)
{
    uint64_t id;

    for (size_t i = 0; command->takes_ids && i < options->argument_count; i++)
        if (!values_id(&id, options->arguments[i], error))
            return false;
    return true;
}

static bool check_pairs_format(const struct command *command, const struct options *options,
                               struct error *error)
{
    if (options->pairs_format == PAIRS_DEFAULT)
        return true;
    if (command->groups & GROUP_RESULTS)
        return options->pairs != NULL ||
               error_set(error, ERROR_INVALID, "--pairs-format needs --pairs FILE, or --pairs -");
    if (options->dot || (options->json && options->pairs_format != PAIRS_JSON))
        return error_set(error, ERROR_INVALID, "give --pairs-format or %s, not both",
                         options->dot ? "--dot" : "--json");
    return true;
}

static bool check_combination(const struct command *command, const struct options *options,
                              struct error *error)
{
    if (options->dot && options->json)
        return error_set(error, ERROR_INVALID, "give --dot or --json, not both");
    if (options->plot != NULL && options->reader.step == NULL && options->reader.window == NULL)
        return error_set(error, ERROR_INVALID, "--plot needs --step or --window");
    if (options->producer != NULL && options->reader.timeline)
        return error_set(error, ERROR_INVALID,
                         "a timeline cannot be resumed; give --producer or %s, not both",
                         options->plot != NULL ? "--plot" : "--timeline");
    if ((command->groups & GROUP_RESULTS) && options->time_limit_ms != 0 && !options->maximize)
        return error_set(error, ERROR_INVALID, "--time-limit needs --maximize");
    return reader_check_options(&options->reader, error);
}

/* Only a session that exists already can be weighted without --weighted. */
static bool check_weights(const struct command *command, const struct options *options,
                          struct error *error)
{
    if (!(command->groups & GROUP_RESULTS))
        return true;
    if (options->weights && options->pairs == NULL)
        return error_set(error, ERROR_INVALID, "--weights shows them in --pairs FILE; %s",
                         options->settings.weighted ? "give that too"
                                                    : "to read them, give --weighted");
    if (!(command->groups & GROUP_SERVER) && !options->settings.weighted &&
        (options->weights || reader_options_weigh(&options->reader)))
        return error_set(error, ERROR_INVALID,
                         "add --weighted, since only then do edges have weights");
    return true;
}

static bool check(const struct parser *parser, struct error *error)
{
    return check_groups(parser, error) && check_count(parser->command, parser->options, error) &&
           check_ids(parser->command, parser->options, error) &&
           check_pairs_format(parser->command, parser->options, error) &&
           check_weights(parser->command, parser->options, error) &&
           check_combination(parser->command, parser->options, error);
}

bool arguments_parse(const struct command *table, char **words, const struct command **command,
                     struct options *options, struct error *error)
{
    struct parser parser = {.next = words, .options = options};

    *options = (struct options){
        .commands = table, .arguments = words, .settings.size = sizeof options->settings};
    bool taken = take_words(&parser, error);
    *command = parser.command;
    options->reader.vertex_bound = options->settings.vertex_bound;
    options->reader.weighted = options->settings.weighted;
    options->reader.timeline = options->timeline != NULL || options->plot != NULL;
    if (!taken || *command == NULL || options->help || options->version)
        return taken;
    return check(&parser, error);
}

bool arguments_parse_in_shell(const struct command *command, char **words, struct options *options,
                              struct error *error)
{
    struct parser parser = {.next = words, .command = command, .options = options};

    options->arguments = words;
    options->argument_count = 0;
    if (!take_words(&parser, error))
        return false;
    for (const struct option_entry *option = option_table; option->name != NULL; option++)
        if (is_given(&parser, option) &&
            option->group & (GROUP_SETTINGS | GROUP_SERVER | GROUP_GENERAL))
            return error_set(error, ERROR_INVALID,
                             "give --%s when you start the shell, not on a line", option->name);
    return check(&parser, error);
}
