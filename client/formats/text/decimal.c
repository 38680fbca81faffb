#include "client/formats/text/decimal.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define MAX_EXPONENT 999
/* Enough to write any double without an exponent. */
#define MAX_DIGITS 400

static bool take_sign(struct span *text)
{
    return !span_take(text, "+") && span_take(text, "-");
}

bool numeral_parse(struct span text, struct numeral *numeral)
{
    numeral->negative = take_sign(&text);
    numeral->whole = span_take_digits(&text);
    span_take(&text, ".,");
    numeral->fraction = span_take_digits(&text);
    numeral->exponent = 0;
    if (numeral->whole.length + numeral->fraction.length == 0)
        return false;
    if (span_take(&text, "eE")) {
        bool negative = take_sign(&text);
        uint64_t exponent;

        if (!span_to_number(text, &exponent) || exponent > MAX_EXPONENT)
            return false;
        numeral->exponent = negative ? -(int)exponent : (int)exponent;
        return true;
    }
    return text.length == 0;
}

/* Appends digits while `*wanted` lasts. */
static bool append_digits(decimal *value, struct span digits, long *wanted)
{
    for (size_t i = 0; i < digits.length && *wanted != 0; i++, --*wanted) {
        if (*value > DECIMAL_MAX / 10)
            return false;
        *value = *value * 10 + (digits.text[i] - '0');
    }
    return true;
}

bool numeral_value(const struct numeral *numeral, decimal *value)
{
    long wanted = (long)numeral->whole.length + numeral->exponent + DECIMAL_PLACES;

    *value = 0;
    if (wanted <= 0)
        return true;
    if (!append_digits(value, numeral->whole, &wanted) ||
        !append_digits(value, numeral->fraction, &wanted))
        return false;
    while (wanted > 0)
        if (!append_digits(value, span_of("000000000000000000"), &wanted))
            return false;
    if (*value > DECIMAL_MAX)
        return false;
    *value = numeral->negative ? -*value : *value;
    return true;
}

bool numeral_may_be_grouped(struct span text, const struct numeral *numeral)
{
    return numeral->fraction.length == GROUP_DIGITS && numeral->whole.length > 0 &&
           numeral->whole.length <= GROUP_DIGITS && numeral->whole.text[0] != '0' &&
           span_end(numeral->fraction) == span_end(text);
}

bool numeral_check_comma(struct span text, const struct numeral *numeral, struct error *error)
{
    if (!numeral_may_be_grouped(text, numeral) || numeral->fraction.text[-1] != ',')
        return true;
    return error_set(error, ERROR_INVALID,
                     "the comma in %.*s may group thousands; write %.*s%.*s or %.*s.%.*s",
                     SPAN_SHOWN(text), SPAN_SHOWN(numeral->whole), SPAN_SHOWN(numeral->fraction),
                     SPAN_SHOWN(numeral->whole), SPAN_SHOWN(numeral->fraction));
}

bool numeral_is_zero(const struct numeral *numeral)
{
    for (const char *at = numeral->whole.text; at < span_end(numeral->fraction); at++)
        if (is_digit(*at) && *at != '0')
            return false;
    return true;
}

bool numeral_to_double(const struct numeral *numeral, double *value)
{
    size_t places = numeral->fraction.length < MAX_DIGITS ? numeral->fraction.length : MAX_DIGITS;
    char text[2 * MAX_DIGITS + DECIMAL_TEXT_SIZE], *at = text;

    if (numeral->whole.length > MAX_DIGITS)
        return false;
    at = mempcpy(at, numeral->whole.text, numeral->whole.length);
    *at++ = '.';
    at = mempcpy(at, numeral->fraction.text, places);
    *at = '\0';
    if (numeral->exponent != 0)
        snprintf(at, DECIMAL_TEXT_SIZE - 1, "e%d", numeral->exponent);
    *value = numeral->negative ? -strtod(text, NULL) : strtod(text, NULL);
    return isfinite(*value) && (*value != 0 || numeral_is_zero(numeral));
}

double decimal_shift(uint64_t digits, size_t places)
{
    __extension__ typedef unsigned __int128 wide;
    uint64_t scale = 1;

    for (size_t i = 0; i < places; i++)
        scale *= 10;
    /* A double holds both exactly, so the division rounds just once. */
    if (digits <= UINT64_C(1) << DBL_MANT_DIG)
        return (double)digits / (double)scale;

    /* The quotient gets 63 or 64 bits. A remainder shows in the last, so that it breaks a tie. */
    int shift = 63 + __builtin_clzll(digits) - __builtin_clzll(scale);
    wide scaled = (wide)digits << shift;
    uint64_t quotient = (uint64_t)(scaled / scale);

    return (double)(quotient | ((wide)quotient * scale != scaled)) / (double)((wide)1 << shift);
}

bool is_numeral(struct span text)
{
    struct numeral numeral;

    return numeral_parse(text, &numeral);
}

bool decimal_parse(struct span text, decimal *value)
{
    struct numeral numeral;
    uint64_t whole;

    if (span_to_number(text, &whole)) {
        *value = whole * DECIMAL_ONE;
        return true;
    }
    return numeral_parse(text, &numeral) && numeral_value(&numeral, value);
}

bool decimal_parse_duration(const char *text, struct duration *duration)
{
    struct span number = {text, strspn(text, "0123456789.eE+-")};
    const char *suffix = span_end(number);
    decimal value;

    return text[0] != '-' && strpbrk(suffix, "MSHD") == NULL && decimal_parse(number, &value) &&
           duration_from(value, suffix, duration);
}

void decimal_format(char out[DECIMAL_TEXT_SIZE], decimal value, size_t places)
{
    decimal magnitude = value < 0 ? -value : value;
    int length = snprintf(out, DECIMAL_TEXT_SIZE, "%s%" PRIu64 ".%018" PRIu64, value < 0 ? "-" : "",
                          (uint64_t)(magnitude / DECIMAL_ONE), (uint64_t)(magnitude % DECIMAL_ONE));
    size_t written = DECIMAL_PLACES;

    for (; written > places && out[length - 1] == '0'; written--)
        length--;
    out[length - (written == 0)] = '\0';
}
