#include <sqlite3.h>

#include "tests/support/check.h"

/* More of each kind than the registers hold, to a function that takes any number. */
static void arguments_survive_the_first_call_and_later_ones(void **state)
{
    for (int call = 0; call < 2; call++) {
        char *text = sqlite3_mprintf("%d%d%d%d%d%d%d%d%d %g%g%g%g%g%g%g%g%g", 1, 2, 3, 4, 5, 6, 7,
                                     8, 9, 9., 8., 7., 6., 5., 4., 3., 2., 1.);

        assert_string_equal(text, "123456789 987654321");
        sqlite3_free(text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(arguments_survive_the_first_call_and_later_ones),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
