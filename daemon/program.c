#include "daemon/program.h"

#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "daemon/config.h"
#include "daemon/copy.h"
#include "daemon/server.h"
#include "daemon/supervisor.h"
#include "proto/nearest.h"

#define EXIT_USAGE 2

/* What getopt_long returns. A setting gives FLAG_SETTING plus its place in the table. */
enum flag {
    FLAG_HELP = 'h',
    FLAG_NO_VALUE = ':',
    FLAG_UNKNOWN = '?',
    FLAG_VERSION = UCHAR_MAX + 1,
    FLAG_CONFIG,
    FLAG_CHECK,
    FLAG_COPY,
    FLAG_SETTING,
};

/* The flags that are not settings. */
struct command {
    const char *config;
    const char *copy_to;
    bool help;
    bool version;
    bool check;
};

static const struct option command_flags[] = {
    {"help", no_argument, NULL, FLAG_HELP},
    {"version", no_argument, NULL, FLAG_VERSION},
    {"config", required_argument, NULL, FLAG_CONFIG},
    {"check-config", no_argument, NULL, FLAG_CHECK},
    {"copy-to", required_argument, NULL, FLAG_COPY},
};

#define COMMAND_FLAGS (sizeof command_flags / sizeof *command_flags)

static void print_help(void)
{
    puts("Usage: matchd [OPTIONS]\n\n"
         "Keeps a maximal matching of graphs that change, for clients such as matchctl.\n\n"
         "  --config FILE           read settings from FILE; flags override it\n"
         "  --check-config          check the settings and the files they name, and exit\n"
         "  --copy-to DIR|URL       copy the sessions of --state-dir or --store there, and exit\n"
         "  -h, --help              print this help\n"
         "  --version               print the release\n\n"
         "Settings, which a file writes as NAME = VALUE:");
    options_describe(stdout);
    puts("\nA SIZE is in bytes, or ends in K, M, G or T. A TIME is in seconds, or ends in\n"
         "ms, s, m, h or d; it may have a fraction, and is from 1ms to 1d.\n"
         "SIGHUP reloads the certificate and the tokens. SIGTERM answers what is pending\n"
         "and exits. See matchd(8) for more.");
}

/* Abbreviations are unknown options: a new flag would break them, and --token would take a
 * secret for the name of a file. */
static int next_flag(int argc, char **argv, const char *argument)
{
    struct option flags[OPTIONS_SETTINGS + COMMAND_FLAGS + 1] = {0};

    memcpy(flags + OPTIONS_SETTINGS, command_flags, sizeof command_flags);
    for (int i = 0; i < OPTIONS_SETTINGS; i++) {
        const struct setting *setting = &options_settings[i];
        int value = setting->kind == SETTING_SWITCH ? optional_argument : required_argument;

        flags[i] = (struct option){setting->name, value, NULL, FLAG_SETTING + i};
    }

    int index = -1;
    int flag = getopt_long(argc, argv, "+:h", flags, &index);
    if (index >= 0 && strcspn(argument, "=") != strlen("--") + strlen(flags[index].name))
        return FLAG_UNKNOWN;
    return flag;
}

/* What follows an equals sign may be a secret, and is not repeated. */
static bool refuse_flag(const char *argument, struct error *error)
{
    char flag[ERROR_MESSAGE_SIZE];

    snprintf(flag, sizeof flag, "%.*s", (int)strcspn(argument, "="), argument);

    struct nearest nearest = {.typed = flag + strspn(flag, "-")};
    for (size_t i = 0; i < OPTIONS_SETTINGS; i++)
        nearest_offer(&nearest, options_settings[i].name);
    for (size_t i = 0; i < COMMAND_FLAGS; i++)
        nearest_offer(&nearest, command_flags[i].name);
    if (nearest.best == NULL)
        return error_set(error, ERROR_INVALID, "unknown option %s", flag);
    return error_set(error, ERROR_INVALID, "unknown option %s; did you mean --%s?", flag,
                     nearest.best);
}

/* It may be a connection string, or a piece of one that was not quoted. */
static bool refuse_argument(const char *argument, struct error *error)
{
    size_t shown = strpbrk(argument, "=@") != NULL ? strcspn(argument, "=:@") : strlen(argument);

    return error_set(error, ERROR_INVALID, "unexpected argument \"%.*s%s\"", (int)shown, argument,
                     argument[shown] != '\0' ? "..." : "");
}

