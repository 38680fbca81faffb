/* Plain text, and the names and error messages that are built on it. */
#include <string.h>

#include "proto/name.h"
#include "proto/text.h"
#include "tests/support/check.h"
#include "tests/support/random.h"

#define CONTROL "has a control character"
#define NOT_UTF8 "is not valid UTF-8"

static void finds_the_first_fault(void **state)
{
    static const struct {
        const char *text;
        size_t plain;
        const char *fault;
    } cases[] = {
        {"a b~", 4, NULL},
        {"\xc2\xa0\xe2\x82\xac\xf4\x8f\xbf\xbf", 9, NULL},
        {"a\tb", 1, CONTROL},
        {"ab\x7f", 2, CONTROL},
        {"\xc2\x80", 0, CONTROL},
        {"\xc2\x9f", 0, CONTROL},
        {"caf\xe9", 3, NOT_UTF8},
        {"a\xe2\x82", 1, NOT_UTF8},        /* cut short */
        {"\xc0\xaf", 0, NOT_UTF8},         /* overlong */
        {"\xed\xa0\x80", 0, NOT_UTF8},     /* a surrogate */
        {"\xf4\x90\x80\x80", 0, NOT_UTF8}, /* past U+10FFFF */
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        size_t length = strlen(cases[i].text);

        assert_int_equal(text_plain_length(cases[i].text, length), cases[i].plain);
        if (cases[i].fault == NULL)
            assert_null(text_fault(cases[i].text, length));
        else
            check_contains(text_fault(cases[i].text, length), cases[i].fault);
    }
    check_contains(text_fault("a\0b", 3), CONTROL);
}

static void escapes_and_cuts_between_characters(void **state)
{
    char out[32];

    assert_string_equal(text_escape(out, sizeof out, "a\n\xff\xc3\xa9", 5), "a\\x0a\\xff\xc3\xa9");
    assert_string_equal(text_escape(out, 3, "a\xc3\xa9", 3), "a");
    assert_string_equal(text_escape(out, 5, "a\n", 2), "a");
    assert_string_equal(text_escape(out, 1, "a", 1), "");
}

static void escaped_noise_is_plain_and_fits(void **state)
{
    struct random random = {1};

    for (int round = 0; round < 20000; round++) {
        uint64_t noise[] = {random_next(&random), random_next(&random)};
        size_t size = 1 + random_below(&random, 70);
        char out[72];

        out[size] = '!';
        text_escape(out, size, (const char *)noise, sizeof noise);
        assert_int_equal(out[size], '!');
        assert_true(strlen(out) < size);
        assert_null(text_fault(out, strlen(out)));
    }
}

static void only_canonical_decimals_are_numbers(void **state)
{
    static const char *const texts[] = {
        "",
        "007",
        "00",
        "+7",
        "-0",
        "7 ",
        "1e3",
        "1/",
        "1:",
        "18446744073709551616",
        "99999999999999999999",
        "100000000000000000000",
        "1\xb1",
    };
    uint64_t number;

    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) {
        assert_false(name_parse_number(texts[i], strlen(texts[i]), &number));
        assert_ptr_equal(name_from_text(texts[i], strlen(texts[i])).text, texts[i]);
    }
    assert_null(name_from_text("0", 1).text);
    assert_int_equal(name_from_text("75", 1).number, 7);
    assert_int_equal(name_from_text("18446744073709551615", 20).number, UINT64_MAX);
}

static void names_are_checked_for_length_and_content(void **state)
{
    struct error error;

    assert_true(name_check("name", "abcd", 4, 4, &error));
    assert_false(name_check("name", "abcde", 5, 4, &error));
    check_contains(error.message, "has 5 bytes; the limit is 4");
    assert_false(name_check("session name", "", 0, 4, &error));
    assert_string_equal(error.message, "session name is empty");
    assert_false(name_check("name", "a\0b", 3, 4, &error));
    assert_string_equal(error.message, "name \"a\\x00b\" " CONTROL);
    assert_int_equal(error.code, ERROR_INVALID);
}

static void error_messages_stay_one_plain_line(void **state)
{
    struct error error;

    assert_false(error_set(&error, ERROR_LIMIT, "%s", "a\nb\x1b"));
    assert_false(error_prefix(&error, "line %d", 3));
    assert_string_equal(error.message, "line 3: a\\x0ab\\x1b");
    assert_int_equal(error.code, ERROR_LIMIT);

    error_set(&error, ERROR_LIMIT, "%*s\xe2\x82\xac", ERROR_MESSAGE_SIZE - 3, "");
    assert_int_equal(strlen(error.message), ERROR_MESSAGE_SIZE - 3);
    assert_false(error_no_memory(&error));
    assert_int_equal(error.code, ERROR_NO_MEMORY);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_the_first_fault),
        cmocka_unit_test(escapes_and_cuts_between_characters),
        cmocka_unit_test(escaped_noise_is_plain_and_fits),
        cmocka_unit_test(only_canonical_decimals_are_numbers),
        cmocka_unit_test(names_are_checked_for_length_and_content),
        cmocka_unit_test(error_messages_stay_one_plain_line),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
