/* What the daemon learns of its machine: its memory, and which addresses are loopback. */
#include <stdlib.h>

#include "daemon/machine.h"
#include "daemon/net/endpoint.h"
#include "tests/support/check.h"
#include "tests/support/process.h"
#include "tests/support/scratch.h"

static void the_tightest_control_group_bounds_memory(void **state)
{
    struct scratch *scratch = scratch_create();
    const char *root = scratch_directory(scratch);
    uint64_t physical = machine_memory(root);

    free(process_run(ARGUMENTS("mkdir", "-p", scratch_path(scratch, "proc/self"),
                               scratch_path(scratch, "sys/fs/cgroup/slice/unit"),
                               scratch_path(scratch, "sys/fs/cgroup/memory")),
                     0));
    scratch_write(scratch, "proc/self/cgroup", "4:memory:/outside\n2:cpu:/\n0::/slice/unit\n");
    scratch_write(scratch, "sys/fs/cgroup/slice/unit/memory.max", "max\n");
    scratch_write(scratch, "sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n");
    assert_true(physical > 9000000);
    assert_int_equal(machine_memory(root), physical);

    scratch_write(scratch, "sys/fs/cgroup/slice/unit/memory.max", "9000000\n");
    assert_int_equal(machine_memory(root), 9000000);
    scratch_write(scratch, "sys/fs/cgroup/slice/memory.max", "8000000\n");
    assert_int_equal(machine_memory(root), 8000000);
    scratch_write(scratch, "sys/fs/cgroup/memory/memory.limit_in_bytes", "7000000\n");
    assert_int_equal(machine_memory(root), 7000000);
    scratch_destroy(scratch);
}

static bool is_exposed(const char *text)
{
    struct endpoints endpoints = {0};
    struct address address;
    struct error error;

    assert_true(address_parse(text, &address, &error));
    assert_true(endpoints_resolve(&endpoints, &address, &error));
    return endpoints_exposed(&endpoints) != NULL;
}

static void only_loopback_is_not_exposed(void **state)
{
    assert_false(is_exposed("127.0.0.1:1") || is_exposed("127.200.0.9:1") ||
                 is_exposed("[::1]:1") || is_exposed("[::ffff:127.0.0.1]:1"));
    assert_true(is_exposed("0.0.0.0:1") && is_exposed("[::]:1") && is_exposed("192.0.2.127:1") &&
                is_exposed("[::ffff:192.0.2.1]:1") && is_exposed("[2001:db8::1]:1"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tightest_control_group_bounds_memory),
        cmocka_unit_test(only_loopback_is_not_exposed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
