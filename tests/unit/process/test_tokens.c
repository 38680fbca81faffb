/* The token file, and what a change to it does to a grant. */
#include <string.h>

#include "daemon/api/tokens.h"
#include "tests/support/check.h"
#include "tests/support/scratch.h"

#define TOKEN "secret-0123456789"

static struct scratch *scratch;
static struct heap heap;
static struct error error;

static struct tokens *load(const char *text)
{
    return tokens_load(&heap, scratch_write(scratch, "tokens", text), &error);
}

static struct grant grant_from(const char *text)
{
    struct tokens *tokens = check_allocated(load(text));
    struct grant grant;

    assert_true(tokens_admit(tokens, (const uint8_t *)TOKEN, strlen(TOKEN), &grant, &error));
    assert_false(tokens_admit(tokens, (const uint8_t *)TOKEN, sizeof TOKEN, &grant, &error));
    tokens_free(tokens);
    return grant;
}

static void ordinary_untidiness_is_read(void **state)
{
    struct grant grant =
        grant_from("\xef\xbb\xbf# who\r\n\r\n  " TOKEN " \t read-only  team/ \r\n");

    assert_true(grant.read_only);
    assert_string_equal(grant.prefix, "team/");
    assert_true(grant_reaches(&grant, "team/", 5));
    assert_false(grant_reaches(&grant, "team/", 4));
}

static void mistakes_name_their_line_and_never_a_token(void **state)
{
    static const char *const cases[][2] = {
        {TOKEN, "tokens:1: expected TOKEN"},
        {"\nread-write " TOKEN, "tokens:2: expected TOKEN"},
        {"secret read-write", "16 to 1024 characters"},
        {TOKEN " read-write # mine", "a comment needs a line of its own"},
        {TOKEN " read-write a " TOKEN, "only a prefix"},
        {TOKEN " read-write secret\xff", "not plain text"},
        {TOKEN " read-only\n" TOKEN " read-write", "tokens:2: an earlier line"},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_null(load(cases[i][0]));
        check_contains(error.message, cases[i][1]);
        assert_null(strstr(error.message, "secret"));
    }
    assert_null(tokens_load(&heap, scratch_directory(scratch), &error));
    assert_int_equal(heap_used(&heap), 0);
}

static void a_grant_survives_only_if_it_loses_nothing(void **state)
{
    static const struct {
        const char *before;
        const char *after;
        bool survives;
    } cases[] = {
        {TOKEN " read-write a", TOKEN " read-write a", true},
        {TOKEN " read-only ab", TOKEN " read-write a", true},
        {TOKEN " read-only a", TOKEN " read-only", true},
        {TOKEN " read-write", TOKEN " read-only", false},
        {TOKEN " read-only", TOKEN " read-write a", false},
        {TOKEN " read-only a", TOKEN " read-only ab", false},
        {TOKEN " read-only a", TOKEN " read-only b", false},
        {TOKEN " read-only", TOKEN "x read-only", false},
    };

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct grant grant = grant_from(cases[i].before);
        struct tokens *tokens = check_allocated(load(cases[i].after));

        assert_int_equal(tokens_renew(tokens, &grant, &error), cases[i].survives);
        if (cases[i].survives)
            assert_string_equal(grant.prefix, grant_from(cases[i].after).prefix);
        tokens_free(tokens);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ordinary_untidiness_is_read),
        cmocka_unit_test(mistakes_name_their_line_and_never_a_token),
        cmocka_unit_test(a_grant_survives_only_if_it_loses_nothing),
    };

    scratch = scratch_create();
    int failed = cmocka_run_group_tests(tests, NULL, NULL);
    scratch_destroy(scratch);
    return failed;
}
