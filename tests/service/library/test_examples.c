/* The example in C, and the library as its users get it: installed, and then moved. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/check.h"
#include "tests/support/daemon.h"
#include "tests/support/scratch.h"

#define EXAMPLES TEST_SOURCE_DIR "/client/examples"

#define STORY "at 3, bob is with ann\nat 5, bob is with cy\npair: bob cy\n"

static struct scratch *scratch;
static struct daemon matchd;

/* Runs in the scratch directory, with the daemon's address as $1. */
static void expect_output(const char *script, const char *expected)
{
    char command[2048];

    snprintf(command, sizeof command, "set -e; cd \"$0\"; %s", script);

    char *output =
        process_run(ARGUMENTS("sh", "-c", command, scratch_directory(scratch), matchd.address), 0);
    assert_string_equal(output, expected);
    free(output);
}

static int set_up(void **state)
{
    scratch = scratch_create();
    matchd = daemon_start(NULL);
    return 0;
}

static int tear_down(void **state)
{
    daemon_stop(&matchd);
    scratch_destroy(scratch);
    return 0;
}

static void install(void)
{
    expect_output("DESTDIR=staged cmake -DCMAKE_INSTALL_PREFIX=/usr"
                  " -P '" TEST_BUILD_DIR "/client/lib/cmake_install.cmake' >log;"
                  "mv staged/usr moved",
                  "");
}

static void the_c_client_builds_with_pkg_config(void **state)
{
    install();
    expect_output("lib=$PWD/moved/" TEST_LIBDIR ";" TEST_COMPILER " " TEST_FLAGS
                  " -std=c99 -Wall -Wextra -pedantic -o players '" EXAMPLES "/players.c'"
                  " $(PKG_CONFIG_PATH=$lib/pkgconfig pkg-config --cflags --libs matchd);"
                  "LD_LIBRARY_PATH=$lib ./players $1",
                  STORY);
}

static void the_c_client_builds_with_cmake(void **state)
{
    install();
    expect_output("CC='" TEST_COMPILER "' CFLAGS='" TEST_FLAGS "' cmake -S '" EXAMPLES "' -B build"
                  " -G Ninja -DCMAKE_PREFIX_PATH=\"$PWD/moved\" >log;"
                  "cmake --build build >log; build/players $1",
                  STORY);
}

/* It is not run, since it would connect to the default address. */
static void the_first_program_in_the_manual_builds(void **state)
{
    install();
    expect_output("sed -n '/^#include <matchd.h>/,/^}/p' '" TEST_SOURCE_DIR
                  "/docs/library.md' >first.c;" TEST_COMPILER " " TEST_FLAGS
                  " -Wall -Wextra -Imoved/include first.c"
                  " -Lmoved/" TEST_LIBDIR " -lmatchd",
                  "");
}

static void the_library_exports_exactly_what_its_header_declares(void **state)
{
    install();
    expect_output("library=moved/" TEST_LIBDIR "/libmatchd.so;"
                  "nm -D --defined-only $library | sed 's/.* //; /^MATCHD_/d; s/@@MATCHD_.*//'"
                  " | sort >exported;"
                  "sed -n '/^typedef/d; s/^[a-z].*[ *]\\(matchd_[a-z_]*\\)(.*/\\1/p'"
                  " moved/include/matchd.h | sort | diff - exported;"
                  "objdump -p $library | sed -n 's/ *SONAME *//p'",
                  "libmatchd.so.1\n");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(the_c_client_builds_with_pkg_config),
        TEST(the_c_client_builds_with_cmake),
        TEST(the_first_program_in_the_manual_builds),
        TEST(the_library_exports_exactly_what_its_header_declares),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
