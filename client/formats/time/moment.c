#include "client/formats/time/moment.h"

#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* Parsed by hand since strptime follows the locale, takes no fraction of a second and lets
 * 30 February pass. */

enum date_shape {
    SHAPE_CLEAR,
    SHAPE_YEAR_LAST,  /* so `month` and `day` may be the other way round */
    SHAPE_SHORT_YEAR, /* of an unknown century */
};

struct date {
    enum date_shape shape;
    int year, month, day, hour, minute, second;
    struct span fraction;
    struct notation notation;
};

static bool take_number(struct span *text, size_t fewest, size_t most, int *number)
{
    struct span rest = *text, digits = span_take_digits(&rest);

    if (digits.length < fewest || digits.length > most)
        return false;
    *number = 0;
    for (size_t i = 0; i < digits.length; i++)
        *number = *number * 10 + (digits.text[i] - '0');
    *text = rest;
    return true;
}

static bool take_phrase(struct span *text, const char *phrase)
{
    if (!span_starts_with(*text, phrase))
        return false;
    *text = span_after(*text, strlen(phrase));
    return true;
}

static bool take_month_name(struct span *text, int *month)
{
    static const char *const names[][2] = {
        {"jan", "uary"},   {"feb", "ruary"}, {"mar", "ch"},    {"apr", "il"},
        {"may", ""},       {"jun", "e"},     {"jul", "y"},     {"aug", "ust"},
        {"sep", "tember"}, {"oct", "ober"},  {"nov", "ember"}, {"dec", "ember"},
    };

    for (size_t i = 0; i < COUNT_OF(names); i++) {
        if (take_phrase(text, names[i][0])) {
            take_phrase(text, names[i][1]);
            *month = (int)i + 1;
            return true;
        }
    }
    return false;
}

static bool take_last_year(struct span *text, struct date *date)
{
    if (take_number(text, 4, 4, &date->year))
        return true;
    date->shape = SHAPE_SHORT_YEAR;
    return take_number(text, 2, 2, &date->year);
}

/* 2024-01-31, 31/01/2024, 1/31/24, 31 Jan 2024 or January 31, 2024. */
static bool take_day(struct span *text, struct date *date)
{
    bool dotted;

    if (take_number(text, 4, 4, &date->year))
        return span_take(text, "-/.") && take_number(text, 1, 2, &date->month) &&
               span_take(text, "-/.") && take_number(text, 1, 2, &date->day);
    if (!take_number(text, 1, 2, &date->day))
        return take_month_name(text, &date->month) && span_take(text, " ") &&
               take_number(text, 1, 2, &date->day) &&
               (take_phrase(text, ", ") || span_take(text, " ")) && take_last_year(text, date);
    dotted = span_opens_with(*text, ". ");
    if (!span_take(text, "-/. "))
        return false;
    if (take_number(text, 1, 2, &date->month))
        date->shape = SHAPE_YEAR_LAST;
    else if (!take_month_name(text, &date->month))
        return false;
    /* 1.2.10 is more often a version or a section than a date. */
    return span_take(text, "-/. ") && take_last_year(text, date) &&
           !(dotted && date->shape == SHAPE_SHORT_YEAR);
}

static bool take_clock(struct span *text, struct date *date)
{
    bool afternoon;

    if (!take_number(text, 1, 2, &date->hour) || !span_take(text, ":") ||
        !take_number(text, 2, 2, &date->minute))
        return false;
    if (span_take(text, ":") && !take_number(text, 2, 2, &date->second))
        return false;
    if (span_take(text, ".,"))
        date->fraction = span_take_digits(text);
    span_take(text, " ");
    afternoon = take_phrase(text, "pm");
    if (!afternoon && !take_phrase(text, "am"))
        return true;
    if (date->hour > 12)
        return false;
    date->hour = date->hour % 12 + (afternoon ? 12 : 0);
    span_take(text, " ");
    return true;
}

