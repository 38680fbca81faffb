#include "proto/byte_vector.h"
#include "tests/support/check.h"

/* Tries the portable way too where the processor has a shorter one. */
static void every_set_of_places_is_found(void **state)
{
    char memory[1 + BYTE_VECTOR_SIZE];

    for (unsigned places = 0; places < 1U << BYTE_VECTOR_SIZE; places++) {
        unsigned byte = places % 257 % 256;
        byte_vector truths = {0};

        for (unsigned i = 0; i < BYTE_VECTOR_SIZE; i++) {
            truths[i] = (char)-(places >> i & 1);
            memory[1 + i] = (char)(truths[i] ? byte : byte ^ 1U << i % 8);
        }
        assert_int_equal(byte_vector_find(memory + 1, byte), places);
        assert_int_equal(byte_vector_sum_bits(truths), places);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(every_set_of_places_is_found)};

    return cmocka_run_group_tests(tests, NULL, NULL);
}
