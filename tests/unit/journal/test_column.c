#include <string.h>

#include "daemon/journal/column.h"
#include "tests/support/check.h"
#include "tests/support/random.h"

#define LONGEST 70

static struct heap heap;
static struct error error;

static void numbers_are_packed_from_the_lowest_bit_up(void **state)
{
    uint32_t numbers[] = {0xabc, 0x123, 0xdef};
    stored_column column = column_pack(numbers, 3, numbers);

    assert_int_equal(column.width, 12);
    assert_int_equal(column.n_words, 2);
    assert_int_equal(column.words[0], 0xef123abc);
    assert_int_equal(column.words[1], 0xd);
}

static void every_width_and_length_comes_back(void **state)
{
    struct random random = {1};

    for (unsigned width = 1; width <= 32; width++) {
        for (size_t count = 0; count <= LONGEST; count++) {
            uint32_t *words = check_allocated(heap_alloc(&heap, count, sizeof *words));
            uint32_t numbers[LONGEST];

            for (size_t i = 0; i < count; i++)
                numbers[i] = (uint32_t)random_next(&random) >> (32 - width);
            memcpy(words, numbers, count * sizeof *words);

            stored_column column = column_pack(words, count, words);
            uint32_t *unpacked = check_allocated(column_unpack(&column, &heap, &error));
            assert_in_range(column.width, 1, width);
            assert_memory_equal(unpacked, numbers, count * sizeof *numbers);
            heap_free(&heap, unpacked);
            heap_free(&heap, words);
        }
    }
}

static void an_unsound_column_is_refused(void **state)
{
    static const uint32_t shapes[][2] = {{0, 1}, {33, 1}, {16, 2}, {16, 5}, {32, UINT32_MAX}};
    uint32_t words[2] = {0};

    for (size_t i = 0; i < sizeof shapes / sizeof *shapes; i++) {
        stored_column column = {
            .width = shapes[i][0], .count = shapes[i][1], .n_words = 2, .words = words};

        assert_null(column_unpack(&column, &heap, &error));
        assert_int_equal(error.code, ERROR_STORAGE);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_are_packed_from_the_lowest_bit_up),
        cmocka_unit_test(every_width_and_length_comes_back),
        cmocka_unit_test(an_unsound_column_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
