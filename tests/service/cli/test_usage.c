/* The command line itself, and that every description of it agrees with the tables. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "client/cli/command_table.h"
#include "client/cli/output/decimal.h"
#include "tests/service/cli/user.h"
#include "tests/support/random.h"

#define COMPLETION "source \"$SOURCE/client/cli/matchctl.bash\"; "

static void check_mention(const char *text, const char *before, const char *name, const char *after)
{
    char part[128];

    snprintf(part, sizeof part, "%s%s%s", before, name, after);
    check_contains(text, part);
}

static void version_and_overview(void **state)
{
    user_sees(*state, "matchctl --version", "matchctl " MATCHD_RELEASE "\n");
    user_sees(*state, "cmp <(matchctl help) <(matchctl -h)", "");

    const char *overview = user_run(*state, 0, "matchctl --help 2>/dev/null");
    for (const struct command *command = command_table; command->name != NULL; command++)
        check_mention(overview, "\n  ", command->name, " ");
}

static void each_command_explains_its_own_options(void **state)
{
    for (const struct command *command = command_table; command->name != NULL; command++) {
        user_run(*state, 0, "cmp <(matchctl help %s) <(matchctl %s --help)", command->name,
                 command->name);
        const char *help =
            user_run(*state, 0, "matchctl %s --help | sed '/^Example/,$d'", command->name);
        check_mention(help, "Usage: matchctl ", command->name, " ");
        for (const struct option_entry *option = option_table; option->name != NULL; option++) {
            char term[64];

            snprintf(term, sizeof term, " --%s ", option->name);
            assert_int_equal(strstr(help, term) != NULL, command_takes(command, option));
        }
    }
}

static void help_fits_eighty_columns(void **state)
{
    user_sees(*state, "matchctl --help | awk 'length > 80'", "");
    for (const struct command *command = command_table; command->name != NULL; command++)
        assert_string_equal(
            user_run(*state, 0, "matchctl help %s | awk 'length > 80'", command->name), "");
}

static void the_manuals_cover_every_command_and_option(void **state)
{
    const char *render = "MANWIDTH=200 man --warnings -l \"$SOURCE/client/cli/matchctl.1\"";
    size_t count = 0;

    assert_string_equal(user_run(*state, 0, "%s >manual", render), "");
    const char *manual = scratch_read(((struct user *)*state)->scratch, "manual");
    const char *page = user_run(*state, 0, "cat \"$SOURCE/docs/cli.md\"");
    for (const struct command *command = command_table; command->name != NULL; command++) {
        check_mention(manual, "\n       ", command->name, "");
        check_mention(page, "`", command->name, "");
    }
    for (const struct option_entry *option = option_table; option->name != NULL; option++) {
        check_mention(manual, "\n       --", option->name, "");
        check_mention(page, "`--", option->name, "");
        count++;
    }
    /* The manual has no option besides, and the parser has a bit for each. */
    assert_string_equal(user_run(*state, 0, "test $(grep -cE '^ {7}--[a-z]' manual) = %zu", count),
                        "");
    assert_true(count <= 64);
}

/* What bash offers at the end of the line, each followed by a blank. */
static const char *complete(struct user *user, const char *line)
{
    const char *word = line + strlen(line);

    while (strchr(" =", word[-1]) == NULL)
        word--;
    return user_run(user, 0,
                    COMPLETION "COMP_LINE='%s'; COMP_POINT=${#COMP_LINE}; _matchctl matchctl '%s';"
                               "for word in \"${COMPREPLY[@]}\"; do echo -n \"$word \"; done",
                    line, word);
}

static void completion_offers_every_command_and_option(void **state)
{
    const char *offered = complete(*state, "matchctl ");

    for (const struct command *command = command_table; command->name != NULL; command++)
        check_mention(offered, "", command->name, " ");
    for (const struct command *command = command_table; command->name != NULL; command++) {
        char line[64];

        snprintf(line, sizeof line, "matchctl %s --", command->name);
        offered = complete(*state, line);
        for (const struct option_entry *option = option_table; option->name != NULL; option++)
            if (command_takes(command, option))
                check_mention(offered, "--", option->name, " ");
    }
}

static void completion_offers_values_files_and_sessions(void **state)
{
    user_sees(*state, "touch graph.txt; matchctl --session '$(touch x) y' insert a b", "");
    assert_string_equal(complete(*state, "matchctl --session run ma"), "mate maximize ");
    assert_string_equal(complete(*state, "matchctl run --matcher p"), "paper paper-matrix ");
    assert_string_equal(complete(*state, "matchctl run --format=m"), "mtx metis ");
    assert_string_equal(complete(*state, "matchctl --json send g"), "graph.txt ");
    assert_string_equal(complete(*state, "matchctl drop "), "\\$\\(touch\\ x\\)\\ y ");
    user_sees(*state, "ls", "graph.txt\n");
}

