/* The kinds of value that options take. Each parser sets a member of the type noted beside it,
 * or says what it expected. */
#ifndef CLIENT_CLI_OPTIONS_VALUES_H
#define CLIENT_CLI_OPTIONS_VALUES_H

#include "client/lib/matchd.h"
#include "proto/error.h"

typedef bool values_parser(void *member, const char *value, struct error *error);

values_parser values_flag;     /* bool */
values_parser values_on;       /* enum matchd_switch */
values_parser values_off;      /* enum matchd_switch */
values_parser values_text;     /* const char * */
values_parser values_servers;  /* const char * */
values_parser values_session;  /* const char * */
values_parser values_producer; /* const char * */
values_parser values_count;    /* uint32_t, at least 1 */
values_parser values_cap;      /* the same, or UINT32_MAX for "off" */
values_parser values_duration; /* int32_t milliseconds; MATCHD_OFF for "0" and "off" */
values_parser values_lifetime; /* uint32_t milliseconds, at least 1 */
values_parser values_lease;    /* the same, up to a day */
values_parser values_wait;     /* int32_t milliseconds, from 0 up to a day */
values_parser values_id;       /* uint64_t */
values_parser values_weight;   /* double, above 0 */
values_parser values_matcher;  /* enum matchd_matcher */
values_parser values_linger;   /* struct matchd_settings */

values_parser values_pairs_format; /* enum pairs_format */

#endif
