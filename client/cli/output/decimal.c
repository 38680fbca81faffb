#include "client/cli/output/decimal.h"

#include <float.h>
#include <stdio.h>
#include <stdlib.h>

char *decimal_write_long(char *at, uint64_t number)
{
    at = decimal_write(at, number / DECIMAL_WORD_LIMIT);
    return decimal_put_digits(at, decimal_digits(number % DECIMAL_WORD_LIMIT), 0);
}

struct decimal_phrase decimal_grouped(uint64_t number)
{
    struct decimal_phrase phrase = {0};
    char digits[DECIMAL_SIZE];
    const char *end = decimal_write(digits, number);
    char *at = phrase.text;

    for (const char *digit = digits; digit < end; digit++) {
        if (digit > digits && (end - digit) % 3 == 0)
            *at++ = ',';
        *at++ = *digit;
    }
    return phrase;
}

struct decimal_phrase decimal_counted(uint64_t number, const char *one, const char *many)
{
    struct decimal_phrase phrase = decimal_grouped(number);
    size_t length = strlen(phrase.text);

    snprintf(phrase.text + length, sizeof phrase.text - length, " %s", number == 1 ? one : many);
    return phrase;
}

struct decimal_phrase decimal_weight(double weight)
{
    struct decimal_phrase phrase;

    if (decimal_is_whole(weight)) {
        *decimal_write(phrase.text, (uint64_t)weight) = '\0';
        return phrase;
    }
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG; digits++) {
        snprintf(phrase.text, sizeof phrase.text, "%.*g", digits, weight);
        if (strtod(phrase.text, NULL) == weight)
            break;
    }
    return phrase;
}

struct decimal_phrase decimal_total(double weight)
{
    struct decimal_phrase phrase;

    if (decimal_is_whole(weight))
        return decimal_grouped((uint64_t)weight);
    snprintf(phrase.text, sizeof phrase.text, "%.10g", weight);
    return phrase;
}
