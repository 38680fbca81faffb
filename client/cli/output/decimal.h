/* Numbers as text. */
#ifndef CLIENT_CLI_OUTPUT_DECIMAL_H
#define CLIENT_CLI_OUTPUT_DECIMAL_H

#include <endian.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* The bytes that decimal_write may touch. */
#define DECIMAL_SIZE 24
#define DECIMAL_WORD_LIMIT UINT64_C(100000000)

/* The eight digits of a number below 10^8, one in each byte, the first in the lowest. Each
 * step splits all the lanes of the word in two, dividing by multiplication. */
static inline uint64_t decimal_digits(uint64_t number)
{
    uint64_t fours = number / 10000 | (number % 10000) << 32;
    uint64_t hundreds = (fours * 10486 >> 20) & UINT64_C(0x0000007f0000007f);
    uint64_t twos = hundreds | (fours - 100 * hundreds) << 16;
    uint64_t tens = (twos * 103 >> 10) & UINT64_C(0x000f000f000f000f);

    return tens | (twos - 10 * tens) << 8;
}

static inline char *decimal_put_digits(char *at, uint64_t digits, unsigned skipped)
{
    uint64_t text = htole64((digits | UINT64_C(0x3030303030303030)) >> (8 * skipped));

    memcpy(at, &text, sizeof text);
    return at + sizeof text - skipped;
}

char *decimal_write_long(char *at, uint64_t number);

/* Writes the number with no NUL and returns its end. It does not branch on the length of a
 * short number, which no processor could predict in a list of vertices. */
static inline char *decimal_write(char *at, uint64_t number)
{
    if (number >= DECIMAL_WORD_LIMIT)
        return decimal_write_long(at, number);

    uint64_t digits = decimal_digits(number);
    unsigned leading_zeros = (unsigned)__builtin_ctzll(digits | UINT64_C(1) << 56) / 8;
    return decimal_put_digits(at, digits, leading_zeros);
}

struct decimal_phrase {
    char text[64];
};

/* For people: "76,640", or with a noun, "1 edge" and "76,640 edges". */
struct decimal_phrase decimal_grouped(uint64_t number);
struct decimal_phrase decimal_counted(uint64_t number, const char *one, const char *many);

/* With the fewest digits, from 15 on, that read back as the same number. */
struct decimal_phrase decimal_weight(double weight);

/* For people, a sum of weights: "7,867" or "12.75". */
struct decimal_phrase decimal_total(double weight);

/* Whether a double is a whole number that every parser takes as such. */
static inline bool decimal_is_whole(double number)
{
    return number >= 0 && number < 1e15 && number == (double)(uint64_t)number;
}

#endif
