#include "client/cli/options/values.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "client/cli/output/pairs_format.h"
#include "client/cli/output/record.h"
#include "client/formats/reader.h"
#include "proto/address.h"
#include "proto/duration.h"
#include "proto/name.h"
#include "proto/wire.h"

#define MILLISECOND UINT64_C(1000000)

static bool expected(const char *wanted, const char *value, struct error *error)
{
    return error_set(error, ERROR_INVALID, "expected %s, not \"%s\"", wanted, value);
}

bool values_flag(void *member, const char *value, struct error *error)
{
    (void)value, (void)error;
    *(bool *)member = true;
    return true;
}

bool values_on(void *member, const char *value, struct error *error)
{
    (void)value, (void)error;
    *(enum matchd_switch *)member = MATCHD_SWITCH_ON;
    return true;
}

bool values_off(void *member, const char *value, struct error *error)
{
    (void)value, (void)error;
    *(enum matchd_switch *)member = MATCHD_SWITCH_OFF;
    return true;
}

bool values_text(void *member, const char *value, struct error *error)
{
    *(const char **)member = value;
    return value[0] != '\0' || error_set(error, ERROR_INVALID, "the value is empty");
}

bool values_servers(void *member, const char *value, struct error *error)
{
    size_t count;
    struct address *addresses = address_parse_list(value, &count, error);
    bool valid = addresses != NULL;

    free(addresses);
    return valid && values_text(member, value, error);
}

bool values_session(void *member, const char *value, struct error *error)
{
    return name_check("the session's name", value, strlen(value), NAME_MAX_LABEL, error) &&
           values_text(member, value, error);
}

bool values_producer(void *member, const char *value, struct error *error)
{
    return name_check("the producer's name", value, strlen(value), NAME_MAX_LABEL, error) &&
           values_text(member, value, error);
}

bool values_count(void *member, const char *value, struct error *error)
{
    uint64_t number;

    if (!name_parse_number(value, strlen(value), &number) || number == 0 || number > UINT32_MAX)
        return expected("a whole number from 1 to 4294967295", value, error);
    *(uint32_t *)member = (uint32_t)number;
    return true;
}

bool values_cap(void *member, const char *value, struct error *error)
{
    *(uint32_t *)member = UINT32_MAX;
    return strcmp(value, "off") == 0 || values_count(member, value, error);
}

bool values_duration(void *member, const char *value, struct error *error)
{
    uint64_t time = 0;

    if ((strcmp(value, "off") != 0 &&
         !duration_parse_nanoseconds(value, 1000 * MILLISECOND, &time)) ||
        time >= INT32_MAX * MILLISECOND)
        return expected("a time of up to 24 days, such as 5, 0.5, 200ms or 2m, or off", value,
                        error);
    *(int32_t *)member = time == 0 ? MATCHD_OFF : (int32_t)MAX(time / MILLISECOND, 1);
    return true;
}

/* A bare number counts in seconds. It rounds up, so that only 0 gives 0. */
static bool parse_milliseconds(const char *value, uint32_t least, uint32_t most, uint32_t *time_ms)
{
    uint64_t time;

    if (!duration_parse_nanoseconds(value, 1000 * MILLISECOND, &time) || time > most * MILLISECOND)
        return false;
    *time_ms = (uint32_t)howmany(time, MILLISECOND);
    return *time_ms >= least;
}

bool values_lifetime(void *member, const char *value, struct error *error)
{
    return parse_milliseconds(value, 1, UINT32_MAX, member) ||
           expected("a time above 0 and up to 49 days, such as 30s or 500ms", value, error);
}

bool values_lease(void *member, const char *value, struct error *error)
{
    return parse_milliseconds(value, 1, WIRE_MAX_TIME_MS, member) ||
           expected("a time above 0 and up to 24 hours, such as 30s or 500ms", value, error);
}

bool values_wait(void *member, const char *value, struct error *error)
{
    return parse_milliseconds(value, 0, WIRE_MAX_TIME_MS, member) ||
           expected("a time of up to 24 hours, such as 30s or 500ms", value, error);
}

bool values_id(void *member, const char *value, struct error *error)
{
    return name_parse_number(value, strlen(value), member) ||
           expected("the id of a reservation, a number that reserve printed", value, error);
}

bool values_weight(void *member, const char *value, struct error *error)
{
    return reader_parse_weight(value, member, error);
}

bool values_matcher(void *member, const char *value, struct error *error)
{
    for (enum matchd_matcher matcher = MATCHD_MATCHER_LOOKAHEAD;
         matcher <= MATCHD_MATCHER_PAPER_MATRIX; matcher++) {
        if (strcmp(value, record_matcher_name(matcher)) == 0) {
            *(enum matchd_matcher *)member = matcher;
            return true;
        }
    }
    return expected("lookahead, paper or paper-matrix", value, error);
}

bool values_pairs_format(void *member, const char *value, struct error *error)
{
    for (enum pairs_format format = PAIRS_TSV; format < PAIRS_FORMAT_COUNT; format++) {
        if (strcmp(value, pairs_format_name(format)) == 0) {
            *(enum pairs_format *)member = format;
            return true;
        }
    }
    return expected("tsv, csv, json, graphml or dot", value, error);
}

bool values_linger(void *member, const char *value, struct error *error)
{
    struct matchd_settings *settings = member;
    bool is_off = strcmp(value, "off") == 0;
    uint64_t time = 0;

    settings->linger = is_off ? MATCHD_SWITCH_OFF : MATCHD_SWITCH_ON;
    if ((!is_off && !duration_parse_nanoseconds(value, MILLISECOND, &time)) ||
        time > UINT32_MAX * MILLISECOND)
        return expected("a time such as 2s, a number of milliseconds, or off", value, error);
    settings->linger_ms = (uint32_t)(time / MILLISECOND);
    return true;
}
