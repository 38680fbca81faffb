#include "client/formats/table/cell.h"

#include <inttypes.h>

#include "client/formats/text/vertex.h"

/* Numbers from here up have more digits than a double keeps. */
#define INEXACT_IDS ((decimal)(UINT64_C(1) << 53) * DECIMAL_ONE)
/* From here up a spreadsheet shows 1.23457E+11, and saves what it shows. */
#define ROUNDED_EXPONENT 11
/* In seconds, later than the year 5000. */
#define FINER_THAN_SECONDS (100000000000 * DECIMAL_ONE)
/* In seconds, earlier than 1974. */
#define COARSER_THAN_SECONDS (100000000 * DECIMAL_ONE)
/* Of operations, and of connectors such as "->". */
#define SIGNS "+-?<>=:~|&"

/* Such as 12,000 or 1.234.567. One group more could be an IP address. */
static bool may_group_thousands(struct span field)
{
    size_t lead = span_take_digits(&field).length, groups = 0;

    for (; field.length > 0; groups++) {
        struct span rest = span_trim(field);

        if ((rest.text == field.text && !span_take(&rest, ".,'")) ||
            span_take_digits(&rest).length != 3)
            return false;
        field = rest;
    }
    return lead >= 1 && lead <= 3 && groups >= 1 && groups <= 2;
}

/* pandas writes 7.0, NumPy 7.000e+00 and R 1e+05. But 007, 1e5 and 0704.0000 are names. */
static bool is_float_id(struct span field, struct numeral *numeral, decimal *value)
{
    return is_digit(field.text[0]) && !span_holds(field, ',') && !may_group_thousands(field) &&
           numeral_parse(field, numeral) && (field.text[0] != '0' || numeral->whole.length == 1) &&
           (span_holds(field, '+') ||
            (numeral->fraction.length > 0 && span_end(numeral->fraction) == span_end(field))) &&
           numeral_value(numeral, value) && *value % DECIMAL_ONE == 0;
}

static bool read_float_id(struct span field, const struct numeral *numeral, decimal value,
                          struct input *input, struct matchd_vertex *vertex, struct error *error)
{
    if (value >= INEXACT_IDS || (numeral->exponent >= ROUNDED_EXPONENT &&
                                 numeral->fraction.length < (size_t)numeral->exponent))
        return error_set(error, ERROR_MALFORMED,
                         "the vertex \"%.*s\" has lost digits to floating point; export the "
                         "column as text or as whole numbers",
                         SPAN_SHOWN(field));
    *vertex = (struct matchd_vertex){.number = (uint64_t)(value / DECIMAL_ONE)};
    notes_warn(&input->notes, "vertices like \"%.*s\" were read as whole numbers, here %" PRIu64,
               SPAN_SHOWN(field), vertex->number);
    return true;
}

/* Such as the "2;" of "1 2;" or the "1:" of "1: 2 3". */
static bool is_number_with_punctuation(struct span field)
{
    if (span_take_digits(&field).length == 0 || !span_opens_with(field, ",;:"))
        return false;
    while (span_take(&field, ",;:.0123456789"))
        continue;
    return field.length == 0;
}

/* What a field looks like that no vertex should, or NULL. */
static const char *name_impostor(struct span field, const struct vertex_column *column)
{
    if (is_date(field))
        return "a date";
    if (column->has_rivals && field.length <= 3 && span_opens_with(field, SIGNS) &&
        span_opens_with(span_after(field, field.length - 1), SIGNS))
        return "a sign or an operation";
    if (span_opens_with(field, "([") && !span_holds(field, ')') && !span_holds(field, ']'))
        return "a piece of a list in brackets";
    if (span_starts_with(field, "{}") || span_starts_with(field, "{'"))
        return "the attributes of an edge";
    if (!is_digit(field.text[0]))
        return NULL;
    if (column->has_rivals && (span_holds(field, '.') || span_holds(field, ',')) &&
        is_numeral(field))
        return "a weight or a time";
    if (column->after_blanks && is_number_with_punctuation(field))
        return is_clock(field) ? "a time of day" : "a number with another separator";
    return NULL;
}

static bool marks_missing_value(struct span field)
{
    static const char *const marks[] = {"NA",   "N/A",  "#N/A", "<NA>", "NaN", "nan",
                                        "NULL", "null", "None", "\\N",  "n/a"};

    /* A spreadsheet's errors: #REF!, #DIV/0!, #NAME? */
    if (field.text[0] == '#' && span_opens_with(span_after(field, field.length - 1), "!?"))
        return true;
    for (size_t i = 0; i < COUNT_OF(marks) && field.length <= 4; i++)
        if (field.text[0] == marks[i][0] && span_equals(field, span_of(marks[i])))
            return true;
    return false;
}

static bool marks_total(struct span field)
{
    return span_opens_with(field, "TtGg") &&
           (span_is_one_of(field, "total totals total:") || span_is(field, "grand total"));
}