static bool take_zone(struct span *text, struct notation *notation)
{
    bool west = span_opens_with(*text, "-");
    int hours, minutes = 0;

    if (!span_take(text, "+-")) {
        if (span_take(text, "Zz") || take_phrase(text, "utc") || take_phrase(text, "gmt"))
            notation->zone = 'Z';
        return true;
    }
    if (take_number(text, 4, 4, &hours)) {
        minutes = hours % 100;
        hours /= 100;
    } else if (!take_number(text, 2, 2, &hours) ||
               (span_take(text, ":") && !take_number(text, 2, 2, &minutes))) {
        return false;
    }
    notation->zone = '+';
    notation->offset = (west ? -60 : 60) * (hours * 60 + minutes);
    return hours < 24 && minutes < 60;
}

static bool split_date(struct span text, struct date *date)
{
    *date = (struct date){.fraction = span_of(""), .notation.is_date = true};
    if (!take_day(&text, date))
        return false;
    if (text.length == 0)
        return true;
    date->notation.before_clock = span_opens_with(text, "Tt") ? 'T' : ' ';
    return (take_phrase(&text, ", ") || span_take(&text, "Tt ")) && take_clock(&text, date) &&
           take_zone(&text, &date->notation) && text.length == 0;
}

static bool split_clock(struct span text, struct date *date)
{
    *date = (struct date){.year = 1970, .month = 1, .day = 1, .fraction = span_of("")};
    date->notation = (struct notation){.is_date = true, .is_clock = true, .before_clock = ' '};
    return take_clock(&text, date) && take_zone(&text, &date->notation) && text.length == 0;
}

bool is_date(struct span text)
{
    struct date date;

    return text.length >= 6 && (is_digit(text.text[0]) || span_holds(text, ' ')) &&
           split_date(text, &date) && date.day >= 1 && date.day <= 31 && date.month >= 1 &&
           date.month <= (date.shape == SHAPE_CLEAR || date.day > 12 ? 12 : 31);
}

bool is_compact_date(struct span text)
{
    uint64_t number;

    return span_to_number(text, &number) && number >= 19000101 && number <= 21001231 &&
           number % 100 >= 1 && number % 100 <= 31 && number / 100 % 100 >= 1 &&
           number / 100 % 100 <= 12;
}

bool is_clock(struct span text)
{
    struct date date;

    return take_clock(&text, &date);
}

bool is_time_of_day(struct span text)
{
    struct date date;

    return split_clock(text, &date) && date.hour <= 24 && date.minute < 60;
}

bool is_zone_name(struct span text)
{
    for (size_t i = 0; i < text.length; i++)
        if (text.text[i] < 'A' || text.text[i] > 'Z')
            return false;
    return text.length >= 3 && text.length <= 4 && span_ends_with(text, "T");
}

static bool refuse_time(struct span text, struct error *error)
{
    const char *blank = memrchr(text.text, ' ', text.length);
    struct span last = blank != NULL ? span_between(blank + 1, span_end(text)) : span_of("");

    if (is_zone_name(last))
        return error_set(error, ERROR_MALFORMED,
                         "the zone \"%.*s\" is an abbreviation, and those are ambiguous; write an "
                         "offset such as -08:00, or UTC",
                         SPAN_SHOWN(last));
    return error_set(error, ERROR_MALFORMED,
                     "the time \"%.*s\" is neither a number nor a date like "
                     "2024-01-31T09:30:00Z; --columns time=N picks another column",
                     SPAN_SHOWN(text));
}

/* False for a day or a time of day that does not exist. */
static bool date_value(const struct date *date, decimal *value)
{
    struct tm day = {.tm_year = date->year - 1900, .tm_mon = date->month - 1, .tm_mday = date->day};
    time_t midnight = timegm(&day);
    int clock = date->hour * 3600 + date->minute * 60 + date->second;

    numeral_value(&(struct numeral){.fraction = date->fraction}, value);
    *value += (midnight + clock - date->notation.offset) * DECIMAL_ONE;
    /* 24:00 and the leap second are times. */
    return day.tm_mon == date->month - 1 && day.tm_mday == date->day && date->minute < 60 &&
           date->second <= 60 && clock <= SECONDS_PER_DAY;
}