/* The first use of a flag replaces what the file said, even where later uses add to it. */
static bool apply_setting(struct options *options, int index, bool *seen, struct error *error)
{
    const struct setting *setting = &options_settings[index];

    if (!seen[index])
        options_clear(options, setting);
    seen[index] = true;
    return options_set(options, setting, optarg != NULL ? optarg : "yes", error) ||
           error_prefix(error, "--%s", setting->name);
}

static bool read_flags(int argc, char **argv, struct command *command, struct options *options,
                       struct error *error)
{
    bool seen[OPTIONS_SETTINGS] = {0};

    optind = 0;
    for (int at = 1, flag; (flag = next_flag(argc, argv, argv[at])) != -1; at = optind) {
        if (flag == FLAG_HELP)
            command->help = true;
        else if (flag == FLAG_VERSION)
            command->version = true;
        else if (flag == FLAG_CHECK)
            command->check = true;
        else if (flag == FLAG_CONFIG)
            command->config = optarg;
        else if (flag == FLAG_COPY)
            command->copy_to = optarg;
        else if (flag == FLAG_NO_VALUE)
            return error_set(error, ERROR_INVALID, "%s needs a value", argv[at]);
        else if (flag == FLAG_UNKNOWN)
            return refuse_flag(argv[at], error);
        else if (!apply_setting(options, flag - FLAG_SETTING, seen, error))
            return false;
    }
    return optind == argc || refuse_argument(argv[optind], error);
}

static int fail(const struct error *error, int status)
{
    bool suggests = strchr(error->message, '\0')[-1] == '?';

    log_write(LEVEL_ERROR, "%s%s", error->message,
              status == EXIT_USAGE && !suggests ? "; see matchd --help" : "");
    return status;
}

static int finish_output(void)
{
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int copy(const struct command *command, const struct options *options, struct heap *heap)
{
    bool has_source = options->state_directory[0] != '\0' || options->store[0] != '\0';
    struct error error;
    size_t count;

    if (command->check || command->copy_to[0] == '\0' || !has_source) {
        error_set(&error, ERROR_INVALID, "--copy-to %s",
                  command->check ? "does not go with --check-config"
                                 : "needs a destination, and --state-dir or --store as the source");
        return fail(&error, EXIT_USAGE);
    }
    if (!copy_store(options, command->copy_to, heap, &count, &error))
        return fail(&error, EXIT_FAILURE);
    printf("copied and verified %zu session%s\n", count, count == 1 ? "" : "s");
    return finish_output();
}

static int run(const struct command *command, const struct options *options, struct heap *heap)
{
    struct error error;

    log_configure(options->log_level, supervisor_has_journal());
    heap->limit = options->max_memory;
    if (command->copy_to != NULL)
        return copy(command, options, heap);
    if (!command->check)
        return server_run(options, heap, &error) ? EXIT_SUCCESS : fail(&error, EXIT_FAILURE);
    if (!server_check(options, heap, &error))
        return fail(&error, EXIT_FAILURE);
    if (options->not_handed_over != NULL)
        log_write(LEVEL_WARNING,
                  "%s names a file that is not in the CREDENTIALS_DIRECTORY of matchd.service, "
                  "which has only tls.crt, tls.key, tokens and pgpass; that service fails unless "
                  "its own user can read the file",
                  options->not_handed_over);
    puts("the configuration is valid");
    return finish_output();
}

int program_main(int argc, char **argv, struct heap *heap)
{
    struct command command = {0};
    struct options options;
    struct error error;

    log_configure(LEVEL_INFO, supervisor_has_journal());
    options_init(&options);
    if (!read_flags(argc, argv, &command, &options, &error))
        return fail(&error, EXIT_USAGE);
    if (command.help || command.version) {
        if (command.help)
            print_help();
        else
            puts("matchd " MATCHD_RELEASE);
        return finish_output();
    }
    /* The flags named the file. Now they are read again, on top of it. */
    if (command.config != NULL) {
        options_init(&options);
        if (!config_read(command.config, &options, &error) ||
            !read_flags(argc, argv, &command, &options, &error))
            return fail(&error, EXIT_FAILURE);
    }
    if (!options_complete(&options, &error))
        return fail(&error, command.config != NULL ? EXIT_FAILURE : EXIT_USAGE);
    return run(&command, &options, heap);
}