bool cell_to_vertex(struct span field, const struct vertex_column *column, struct input *input,
                    struct matchd_vertex *vertex, struct error *error)
{
    const char *impostor;
    struct numeral numeral;
    decimal value;

    if (!vertex_from_name(field, vertex, error))
        return false;
    if (vertex->text == NULL)
        return true;
    if (is_float_id(field, &numeral, &value))
        return read_float_id(field, &numeral, value, input, vertex, error);
    if (!column->is_given && (impostor = name_impostor(field, column)) != NULL)
        return error_set(error, ERROR_MALFORMED,
                         "\"%.*s\" looks like %s, not a vertex; say which columns hold the "
                         "vertices with --columns u=A,v=B, or give --format adjlist for lists",
                         SPAN_SHOWN(field), impostor);
    if (marks_missing_value(field))
        notes_warn(&input->notes,
                   "\"%.*s\" was read as a vertex, first in line %" PRIu64
                   "; if it marks a missing value, empty those fields",
                   SPAN_SHOWN(field), input->lines.number);
    else if (may_group_thousands(field))
        notes_warn(&input->notes,
                   "vertices like \"%.*s\" were read as names; for numbers, export them without "
                   "separators or decimals",
                   SPAN_SHOWN(field));
    else if (marks_total(field))
        notes_warn(&input->notes,
                   "line %" PRIu64 " has \"%.*s\" as a vertex; if that row is a sum, remove it",
                   input->lines.number, SPAN_SHOWN(field));
    else if (column->has_numbers && !is_numeral(field))
        notes_warn(&input->notes,
                   "line %" PRIu64 " has \"%.*s\" in a column of numbers; it was read as a vertex",
                   input->lines.number, SPAN_SHOWN(field));
    return true;
}

bool cells_to_edge(struct span u, struct span v, struct input *input, struct records *records,
                   struct error *error)
{
    static const struct vertex_column column = {.is_given = true};
    struct matchd_operation edge = {.kind = MATCHD_INSERT};

    if (!cell_to_vertex(u, &column, input, &edge.u, error) ||
        !cell_to_vertex(v, &column, input, &edge.v, error) ||
        !vertex_keep_ends(&edge, input->settings->bipartite, &records->names, error))
        return false;
    records_add(records, edge);
    return true;
}

static bool may_be_seconds(struct span field, decimal value, const struct time_column *column)
{
    return value < FINER_THAN_SECONDS && !is_compact_date(field) && !column->has_other_unit &&
           !(column->is_calendar && value < COARSER_THAN_SECONDS);
}

/* A suffix counts seconds, which dates do and numbers may not. */
static bool check_unit(const char *flag, struct duration duration, struct span field,
                       const struct moment *first, const struct time_column *column,
                       struct error *error)
{
    if (duration.length == 0)
        return true;
    if (first->notation.is_date)
        return duration.in_seconds ||
               error_set(error, ERROR_INVALID,
                         "the times are dates, so %s needs a suffix: s, m, h or d", flag);
    if (!duration.in_seconds || may_be_seconds(field, first->value, column))
        return true;
    return error_set(error, ERROR_INVALID,
                     "the time \"%.*s\" does not look like seconds; give %s without a suffix, in "
                     "the unit of the file, or write dates like 2024-01-31",
                     SPAN_SHOWN(field), flag);
}

bool cell_to_time(struct span field, struct time_column *column, struct input *input, decimal *time,
                  struct error *error)
{
    const struct settings *settings = input->settings;
    const struct notation *first = &input->notation;
    struct moment moment;

    if (field.length == 0)
        return error_set(error, ERROR_MALFORMED, "the time is empty");
    if (!moment_parse(field, settings->date_order, &moment, error))
        return false;
    if (moment.notation.is_clock &&
        column->previous - moment.value > SECONDS_PER_DAY / 2 * DECIMAL_ONE)
        return error_set(error, ERROR_MALFORMED,
                         "the time \"%.*s\" seems to be past midnight; write dates with the times",
                         SPAN_SHOWN(field));
    *time = column->previous = moment.value;
    if (!column->started) {
        column->started = true;
        input->notation = moment.notation;
        return check_unit("--window", settings->window, field, &moment, column, error) &&
               check_unit("--step", settings->step, field, &moment, column, error);
    }
    if ((moment.notation.zone == 0) != (first->zone == 0))
        notes_warn(&input->notes, "only some times have a zone; the others were taken as UTC");
    if (moment.notation.is_clock != first->is_clock)
        return error_set(error, ERROR_MALFORMED, "only some times are a bare time of day");
    return moment.notation.is_date == first->is_date ||
           error_set(error, ERROR_MALFORMED, "the time \"%.*s\" is %s", SPAN_SHOWN(field),
                     first->is_date ? "a number, but the first was a date"
                                    : "a date, but the first was a number");
}
