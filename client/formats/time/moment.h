/* Times as files write them: numbers or dates. */
#ifndef CLIENT_FORMATS_TIME_MOMENT_H
#define CLIENT_FORMATS_TIME_MOMENT_H

#include "client/formats/text/decimal.h"
#include "proto/error.h"

#define MOMENT_TEXT_SIZE 96
#define SECONDS_PER_DAY 86400

enum date_order {
    DATE_ORDER_UNKNOWN,
    DATE_DAY_FIRST,
    DATE_MONTH_FIRST,
};

/* How a time was written, so that others can be written like it. */
struct notation {
    bool is_date;
    bool is_clock;     /* a time of day alone, which counts as on the first day of 1970 */
    char before_clock; /* 'T' or ' ', or 0 for a date alone */
    char zone;         /* 'Z', '+' for an offset, or 0 for none, which is taken as UTC */
    int offset;        /* seconds east of Greenwich */
    size_t places;     /* after the decimal point */
};

struct moment {
    decimal value; /* for a date, seconds since 1970 */
    struct notation notation;
};

bool moment_parse(struct span text, enum date_order order, struct moment *moment,
                  struct error *error);

/* Whether the text has the shape of a date, in any order of day and month. */
bool is_date(struct span text);

/* Whether it is a number that may be a date: 20240131. */
bool is_compact_date(struct span text);

/* Whether it starts as a time of day does. */
bool is_clock(struct span text);

/* Whether it is one, with nothing after it but a zone. */
bool is_time_of_day(struct span text);

/* Whether it has the look of a zone's abbreviation, such as PDT or CEST. */
bool is_zone_name(struct span text);

/* Dates come out in ISO 8601, with as much of the time of day as the value needs. */
void moment_format(char out[MOMENT_TEXT_SIZE], decimal value, const struct notation *notation);

#endif
