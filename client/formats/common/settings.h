/* The reader's options, checked and parsed. */
#ifndef CLIENT_FORMATS_COMMON_SETTINGS_H
#define CLIENT_FORMATS_COMMON_SETTINGS_H

#include "client/formats/common/types.h"
#include "client/formats/time/moment.h"
#include "client/formats/time/totals.h"
#include "proto/duration.h"

enum answer {
    ANSWER_NONE,
    ANSWER_YES,
    ANSWER_NO,
};

/* What a column can be for. */
enum role {
    ROLE_U,
    ROLE_V,
    ROLE_TIME,
    ROLE_OP,
    ROLE_WEIGHT,
    ROLE_COUNT,
};

struct column_choice {
    struct span name; /* as typed; empty if the role was not given */
    size_t number;    /* from 1, or 0 for a header's name */
};

struct settings {
    const struct format *format; /* NULL to detect it */
    struct column_choice columns[ROLE_COUNT];
    char separator; /* ' ' for any run of blanks, or 0 to detect it */
    enum answer header;
    uint64_t skip_lines;
    const char *encoding;
    const char *names; /* NULL to leave them to the format */
    enum date_order date_order;
    enum answer dynamic;
    struct duration window, step; /* 0 if not given; without a suffix, in the unit of the file */
    uint32_t vertex_bound;        /* 0 for none */
    bool bipartite;
    const char *table_flag; /* one of the flags given that suit only tables, if any */
    bool needs_columns;     /* that flag suits only edge lists */
    bool weighted;
    bool costs;        /* the values in the file are, and become weights */
    double cost_limit; /* 0 for none */
    enum repeats repeats;
};

/* `format` is the one that the options name, or NULL. The settings borrow the options' strings. */
bool settings_parse(const struct reader_options *options, const struct format *format,
                    struct settings *settings, struct error *error);

static inline bool settings_need_time(const struct settings *settings)
{
    return settings->window.length > 0 || settings->step.length > 0;
}

/* Whether --columns gives anything but the weight. */
bool settings_choose_fields(const struct settings *settings);

/* As --columns calls it. */
const char *settings_role_name(const struct settings *settings, size_t role);

/* As --separator calls it. */
const char *separator_name(char separator);

#endif
