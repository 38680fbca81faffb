/* Lengths of time as users write them: a number, then ms, s, m, h, d or nothing. */
#ifndef PROTO_DURATION_H
#define PROTO_DURATION_H

#include <stdbool.h>
#include <stdint.h>

struct duration {
    /* Exact, in units of 10^-18 of a second, or without a suffix of whatever the caller counts in.
     */
    __extension__ __int128 length;
    bool in_seconds; /* it had a suffix */
};

/* `number` is in the units of `length`. False for an unknown suffix, or above 2^64-1 seconds. */
__extension__ bool duration_from(__int128 number, const char *suffix, struct duration *duration);

/* For times on a clock. Takes a suffix in either case, but no sign or exponent, and rounds up.
 * A number alone counts in `bare_unit` nanoseconds, which must divide a second. */
bool duration_parse_nanoseconds(const char *text, uint64_t bare_unit, uint64_t *nanoseconds);

#endif
