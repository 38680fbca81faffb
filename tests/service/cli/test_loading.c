#include "tests/service/cli/user.h"

static void require_lazy_linking(void)
{
#if defined MATCHD_SANITIZED || !(defined __x86_64__ || defined __aarch64__)
    skip();
#endif
}

/* Each of these but the event loop's would slow every start; see proto/lazy_link.cmake. */
static void a_run_loads_only_the_libraries_that_it_needs(void **state)
{
    require_lazy_linking();
    user_sees(
        *state,
        "echo '+ 1 2' | LD_DEBUG=libs LD_DEBUG_OUTPUT=loaded matchctl run -q - && "
        "grep -hoP 'find library=lib\\K(crypto|csv|edit|event_[a-z]+|pq|sqlite3|ssl|systemd|z)"
        "(?=[-.])' loaded.*",
        "event_core\n");
}

static void a_library_that_cannot_be_loaded_is_named(void **state)
{
    require_lazy_linking();
    user_is_told(*state, ": >libssl.so.3; LD_LIBRARY_PATH=. matchctl --tls sessions", 127,
                 ARGUMENTS("matchctl: cannot load a library", "libssl.so.3"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        USER_TEST(a_run_loads_only_the_libraries_that_it_needs),
        USER_TEST(a_library_that_cannot_be_loaded_is_named),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
