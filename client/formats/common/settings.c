#include "client/formats/common/settings.h"

#include "client/formats/text/decoder.h"

#define SEPARATORS " \t,;|"
#define MAX_COLUMN 1000000

static const char *const role_names[ROLE_COUNT] = {"u", "v", "time", "op", "weight"};

static const char *const separator_names[] = {"blank", "tab", "comma", "semicolon", "bar"};

const char *separator_name(char separator)
{
    return separator_names[strchr(SEPARATORS, separator) - SEPARATORS];
}

const char *settings_role_name(const struct settings *settings, size_t role)
{
    return role == ROLE_WEIGHT && settings->costs ? "cost" : role_names[role];
}

bool settings_choose_fields(const struct settings *settings)
{
    for (size_t role = 0; role < ROLE_WEIGHT; role++)
        if (settings->columns[role].name.length > 0)
            return true;
    return false;
}

static bool refuse(const char *flag, const char *value, const char *wanted, struct error *error)
{
    return error_set(error, ERROR_INVALID, "%s takes %s, not \"%.*s\"", flag, wanted,
                     SPAN_SHOWN(span_of(value)));
}

static bool parse_separator(const char *text, char *separator, struct error *error)
{
    if (text == NULL)
        return true;
    for (size_t i = 0; i < COUNT_OF(separator_names); i++)
        if (span_is(span_of(text), separator_names[i]) ||
            (text[0] == SEPARATORS[i] && text[1] == '\0'))
            *separator = SEPARATORS[i];
    return *separator != 0 ||
           refuse("--separator", text, "blank, tab, comma, semicolon or bar", error);
}

static bool parse_answer(const char *flag, const char *text, enum answer *answer,
                         struct error *error)
{
    if (text == NULL)
        return true;
    *answer = span_is(span_of(text), "yes") ? ANSWER_YES : ANSWER_NO;
    return span_is_one_of(span_of(text), "yes no") || refuse(flag, text, "yes or no", error);
}

static bool parse_date_order(const char *text, enum date_order *order, struct error *error)
{
    if (text == NULL)
        return true;
    *order = span_is(span_of(text), "dmy") ? DATE_DAY_FIRST : DATE_MONTH_FIRST;
    return span_is_one_of(span_of(text), "dmy mdy") ||
           refuse("--date-order", text, "dmy or mdy", error);
}

static bool parse_duration(const char *flag, const char *text, struct duration *duration,
                           struct error *error)
{
    return text == NULL || (decimal_parse_duration(text, duration) && duration->length > 0) ||
           refuse(flag, text, "a positive number, alone or with the suffix s, m, h or d", error);
}

/* Takes one ROLE=COLUMN. */
static bool parse_column(struct span item, struct settings *settings, struct error *error)
{
    struct column_choice *columns = settings->columns;
    const char *equals = memchr(item.text, '=', item.length);
    struct span name = span_trim(span_between(item.text, equals != NULL ? equals : item.text));
    size_t role = 0;
    uint64_t number;

    if (span_is(name, "cost")) {
        settings->costs = true;
        name = span_of(role_names[ROLE_WEIGHT]);
    }
    while (role < ROLE_COUNT && !span_is(name, role_names[role]))
        role++;
    if (role == ROLE_COUNT || equals == NULL)
        return error_set(
            error, ERROR_INVALID,
            "--columns takes u=, v=, time= and op=, and weight= or cost=, each with a name "
            "or a number, not \"%.*s\"",
            SPAN_SHOWN(item));
    if (columns[role].name.length > 0)
        return error_set(error, ERROR_INVALID, "--columns gives %s twice", role_names[role]);
    columns[role].name = span_trim(span_between(equals + 1, span_end(item)));
    if (columns[role].name.length == 0)
        return error_set(error, ERROR_INVALID, "--columns gives no column for %s",
                         role_names[role]);
    if (!span_to_number(columns[role].name, &number))
        return true;
    columns[role].number = (size_t)number;
    return (number >= 1 && number <= MAX_COLUMN) ||
           error_set(error, ERROR_INVALID, "--columns counts columns from 1 to %d", MAX_COLUMN);
}

