#include "proto/duration.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

__extension__ typedef __int128 wide;

#define DIGITS "0123456789"
#define PLACES 18
#define SECOND ((wide)1000000000000000000)
#define NANOSECOND (SECOND / 1000000000)
#define LONGEST (UINT64_MAX * SECOND)
#define MAX_EXPONENT 999

static const struct {
    const char *suffix;
    int times, divided_by; /* of a second */
} units[] = {{"", 1, 1},   {"ms", 1, 1000}, {"s", 1, 1},
             {"m", 60, 1}, {"h", 3600, 1},  {"d", 86400, 1}};

/* Takes the likes of "e-3", if that comes next. Returns what follows, or NULL. */
static const char *take_exponent(const char *text, long *exponent)
{
    char *end;

    *exponent = 0;
    if (text[0] != 'e' && text[0] != 'E')
        return text;
    if (strspn(text + 1 + (text[1] == '+' || text[1] == '-'), DIGITS) == 0)
        return NULL;
    *exponent = strtol(text + 1, &end, 10);
    return *exponent >= -MAX_EXPONENT && *exponent <= MAX_EXPONENT ? end : NULL;
}

/* Drops the places past the last. Returns what follows the number, or NULL. */
static const char *take_number(const char *text, wide *value)
{
    size_t whole = strspn(text, DIGITS);
    const char *fraction = text + whole + (text[whole] == '.');
    const char *end = fraction + strspn(fraction, DIGITS);
    long exponent;
    const char *rest = take_exponent(end, &exponent);

    if (rest == NULL || (whole == 0 && end == fraction))
        return NULL;
    *value = 0;
    for (long wanted = (long)whole + exponent + PLACES; wanted > 0; wanted--) {
        if (*value > LONGEST / 10)
            return NULL;
        text += text < end && *text == '.';
        *value = *value * 10 + (text < end ? *text++ - '0' : 0);
    }
    return rest;
}

static bool parse(const char *text, int (*compare)(const char *, const char *),
                  struct duration *duration)
{
    wide number;
    const char *suffix = take_number(text + (text[0] == '+'), &number);

    for (size_t i = 0; suffix != NULL && i < sizeof units / sizeof *units; i++) {
        if (compare(suffix, units[i].suffix) == 0 && number <= LONGEST / units[i].times) {
            duration->length = number * units[i].times / units[i].divided_by;
            duration->in_seconds = suffix[0] != '\0';
            return true;
        }
    }
    return false;
}

bool duration_parse(const char *text, struct duration *duration)
{
    return parse(text, strcmp, duration);
}

bool duration_parse_nanoseconds(const char *text, uint64_t bare_unit, uint64_t *nanoseconds)
{
    struct duration duration;

    if (strpbrk(text, "+eE") != NULL || !parse(text, strcasecmp, &duration))
        return false;

    wide divisor = duration.in_seconds ? NANOSECOND : SECOND / bare_unit;
    wide count = (duration.length + divisor - 1) / divisor;

    *nanoseconds = (uint64_t)count;
    return count <= UINT64_MAX;
}
