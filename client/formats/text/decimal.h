/* Exact decimal numbers. Binary floating point would put 0.1 + 0.2 past 0.3, and could not hold
 * a time in nanoseconds. */
#ifndef CLIENT_FORMATS_TEXT_DECIMAL_H
#define CLIENT_FORMATS_TEXT_DECIMAL_H

#include "client/formats/text/span.h"
#include "proto/duration.h"
#include "proto/error.h"

/* A count of units of 10^-18. */
__extension__ typedef __int128 decimal;

#define DECIMAL_PLACES 18
#define DECIMAL_ONE ((decimal)1000000000000000000)
/* Leaves room for a sum of several. */
#define DECIMAL_MAX (UINT64_MAX * DECIMAL_ONE)
#define DECIMAL_TEXT_SIZE 48

/* In a group of thousands. */
#define GROUP_DIGITS 3

/* A number as it is written. */
struct numeral {
    bool negative;
    struct span whole;
    struct span fraction;
    int exponent;
};

/* Takes 12, -1.5, .5, 1e+06 and, with a decimal comma, 1,5. */
bool numeral_parse(struct span text, struct numeral *numeral);

/* Drops the places past the last. False if the magnitude is above DECIMAL_MAX. */
bool numeral_value(const struct numeral *numeral, decimal *value);

/* Whether the point or comma may group thousands, as in 2,000. `numeral` was parsed from `text`. */
bool numeral_may_be_grouped(struct span text, const struct numeral *numeral);

/* Fails for such a comma. It is for a typed number, which has no others to show what it means. */
bool numeral_check_comma(struct span text, const struct numeral *numeral, struct error *error);

bool numeral_is_zero(const struct numeral *numeral);

/* The nearest double. False if that is infinite, or zero although the numeral is not. */
bool numeral_to_double(const struct numeral *numeral, double *value);

/* The double nearest to `digits` / 10^`places`, for digits above 0 and up to 19 places. */
#define DECIMAL_MAX_SHIFT 19
double decimal_shift(uint64_t digits, size_t places);

bool is_numeral(struct span text);
bool decimal_parse(struct span text, decimal *value);

/* For times in data. Takes 30d, 0.5, +5 and 1e9, from 0 to 2^64-1 seconds. The suffix is in lower
 * case, since 1M may well mean a month. */
bool decimal_parse_duration(const char *text, struct duration *duration);

/* Writes at least `places` decimal places, and more where the value has them. */
void decimal_format(char out[DECIMAL_TEXT_SIZE], decimal value, size_t places);

#endif