static bool parse_columns(const char *text, struct settings *settings, struct error *error)
{
    const struct column_choice *columns = settings->columns;

    while (text != NULL) {
        const char *end = strchrnul(text, ',');

        if (!parse_column(span_between(text, end), settings, error))
            return false;
        text = *end == ',' ? end + 1 : NULL;
    }
    for (size_t role = 0; role < ROLE_COUNT; role++)
        for (size_t other = 0; other < role; other++)
            if (columns[role].name.length > 0 &&
                span_equals(columns[role].name, columns[other].name))
                return error_set(error, ERROR_INVALID, "--columns gives %s and %s the same column",
                                 role_names[other], role_names[role]);
    return true;
}

static bool parse_cost_limit(const char *text, double *limit, struct error *error)
{
    struct numeral numeral;

    if (text == NULL)
        return true;
    if (!numeral_parse(span_of(text), &numeral) || !numeral_to_double(&numeral, limit) ||
        *limit <= 0)
        return refuse("--cost-limit", text, "a number above 0", error);
    return numeral_check_comma(span_of(text), &numeral, error);
}

static bool parse_weighing(const struct reader_options *options, struct settings *settings,
                           struct error *error)
{
    struct span repeats = span_of(options->repeats != NULL ? options->repeats : "last");

    settings->costs |= options->costs || options->cost_limit != NULL;
    settings->weighted = options->weighted || settings->costs || options->repeats != NULL ||
                         settings->columns[ROLE_WEIGHT].name.length > 0;
    if (span_is_one_of(repeats, "sum max"))
        settings->repeats = span_is(repeats, "sum") ? REPEATS_SUM : REPEATS_MAX;
    else if (!span_is(repeats, "last"))
        return refuse("--repeats", repeats.text, "last, sum or max", error);
    return parse_cost_limit(options->cost_limit, &settings->cost_limit, error);
}

static bool settle_step(const struct reader_options *options, struct settings *settings,
                        struct error *error)
{
    if (options->step != NULL && !options->timeline)
        return error_set(error, ERROR_INVALID, "--step needs --timeline or --plot");
    if (options->step == NULL && options->timeline)
        settings->step = settings->window;
    return !options->timeline || settings->step.length > 0 ||
           error_set(error, ERROR_INVALID, "--timeline needs --step or --window");
}

static const char *find_table_flag(const struct reader_options *options)
{
    const char *const flags[][2] = {
        {options->columns, "--columns"},
        {options->dynamic, "--dynamic"},
        {options->separator, "--separator"},
        {options->header, "--header"},
    };

    for (size_t i = 0; i < COUNT_OF(flags); i++)
        if (flags[i][0] != NULL)
            return flags[i][1];
    return NULL;
}

bool settings_parse(const struct reader_options *options, const struct format *format,
                    struct settings *settings, struct error *error)
{
    *settings = (struct settings){
        .format = format,
        .encoding = options->encoding,
        .names = options->names,
        .vertex_bound = options->vertex_bound,
        .bipartite = options->bipartite,
        .needs_columns = options->columns != NULL || options->dynamic != NULL,
        .table_flag = find_table_flag(options),
    };
    if (options->encoding != NULL && !decoder_knows(options->encoding))
        return refuse("--encoding", options->encoding,
                      "a name that \"iconv -l\" lists, such as windows-1252", error);
    if (options->skip_lines != NULL &&
        !span_to_number(span_of(options->skip_lines), &settings->skip_lines))
        return refuse("--skip-lines", options->skip_lines, "a number of lines", error);
    if (options->format != NULL && format == NULL)
        return refuse("--format", options->format,
                      "native, seq, edges, konect, mtx, metis, dimacs, adjlist, adjmatrix, "
                      "edge-index, sif, lgl, tgf, pajek, graphml, gexf, gml, dot or json",
                      error);
    return parse_columns(options->columns, settings, error) &&
           parse_weighing(options, settings, error) &&
           parse_separator(options->separator, &settings->separator, error) &&
           parse_answer("--header", options->header, &settings->header, error) &&
           parse_answer("--dynamic", options->dynamic, &settings->dynamic, error) &&
           parse_date_order(options->date_order, &settings->date_order, error) &&
           parse_duration("--window", options->window, &settings->window, error) &&
           parse_duration("--step", options->step, &settings->step, error) &&
           settle_step(options, settings, error);
}
