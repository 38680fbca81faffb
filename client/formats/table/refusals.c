/* Signs, across the rows of a sample, that a table is not the plain edge list it was taken for.
 * These are strong enough to refuse it. */
#include "client/formats/table/labels.h"
#include "client/formats/table/layout.h"

/* Seconds since 1970 from 1985 to 2039. */
#define EARLIEST_TIME 480000000
#define LATEST_TIME 2200000000

static bool is_op_word(struct span field)
{
    return !is_numeral(field) && op_parse(field) != 0;
}

/* Such as "->" or "--". */
static bool is_connector(struct span field)
{
    for (size_t i = 0; i < field.length; i++)
        if (!span_opens_with(span_after(field, i), "-<>=:~|&/"))
            return false;
    return field.length > 0;
}

/* In seconds, or in thousandths, millionths or billionths of one. */
static bool is_unix_time(struct span field)
{
    uint64_t number;

    if (!span_to_number(field, &number))
        return false;
    while (number > LATEST_TIME)
        number /= 1000;
    return number >= EARLIEST_TIME;
}

static bool is_short(struct span field)
{
    return field.length > 0 && field.length < 9;
}

static bool columns_share_word(struct rows rows, size_t one, size_t other)
{
    for (size_t i = 0; i < rows.count; i++)
        if (is_word(row_field(&rows.first[i], one)) &&
            rows_hold(rows, other, row_field(&rows.first[i], one)))
            return true;
    return false;
}

static bool is_constant(struct rows rows, size_t column)
{
    for (size_t i = 1; i < rows.count; i++)
        if (!span_equals(row_field(&rows.first[i], column), row_field(rows.first, column)))
            return false;
    return true;
}

static bool holds_times(struct rows rows, size_t column)
{
    return rows.count >= 3 && rows_all(rows, column, is_unix_time) &&
           rows_ascend(rows, column, false) && rows_all(rows, 1 - column, is_short) &&
           rows_all(rows, 2, is_short);
}

/* What the first or second column holds instead of vertices, or NULL. */
static const char *doubt_first_columns(struct rows rows)
{
    if (rows_all(rows, 1, is_connector))
        return "column 2 holds only signs";
    if (rows.count >= 2 && rows_all(rows, 0, op_is_suggested))
        return "column 1 looks like operations, which must be written add and remove, or + and -";
    if (holds_times(rows, 0) || holds_times(rows, 1))
        return "one of the first two columns looks like a time";
    if (rows.count >= 2 && rows_all(rows, 0, is_compact_date) != rows_all(rows, 1, is_compact_date))
        return "one of the first two columns looks like a date";
    if (rows.count >= 3 && rows_all(rows, 1, is_word) && is_constant(rows, 1) &&
        rows_all(rows, 2, is_word) && !is_constant(rows, 2))
        return "column 2 is the same word in each row";
    if (rows.count >= 2 && rows_all(rows, 0, is_numeral) && rows_all(rows, 1, is_word) &&
        rows_all(rows, 2, is_word))
        return "column 1 holds numbers and the next two hold names";
    if (!columns_share_word(rows, 0, 1) &&
        (columns_share_word(rows, 2, 0) || columns_share_word(rows, 2, 1)))
        return "the names in column 3 look like vertices";
    if (rows.count >= 4 && rows.first->count >= 4 && rows_all(rows, 0, is_bit) &&
        rows_all(rows, 1, is_bit) && rows_all(rows, 2, is_bit))
        return "the rows look like an adjacency matrix, which is not an edge list";
    return NULL;
}

static size_t find_unused_ops(const struct layout *layout)
{
    for (size_t column = 0; column < layout->data.first->count && column < SAMPLE_MAX_COLUMNS;
         column++)
        if (rows_all(layout->data, column, is_op_word))
            return column;
    return NO_COLUMN;
}

static bool is_matrix_cell(struct span field)
{
    return field.length <= 1 || is_numeral(field);
}

/* Whether the row's labels head the rows below it, in the same order. R leaves out the corner. */
static bool heads_matrix(const struct row *row, struct rows below)
{
    size_t corner = !span_equals(row->fields[0], below.first->fields[0]);
    size_t labels = row_width(row) - corner;
    size_t count = labels < below.count ? labels : below.count;

    /* A matrix is square, but for a row of totals. */
    if (count < 3 || below.count > labels + 1 ||
        (is_value(row->fields[corner]) && row->fields[0].length > 0))
        return false;
    for (size_t i = 0; i < count; i++)
        if (!span_equals(row->fields[corner + i], below.first[i].fields[0]) ||
            row_count_fields(&below.first[i], is_matrix_cell) + 1 < below.first[i].count ||
            below.first[i].count != labels + 1)
            return false;
    return true;
}

bool layout_check_shape(const struct layout *layout, struct input *input, struct error *error)
{
    const struct sample *sample = &layout->sample;

    if (input->settings->columns[ROLE_U].name.length > 0)
        return true;
    for (size_t i = 0; i + 1 < sample->count; i++) {
        if (heads_matrix(&sample->rows[i], sample_from(sample, i + 1))) {
            input->fault_line = sample->rows[i].line;
            return error_set(error, ERROR_MALFORMED,
                             "this row heads an adjacency matrix; export a row for each edge, or "
                             "give --columns u=A,v=B if the file has that");
        }
    }
    return true;
}

bool layout_check_columns(const struct layout *layout, struct input *input, struct error *error)
{
    const char *doubt = NULL;
    size_t ops;

    if (layout->data.count == 0 || layout->is_konect)
        return true;
    ops = layout->columns[ROLE_OP] == NO_COLUMN ? find_unused_ops(layout) : NO_COLUMN;
    if (ops != NO_COLUMN && row_width(layout->data.first) > 2 && !layout->ends_given)
        return error_set(error, ERROR_MALFORMED,
                         "column %zu looks like operations; give --columns u=A,v=B,op=%zu, or "
                         "leave op out to insert every row",
                         ops + 1, ops + 1);
    if (layout_takes_first_columns(layout))
        doubt = doubt_first_columns(layout->data);
    layout_warn_of_other_readings(layout, input);
    return doubt == NULL ||
           error_set(error, ERROR_MALFORMED,
                     "%s; say which columns hold the vertices with --columns u=A,v=B", doubt);
}
