#include "proto/duration.h"

#include <ctype.h>
#include <strings.h>

__extension__ typedef __int128 wide;

#define SECOND ((wide)1000000000000000000)
#define NANOSECOND (SECOND / 1000000000)
#define LONGEST (UINT64_MAX * SECOND)

static const struct {
    const char *suffix;
    int times, divided_by; /* of a second */
} units[] = {{"", 1, 1},   {"ms", 1, 1000}, {"s", 1, 1},
             {"m", 60, 1}, {"h", 3600, 1},  {"d", 86400, 1}};

bool duration_from(wide number, const char *suffix, struct duration *duration)
{
    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        if (strcasecmp(suffix, units[i].suffix) == 0 && number <= LONGEST / units[i].times) {
            duration->length = number * units[i].times / units[i].divided_by;
            duration->in_seconds = suffix[0] != '\0';
            return true;
        }
    }
    return false;
}

bool duration_parse_nanoseconds(const char *text, uint64_t bare_unit, uint64_t *nanoseconds)
{
    const char *first_digit = text + (text[0] == '.');
    struct duration duration;
    wide number = 0;

    for (; isdigit((unsigned char)*text) && number <= LONGEST / 10; text++)
        number = number * 10 + (*text - '0') * SECOND;
    if (*text == '.')
        for (wide place = SECOND / 10; isdigit((unsigned char)*++text); place /= 10)
            number += (*text - '0') * place;
    if (text == first_digit || !duration_from(number, text, &duration))
        return false;

    wide divisor = duration.in_seconds ? NANOSECOND : SECOND / bare_unit;
    wide count = (duration.length + divisor - 1) / divisor;

    *nanoseconds = (uint64_t)count;
    return count <= UINT64_MAX;
}
