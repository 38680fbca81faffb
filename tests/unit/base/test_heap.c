#include <string.h>

#include "daemon/base/heap.h"
#include "tests/support/check.h"

#define LARGE ((size_t)5 << 20)

static void resizing_keeps_content_and_count_across_sizes(void **state)
{
    static const size_t sizes[] = {100, 4000, LARGE, 3 * LARGE, LARGE, 64};
    struct heap heap = {0};
    char *memory = check_allocated(heap_alloc(&heap, 1, 16));

    memcpy(memory, "kept", sizeof "kept");
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        assert_true(heap_resize_array(&heap, &memory, sizes[i], 1));
        memory[sizes[i] - 1] = 1;
        assert_string_equal(memory, "kept");
        assert_in_range(heap_used(&heap), sizes[i], 2 * sizes[i]);
    }
    heap_free(&heap, memory);
    assert_int_equal(heap_used(&heap), 0);
}

static void growth_is_zeroed_even_after_shrinking(void **state)
{
    struct heap heap = {0};
    char *memory = check_allocated(heap_alloc(&heap, LARGE, 1));

    memset(memory, 7, LARGE);
    assert_true(heap_resize_zeroed(&heap, &memory, LARGE, LARGE - 10, 1));
    assert_true(heap_resize_zeroed(&heap, &memory, LARGE - 10, LARGE, 1));
    assert_int_equal(memory[LARGE - 11], 7);
    assert_int_equal(memory[LARGE - 10], 0);
    heap_free(&heap, memory);
}

static void impossible_sizes_fail_and_keep_the_array(void **state)
{
    struct heap heap = {0};
    char *memory = check_allocated(heap_alloc(&heap, 1, 16));
    const char *before = memory;

    assert_null(heap_alloc(&heap, SIZE_MAX / 2, 4));
    assert_false(heap_resize_array(&heap, &memory, SIZE_MAX - 4, 1));
    assert_ptr_equal(memory, before);
    heap_free(&heap, memory);
    assert_int_equal(heap_used(&heap), 0);
}

static void only_the_nth_allocation_fails(void **state)
{
    struct heap heap = {.fail_countdown = 3};

    for (int i = 1; i <= 5; i++) {
        void *memory = heap_alloc(&heap, 1, 8);
        assert_int_equal(memory == NULL, i == 3);
        heap_free(&heap, memory);
    }
}

static void room_is_what_the_limit_leaves(void **state)
{
    struct heap heap = {.limit = 1000};

    heap_charge(&heap, 600);
    assert_true(heap_has_room(&heap, 400));
    assert_false(heap_has_room(&heap, 401));
    assert_false(heap_has_room(&heap, SIZE_MAX));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(resizing_keeps_content_and_count_across_sizes),
        cmocka_unit_test(growth_is_zeroed_even_after_shrinking),
        cmocka_unit_test(impossible_sizes_fail_and_keep_the_array),
        cmocka_unit_test(only_the_nth_allocation_fails),
        cmocka_unit_test(room_is_what_the_limit_leaves),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
