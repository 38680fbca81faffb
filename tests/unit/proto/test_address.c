#include <stdio.h>
#include <string.h>

#include "proto/address.h"
#include "tests/support/check.h"

static void splits_host_and_port(void **state)
{
    static const char *const cases[][3] = {
        {"127.0.0.1:7621", "127.0.0.1", "7621"},
        {"localhost:0", "localhost", "0"},
        {"[::1]:65535", "::1", "65535"},
        {"[fe80::1%lo]:1", "fe80::1%lo", "1"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct address address;
        struct error error;

        assert_true(address_parse(cases[i][0], &address, &error));
        assert_string_equal(address.host, cases[i][1]);
        assert_string_equal(address.port, cases[i][2]);
    }
}

static void names_the_fault(void **state)
{
    static const char *const cases[][2] = {
        {"", "has no port"},
        {"localhost", "has no port"},
        {"[::1]", "has no port"},
        {"localhost:", "from 0 to 65535"},
        {"localhost:65536", "from 0 to 65535"},
        {"localhost:-1", "from 0 to 65535"},
        {"localhost:http", "from 0 to 65535"},
        {"localhost:18446744073709551617", "from 0 to 65535"},
        {"::1:7621", "needs brackets"},
        {"http://localhost:7621", "is a URL"},
        {"tcp://[::1]:7621/", "is a URL"},
        {"https://localhost", "is a URL"},
        {":7621", "has no host"},
        {"[]:7621", "has no host"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct address address;
        struct error error;

        assert_false(address_parse(cases[i][0], &address, &error));
        assert_int_equal(error.code, ERROR_INVALID);
        check_contains(error.message, cases[i][1]);
    }
}

static void takes_the_longest_host_and_no_longer(void **state)
{
    struct address address;
    struct error error;
    char text[sizeof address.host + sizeof ":1"];

    snprintf(text, sizeof text, "%0*d:1", (int)sizeof address.host - 1, 0);
    assert_true(address_parse(text, &address, &error));
    assert_int_equal(strlen(address.host), sizeof address.host - 1);
    snprintf(text, sizeof text, "%0*d:1", (int)sizeof address.host, 0);
    assert_false(address_parse(text, &address, &error));
    check_contains(error.message, "too long a host");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(splits_host_and_port),
        cmocka_unit_test(names_the_fault),
        cmocka_unit_test(takes_the_longest_host_and_no_longer),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