static void wrong_usage_is_explained(void **state)
{
    static const char *const cases[][2] = {
        {"", "a command is missing"},
        {"piars", "did you mean \"pairs\"?"},
        {"maximise", "did you mean \"maximize\"?"},
        {"add a b", "did you mean \"insert\"?"},
        {"graph.txt", "use \"run graph.txt\""},
        {"help stat", "did you mean \"stats\"?"},
        {"$'\\e[2J'", "unknown command \"\\x1b[2J\""},
        {"run", "an argument is missing: run FILE"},
        {"insert a", "an argument is missing: insert U V"},
        {"insert a b c", "unexpected argument \"c\""},
        {"pairs x", "pairs takes none"},
        {"run f --improv", "did you mean --improve?"},
        {"run f -json", "did you mean --json?"},
        {"mate -ann", "put -- before it"},
        {"run f --pairs", "--pairs needs a value"},
        {"run f --pairs --json", "--pairs needs a value"},
        {"run f --pairs=", "the value is empty"},
        {"stats --json=1", "--json takes no value"},
        {"stats --dot", "stats does not take --dot"},
        {"--session s run f", "use send"},
        {"pairs --dot --json", "not both"},
        {"run f --json --window 1 --timeline -", "give it a file"},
        {"run f --time-limit 1", "needs --maximize"},
        {"run f --matcher greedy", "lookahead, paper or paper-matrix"},
        {"run f --max-block 0", "--max-block: expected a whole number"},
        {"run f --max-block 4294967296", "--max-block: expected a whole number"},
        {"run f --linger -5", "milliseconds, or off"},
        {"run f --format xml", "--format"},
        {"stats --timeout 1e3", "--timeout: expected a time"},
        {"stats --timeout 1.2.3", "--timeout: expected a time"},
        {"stats --retry 9999h", "--retry: expected a time"},
        {"take --count 0", "--count: expected a whole number from 1"},
        {"take --wait 25h", "--wait: expected a time of up to 24 hours"},
        {"take --lease 1", "take does not take --lease"},
        {"reserve --lease 0", "--lease: expected a time above 0 and up to 24 hours"},
        {"join a --for 0", "--for: expected a time above 0"},
        {"insert a b --for 4294967296ms", "up to 49 days"},
        {"delete a b --for 1", "delete does not take --for"},
        {"confirm 1 ann",
         "expected the id of a reservation, a number that reserve printed, not \"ann\""},
        {"release -1", "the id of a reservation"},
        {"status", "an argument is missing: status V..."},
        {"stats --server localhost", "write HOST:PORT"},
        {"stats --session ''", "is empty"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const char *output = user_run(*state, 2, "matchctl %s 2>&1 >/dev/full", cases[i][0]);

        check_contains(output, cases[i][1]);
        check_contains(output, "--help");
    }
}

static void a_token_is_neither_taken_as_an_argument_nor_repeated(void **state)
{
    const char *output = user_run(*state, 2, "matchctl --token=sesame stats");

    check_contains(output, "MATCHD_TOKEN");
    assert_null(strstr(output, "sesame"));
}

static void options_stand_anywhere_until_two_dashes(void **state)
{
    user_sees(*state, "matchctl insert --session=s -1 -- --json", "");
    user_sees(*state, "matchctl --session s mate -1", "-1\t--json\n");
    user_sees(*state, "matchctl mate -1 --session s", "-1\t--json\n");
    user_sees(*state, "MATCHD_SESSION=s matchctl mate -- --json", "--json\t-1\n");
    user_sees(*state, "MATCHD_SESSION=other matchctl mate --session s -", "-\t\n");
    user_sees(*state, "MATCHD_SERVER=wrong matchctl sessions --server $MATCHD_SERVER", "s\n");
}

static void check_decimal(uint64_t number)
{
    char written[DECIMAL_SIZE], expected[DECIMAL_SIZE];

    *decimal_write(written, number) = '\0';
    snprintf(expected, sizeof expected, "%" PRIu64, number);
    assert_string_equal(written, expected);
}

static void numbers_are_written_as_printf_writes_them(void **state)
{
    struct random random = {.state = 1};

    for (uint64_t half = 0; half < 10000; half++) {
        check_decimal(half);
        check_decimal(half * 10000 + 9999 - half);
        check_decimal(random_next(&random) >> half % 64);
    }
    for (uint64_t power = 1; power <= UINT64_MAX / 10;) {
        power *= 10;
        check_decimal(power - 1);
        check_decimal(power);
    }
    assert_string_equal(decimal_grouped(UINT64_MAX).text, "18,446,744,073,709,551,615");
    assert_string_equal(decimal_counted(1, "edge", "edges").text, "1 edge");
    assert_string_equal(decimal_counted(100000, "edge", "edges").text, "100,000 edges");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        USER_TEST(version_and_overview),
        USER_TEST(each_command_explains_its_own_options),
        USER_TEST(help_fits_eighty_columns),
        USER_TEST(the_manuals_cover_every_command_and_option),
        USER_TEST(completion_offers_every_command_and_option),
        DAEMON_TEST(completion_offers_values_files_and_sessions),
        USER_TEST(wrong_usage_is_explained),
        USER_TEST(a_token_is_neither_taken_as_an_argument_nor_repeated),
        DAEMON_TEST(options_stand_anywhere_until_two_dashes),
        cmocka_unit_test(numbers_are_written_as_printf_writes_them),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
