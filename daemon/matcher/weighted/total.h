/* A sum of weights without rounding, so that it depends only on which terms are in it. */
#ifndef DAEMON_MATCHER_WEIGHTED_TOTAL_H
#define DAEMON_MATCHER_WEIGHTED_TOTAL_H

#include <stdint.h>

/* Digits of 32 bits for the 2,098 binary places of a double, and for the carries above them. */
#define TOTAL_DIGITS 68

/* Zero-initialized, it is 0. It holds up to 2^31 terms at a time. */
struct total {
    uint64_t digits[TOTAL_DIGITS]; /* the lowest first; only total_value carries */
};

/* A term is finite and not negative. Only one that was added may be subtracted. */
void total_add(struct total *total, double term);
void total_subtract(struct total *total, double term);

/* The nearest double, which is infinity if the sum is too large. */
double total_value(const struct total *total);

/* The same for the amount by which it exceeds `less`, or 0 if it does not. */
double total_excess(const struct total *total, const struct total *less);

#endif
