#include "daemon/matcher/weighted/total.h"

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#define DIGIT_BITS 32
#define FRACTION_BITS 52
#define LOWEST_EXPONENT (-1074)

/* `factor` is 1, or -1 modulo 2^64. */
static void add_times(struct total *total, double term, uint64_t factor)
{
    const uint64_t leading_one = UINT64_C(1) << FRACTION_BITS;
    uint64_t bits;

    memcpy(&bits, &term, sizeof bits);

    uint64_t is_normal = bits >= leading_one;
    uint64_t mantissa = bits % leading_one + is_normal * leading_one;
    uint64_t place = (bits >> FRACTION_BITS) - is_normal;
    uint64_t *digits = &total->digits[place / DIGIT_BITS];
    uint64_t upper = mantissa >> (DIGIT_BITS - place % DIGIT_BITS);

    digits[0] += factor * (uint32_t)(mantissa << place % DIGIT_BITS);
    digits[1] += factor * (uint32_t)upper;
    digits[2] += factor * (upper >> DIGIT_BITS);
}

void total_add(struct total *total, double term)
{
    add_times(total, term, 1);
}

void total_subtract(struct total *total, double term)
{
    add_times(total, term, UINT64_MAX);
}

/* Converts the top 64 bits, the lowest of which also stands for all below, so it rounds once. */
static double round_digits(const uint32_t digits[TOTAL_DIGITS])
{
    int top = TOTAL_DIGITS - 1;

    while (top > 1 && digits[top] == 0)
        top--;

    uint64_t leading = (uint64_t)digits[top] << DIGIT_BITS | digits[top - 1];
    if (top == 1)
        return ldexp((double)leading, LOWEST_EXPONENT);

    int shift = __builtin_clzll(leading);
    uint64_t next = (uint64_t)digits[top - 2] << shift;
    bool has_more = (uint32_t)next != 0;
    for (int i = 0; i < top - 2; i++)
        has_more |= digits[i] != 0;
    return ldexp((double)(leading << shift | next >> DIGIT_BITS | has_more),
                 LOWEST_EXPONENT + (top - 1) * DIGIT_BITS - shift);
}

double total_excess(const struct total *total, const struct total *less)
{
    uint32_t digits[TOTAL_DIGITS];
    int64_t carry = 0;

    for (size_t i = 0; i < TOTAL_DIGITS; i++) {
        carry += (int64_t)total->digits[i] - (int64_t)less->digits[i];
        digits[i] = (uint32_t)carry;
        carry >>= DIGIT_BITS;
    }
    return carry < 0 ? 0 : round_digits(digits);
}

double total_value(const struct total *total)
{
    static const struct total zero;

    return total_excess(total, &zero);
}
