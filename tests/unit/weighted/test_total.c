#include <float.h>
#include <math.h>

#include "daemon/matcher/weighted/total.h"
#include "tests/support/check.h"
#include "tests/unit/weighted/scales.h"

static double sum_of(double a, double b, double c)
{
    struct total total = {0};

    total_add(&total, a);
    total_add(&total, b);
    total_add(&total, c);
    return total_value(&total);
}

/* The processor rounds a sum of two correctly. */
static void two_terms_add_as_doubles_do(void **state)
{
    struct random random = {1};

    (void)state;
    for (int i = 0; i < 50000; i++) {
        int exponent = (int)random_below(&random, 2090) - 1130;
        double a = ldexp((double)random_next(&random), exponent);
        double b = ldexp((double)random_next(&random), exponent - (int)random_below(&random, 70));

        assert_true(sum_of(a, b, 0) == a + b);
    }
}

static void it_rounds_once(void **state)
{
    (void)state;
    assert_true(sum_of(0, 0, 0) == 0);
    assert_true(sum_of(1, 0x1p-53, 0) == 1);
    assert_true(sum_of(1, 0x1p-53, DBL_TRUE_MIN) == 1 + 0x1p-52);
    assert_true(sum_of(DBL_TRUE_MIN, DBL_TRUE_MIN, DBL_TRUE_MIN) == 3 * DBL_TRUE_MIN);
}

static void terms_that_have_left_leave_no_trace(void **state)
{
    struct total total = {0};

    (void)state;
    total_add(&total, 1e-300);
    for (int pass = 0; pass < 2; pass++) {
        struct random random = {2};

        for (int i = 0; i < 20000; i++)
            (pass == 0 ? total_add : total_subtract)(
                &total, scales_draw_weight(&random, (enum spread)(i % SPREADS)));
        assert_true(total_value(&total) == (pass == 0 ? INFINITY : 1e-300));
    }
}

static void a_small_excess_shows_beside_any_sum(void **state)
{
    struct total less = {0};

    (void)state;
    total_add(&less, DBL_MAX);
    total_add(&less, DBL_MAX);

    struct total more = less;
    total_add(&more, 1e-300);
    assert_true(total_excess(&more, &less) == 1e-300);
    assert_true(total_excess(&less, &more) == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(two_terms_add_as_doubles_do),
                                       cmocka_unit_test(it_rounds_once),
                                       cmocka_unit_test(terms_that_have_left_leave_no_trace),
                                       cmocka_unit_test(a_small_excess_shows_beside_any_sum)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
