#include <stdio.h>
#include <string.h>

#include "daemon/engine/names.h"
#include "tests/support/check.h"
#include "tests/support/random.h"

#define COUNT 5000

static struct names_secret secret = {.numbers = {0x243f6a8885a308d3, 0x13198a2e03707344}};

static int draw_secret(void **state)
{
    struct random random = {.state = 1};

    for (size_t i = 0; i < sizeof secret.text; i++)
        secret.text[i] = (uint8_t)random_next(&random);
    return 0;
}

/* Small numbers, numbers that differ in their high bits alone, and texts of many lengths. */
static struct name nth_name(uint32_t n)
{
    static char text[NAME_MAX_VERTEX + 1];

    if (n % 3 == 0)
        return (struct name){.number = n};
    if (n % 3 == 1)
        return (struct name){.number = (uint64_t)n << 40};

    int length = snprintf(text, sizeof text, "v%0*u", n == 2 ? NAME_MAX_VERTEX - 1 : n % 40, n);
    return (struct name){.text = text, .length = (size_t)length};
}

static void check_has(const struct names *names, uint32_t n, uint32_t id)
{
    struct name name = nth_name(n);
    uint32_t found;

    names_find_many(names, &name, 1, &found);
    assert_int_equal(found, id);
    assert_int_equal(names_find(names, &name), id);
    if (id == VERTEX_NONE)
        return;

    struct name stored = names_get(names, id);
    assert_int_equal(stored.number, name.number);
    assert_int_equal(stored.length, name.length);
    if (name.text != NULL)
        assert_memory_equal(stored.text, name.text, name.length);
}

/* A name that memory fails for is tried again. */
static struct names *fill(struct heap *heap, size_t failing_allocation)
{
    struct names *names = check_allocated(names_create(heap, &secret));

    heap->fail_countdown = failing_allocation;
    for (uint32_t n = 0; n < COUNT; n++) {
        struct name name = nth_name(n);
        uint32_t id = names_intern(names, &name);

        assert_int_equal(id != VERTEX_NONE ? id : names_intern(names, &name), n + 1);
    }
    return names;
}

static void ids_follow_first_use_whichever_allocation_fails(void **state)
{
    struct heap heap = {0};

    for (size_t failing = 1; heap.fail_countdown == 0; failing++) {
        struct names *names = fill(&heap, failing);

        for (uint32_t n = 0; n < 2 * COUNT; n++)
            check_has(names, n, n < COUNT ? n + 1 : VERTEX_NONE);
        assert_int_equal(names_longest(names), NAME_MAX_VERTEX);
        names_destroy(names);
        assert_int_equal(heap_used(&heap), 0);
    }
}

static void compaction_forgets_renumbers_and_cannot_fail(void **state)
{
    static uint32_t new_ids[COUNT + 1];
    struct heap heap = {0};

    for (uint32_t n = 0; n < COUNT; n += 10)
        new_ids[n + 1] = n / 10 + 1;
    for (size_t failing = 1; heap.fail_countdown == 0; failing++) {
        struct names *names = fill(&heap, 0);
        size_t before = heap_used(&heap);

        heap.fail_countdown = failing;
        names_compact(names, new_ids);
        for (uint32_t n = 0; n < COUNT; n++)
            check_has(names, n, new_ids[n + 1]);
        assert_int_equal(names_limit(names), COUNT / 10 + 1);
        assert_true(heap_used(&heap) < before);
        names_destroy(names);
    }
}

static void a_hurried_table_refuses_to_rebuild_but_changes_nothing(void **state)
{
    struct heap heap = {0};
    struct names *names = fill(&heap, 0);
    uint32_t n = COUNT;
    struct name name = nth_name(n);

    names_hurry(names, true);
    while (n < 4 * COUNT && names_intern(names, &name) != VERTEX_NONE)
        name = nth_name(++n);
    assert_true(n < 4 * COUNT);
    names_hurry(names, false);
    assert_int_equal(names_intern(names, &name), n + 1);
    names_destroy(names);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ids_follow_first_use_whichever_allocation_fails),
        cmocka_unit_test(a_hurried_table_refuses_to_rebuild_but_changes_nothing),
        cmocka_unit_test(compaction_forgets_renumbers_and_cannot_fail),
    };

    return cmocka_run_group_tests(tests, draw_secret, NULL);
}
