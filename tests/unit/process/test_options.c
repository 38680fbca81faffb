/* Settings, the configuration file, and the pages that describe them. */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "daemon/base/clock.h"
#include "daemon/config.h"
#include "tests/support/check.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"

static struct scratch *scratch;
static struct options options;
static struct error error;

static bool read_text(const char *text)
{
    options_init(&options);
    return config_read(scratch_write(scratch, "conf", text), &options, &error);
}

static void values_have_units(void **state)
{
    assert_true(read_text("max-frame=2048\nmax-output = 3m\nmax-memory = 2GB\nworkers = 3\n"
                          "hello-timeout = 0.25s\nframe-timeout = 2\nsync = periodic\n"
                          "insecure = yes\nlog-level = debug\n"));
    assert_true(options_complete(&options, &error));
    assert_int_equal(options.max_frame, 2048);
    assert_int_equal(options.max_decode, 4 * 2048);
    assert_int_equal(options.max_output, 3 << 20);
    assert_int_equal(options.max_memory, UINT64_C(2) << 30);
    assert_int_equal(options.workers, 3);
    assert_int_equal(options.hello_timeout, 250 * CLOCK_MILLISECOND);
    assert_int_equal(options.frame_timeout, 2 * CLOCK_SECOND);
    assert_int_equal(options.log_level, LEVEL_DEBUG);
    assert_true(options.insecure && !options.sync_always);
}

static void ordinary_untidiness_is_read(void **state)
{
    assert_true(read_text("\xef\xbb\xbf# note\r\n\r\nlisten = [::1]:1 # here\r\n"
                          "    listen: localhost:2 ;there\r\n; note\r\n\tstate-dir = /a b#c"));
    assert_int_equal(options.listen.count, 2);
    assert_string_equal(options.listen.items[0].host, "::1");
    assert_string_equal(options.listen.items[1].port, "2");
    assert_string_equal(options.state_directory, "/a b#c");
}

static void mistakes_name_their_line(void **state)
{
    static const char *const cases[][2] = {
        {"\n\nmax_frame = 1M", "conf:3: unknown setting \"max_frame\"; did you mean max-frame?"},
        {"colour = red", "matchd --help lists the settings"},
        {"workers # = 1", "conf:1: expected NAME = VALUE"},
        {"frame-timeout = 1.1d", "from 1ms to 24h"},
        {"insecure\n", "conf:1: expected NAME = VALUE"},
        {"[matchd]\nworkers = 1\n", "conf:2: the file has no sections"},
        {"workers = 1\nworkers = 2\nworkers = 3\n", "conf:2: workers: it is set twice"},
        {"workers = 0", "is not a whole number from 1 to 1024"},
        {"workers = -1", "is not a whole number"},
        {"workers = 2K", "is not a whole number"},
        {"max-frame = 1.5M", "is not a size"},
        {"max-frame = 2G", "from 1K to 1G"},
        {"max-memory = 16777217T", "is not a size"},
        {"hello-timeout = soon", "is not a time"},
        {"sync = never", "is not always or periodic"},
        {"state-dir =", "the path is empty"},
        {"listen = ::1:5", "needs brackets"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_false(read_text(cases[i][0]));
        check_contains(error.message, cases[i][1]);
    }
    assert_false(config_read(scratch_directory(scratch), &options, &error));
    check_contains(error.message, "Is a directory");
}

static void a_long_line_is_read_whole_or_refused(void **state)
{
    char text[6000] = "state-dir = /";

    memset(text + strlen(text), 'd', 3000);
    assert_true(read_text(text));
    assert_int_equal(strlen(options.state_directory), 3001);
    memset(text + strlen(text), 'd', 2000);
    assert_false(read_text(text));
    check_contains(error.message, "conf:1: the line is too long");
}

static void relative_paths_start_at_the_file_or_the_credentials(void **state)
{
    const char *text = "state-dir = state\ntoken-file = tokens\ntls-key = /key\n";

    unsetenv("CREDENTIALS_DIRECTORY");
    assert_true(read_text(text));
    assert_string_equal(options.token_file, scratch_path(scratch, "tokens"));
    setenv("CREDENTIALS_DIRECTORY", scratch_path(scratch, "given"), true);
    assert_true(read_text(text));
    assert_string_equal(options.token_file, scratch_path(scratch, "tokens"));
    assert_int_equal(mkdir(scratch_path(scratch, "given"), 0700), 0);
    scratch_write(scratch, "given/tokens", "");
    assert_true(read_text(text));
    unsetenv("CREDENTIALS_DIRECTORY");
    assert_string_equal(options.token_file, scratch_path(scratch, "given/tokens"));
    assert_string_equal(options.state_directory, scratch_path(scratch, "state"));
    assert_string_equal(options.tls_key, "/key");
}

static void every_setting_is_documented(void **state)
{
    char *example = process_run(ARGUMENTS("cat", TEST_SOURCE_DIR "/systemd/matchd.conf"), 0);
    char *manual =
        process_run(ARGUMENTS("sed", "s/\\\\//g", TEST_SOURCE_DIR "/systemd/matchd.8"), 0);
    char *page = process_run(ARGUMENTS("cat", TEST_SOURCE_DIR "/docs/operations.md"), 0);

    for (size_t i = 0; i < OPTIONS_SETTINGS; i++) {
        const struct setting *setting = &options_settings[i];
        char text[64];

        snprintf(text, sizeof text, "\n#%s = %s", setting->name,
                 setting->initial != NULL ? setting->initial : "");
        check_contains(example, text);
        snprintf(text, sizeof text, "--%s", setting->name);
        check_contains(manual, text);
        check_contains(page, text);
    }
    free(page);
    free(manual);
    free(example);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(values_have_units),
        cmocka_unit_test(ordinary_untidiness_is_read),
        cmocka_unit_test(mistakes_name_their_line),
        cmocka_unit_test(a_long_line_is_read_whole_or_refused),
        cmocka_unit_test(relative_paths_start_at_the_file_or_the_credentials),
        cmocka_unit_test(every_setting_is_documented),
    };

    scratch = scratch_create();
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    scratch_destroy(scratch);
    return failed;
}
