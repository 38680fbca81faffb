#include "client/formats/text/decimal.h"
#include "tests/support/check.h"

#define MILLISECOND UINT64_C(1000000)
#define SECOND (1000 * MILLISECOND)

static void times_on_a_clock_become_nanoseconds(void **state)
{
    static const struct {
        const char *text;
        uint64_t nanoseconds;
    } cases[] = {
        {"0", 0},
        {"5", 5 * SECOND},
        {"5.", 5 * SECOND},
        {".5", SECOND / 2},
        {"007s", 7 * SECOND},
        {"0.29", 290 * MILLISECOND},
        {"250ms", 250 * MILLISECOND},
        {"250MS", 250 * MILLISECOND},
        {"2M", 120 * SECOND},
        {"1.5h", 5400 * SECOND},
        {"1d", 86400 * SECOND},
        {"0.0000000001", 1},
    };
    uint64_t nanoseconds;

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_true(duration_parse_nanoseconds(cases[i].text, SECOND, &nanoseconds));
        assert_int_equal(nanoseconds, cases[i].nanoseconds);
    }
    assert_true(duration_parse_nanoseconds("5", MILLISECOND, &nanoseconds));
    assert_int_equal(nanoseconds, 5 * MILLISECOND);
    assert_false(duration_parse_nanoseconds("1e3", SECOND, &nanoseconds));
    assert_false(duration_parse_nanoseconds("+1", SECOND, &nanoseconds));
    assert_false(duration_parse_nanoseconds("18446744074", SECOND, &nanoseconds));
}

static void times_in_data_are_exact(void **state)
{
    struct duration duration;

    assert_true(decimal_parse_duration("+1.5e-17", &duration));
    assert_true(duration.length == 15 && !duration.in_seconds);
    assert_true(decimal_parse_duration("1E-18m", &duration));
    assert_true(duration.length == 60 && duration.in_seconds);
    assert_true(decimal_parse_duration("18446744073709551615", &duration));
    assert_true(duration.length / SECOND / SECOND == UINT64_MAX);
}

static void anything_else_is_refused(void **state)
{
    static const char *const cases[] = {
        "",   ".",  "s",    "-1",  " 1",     "1 s",   "1.2.3", "1,5", "3w",
        "..", "1e", "1e 3", "1e+", "1e1000", "1e19d", "0x10",  "inf", "18446744073709551616",
    };
    struct duration duration;
    uint64_t nanoseconds;

    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_false(decimal_parse_duration(cases[i], &duration));
        assert_false(duration_parse_nanoseconds(cases[i], SECOND, &nanoseconds));
    }
    assert_false(decimal_parse_duration("1M", &duration));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(times_on_a_clock_become_nanoseconds),
        cmocka_unit_test(times_in_data_are_exact),
        cmocka_unit_test(anything_else_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