static bool parse_date(struct span text, enum date_order order, struct moment *moment,
                       struct error *error)
{
    struct date date;

    if (!split_date(text, &date) && !split_clock(text, &date))
        return refuse_time(text, error);
    if (date.shape == SHAPE_SHORT_YEAR)
        return error_set(error, ERROR_MALFORMED,
                         "the date \"%.*s\" has no century; write years with four digits",
                         SPAN_SHOWN(text));
    if (date.shape == SHAPE_YEAR_LAST && order == DATE_ORDER_UNKNOWN)
        return error_set(error, ERROR_MALFORMED,
                         "dates like \"%.*s\" may put the day or the month first; "
                         "give --date-order dmy or --date-order mdy",
                         SPAN_SHOWN(text));
    if (date.shape == SHAPE_YEAR_LAST && order == DATE_MONTH_FIRST) {
        int month = date.day;

        date.day = date.month;
        date.month = month;
    }
    moment->notation = date.notation;
    moment->notation.places = date.fraction.length;
    return date_value(&date, &moment->value) ||
           error_set(error, ERROR_MALFORMED, "there is no such date as \"%.*s\"%s",
                     SPAN_SHOWN(text), date.shape == SHAPE_YEAR_LAST ? "; check --date-order" : "");
}

bool moment_parse(struct span text, enum date_order order, struct moment *moment,
                  struct error *error)
{
    struct numeral numeral;

    if (!numeral_parse(text, &numeral))
        return parse_date(text, order, moment, error);
    if (numeral.fraction.length == 3 && span_holds(text, ',') && numeral.whole.length <= 3)
        return error_set(error, ERROR_MALFORMED,
                         "the comma in the time \"%.*s\" may mark thousands or decimals; "
                         "write times without commas",
                         SPAN_SHOWN(text));
    moment->notation =
        (struct notation){.places = numeral.exponent == 0 ? numeral.fraction.length : 0};
    return decimal_parse(text, &moment->value) ||
           error_set(error, ERROR_MALFORMED, "the time \"%.*s\" is too large", SPAN_SHOWN(text));
}

static void format_date(char out[MOMENT_TEXT_SIZE], decimal value, const struct notation *notation)
{
    decimal part = (value % DECIMAL_ONE + DECIMAL_ONE) % DECIMAL_ONE;
    time_t seconds = (time_t)((value - part) / DECIMAL_ONE) + notation->offset;
    int minutes = abs(notation->offset) / 60;
    char fraction[DECIMAL_TEXT_SIZE];
    struct tm date;

    gmtime_r(&seconds, &date);
    if (!notation->is_clock)
        out += sprintf(out, "%04d-%02d-%02d", date.tm_year + 1900, date.tm_mon + 1, date.tm_mday);
    if (notation->before_clock == 0 && seconds % SECONDS_PER_DAY == 0 && part == 0)
        return;
    decimal_format(fraction, part, notation->places);
    if (!notation->is_clock)
        *out++ = notation->before_clock == ' ' ? ' ' : 'T';
    out +=
        sprintf(out, "%02d:%02d:%02d%.19s", date.tm_hour, date.tm_min, date.tm_sec, fraction + 1);
    if (notation->zone == 'Z')
        sprintf(out, "Z");
    else if (notation->zone != 0)
        sprintf(out, "%c%02d:%02d", notation->offset < 0 ? '-' : '+', minutes / 60, minutes % 60);
}

void moment_format(char out[MOMENT_TEXT_SIZE], decimal value, const struct notation *notation)
{
    if (notation->is_date)
        format_date(out, value, notation);
    else
        decimal_format(out, value, notation->places);
}
