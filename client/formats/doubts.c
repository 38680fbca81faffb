/* Signs, across the rows of a sample, that a table is not the plain edge list it was taken for. */
#include "client/formats/labels.h"
#include "client/formats/layout.h"

/* Seconds since 1970 from 1985 to 2039. */
#define EARLIEST_TIME 480000000
#define LATEST_TIME 2200000000

static bool is_op_word(struct span field)
{
    return !is_numeral(field) && op_parse(field) != 0;
}

static bool is_bit(struct span field)
{
    return field.length == 1 && span_opens_with(field, "01");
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

/* A list sorted by its first vertex starts with 0 and 1 too, but never goes back. */
static bool looks_like_seq(struct rows rows)
{
    return rows.first->count == 3 && rows_all(rows, 0, is_bit) && rows_all(rows, 2, is_numeral) &&
           (!rows_ascend(rows, 0, false) ||
            (rows.count == SAMPLE_MAX_ROWS && !rows_ascend(rows, 1, false)));
}

/* The first of three numbers may count the rows, or be a clock that has passed every vertex. A
 * weighted list that is sorted can look the same, unless it is a path. */
static bool may_lead_with_counter(struct rows rows)
{
    bool counts = true, outruns = true, is_path = true;
    uint64_t first = 0, numbers[3];

    for (size_t i = 0; i < rows.count; i++) {
        for (size_t column = 0; column < 3; column++)
            if (!span_to_number(row_field(&rows.first[i], column), &numbers[column]))
                return false;
        first = i == 0 ? numbers[0] : first;
        counts = counts && first <= 1 && numbers[0] == first + i;
        outruns = outruns && first > numbers[1] && first > numbers[2];
        is_path = is_path && numbers[1] == numbers[0] + 1;
    }
    return rows.count >= 4 && !is_path && (counts || (outruns && rows_ascend(rows, 0, false)));
}

/* Whether the first two of several columns were chosen for no better reason than their place. */
static bool takes_first_columns(const struct layout *layout)
{
    return layout->header.count == 0 && !layout->ends_given && layout->columns[ROLE_U] == 0 &&
           layout->columns[ROLE_V] == 1 && row_width(layout->data.first) > 2;
}

static void warn_of_other_readings(const struct layout *layout, struct input *input)
{
    struct span u = row_field(&layout->header, layout->columns[ROLE_U]);
    struct span v = row_field(&layout->header, layout->columns[ROLE_V]);

    if (!input->settings->bipartite && label_is_item(u) != label_is_item(v) &&
        rows_all(layout->data, layout->columns[ROLE_U], is_numeral) &&
        rows_all(layout->data, layout->columns[ROLE_V], is_numeral))
        notes_warn(&input->notes,
                   "the same number under \"%.*s\" and \"%.*s\" was read as one vertex; "
                   "--bipartite keeps them apart",
                   SPAN_SHOWN(u), SPAN_SHOWN(v));
    if (!takes_first_columns(layout))
        return;
    if (may_lead_with_counter(layout->data))
        notes_warn(&input->notes, "column 1 was read as a vertex; if it is a row number or a time, "
                                  "give --columns u=2,v=3");
    if (looks_like_seq(layout->data))
        notes_warn(&input->notes, "column 1 starts with nothing but 0 and 1; if they mean delete "
                                  "and insert, give --columns op=1,u=2,v=3");
}

bool layout_check_columns(const struct layout *layout, struct input *input, struct error *error)
{
    const char *doubt = NULL;
    size_t ops;

    if (layout->data.count == 0 || layout->is_konect)
        return true;
    ops = layout->columns[ROLE_OP] == NO_COLUMN ? find_unused_ops(layout) : NO_COLUMN;
    if (ops != NO_COLUMN && row_width(layout->data.first) > 2) {
        if (!layout->ends_given)
            return error_set(error, ERROR_MALFORMED,
                             "column %zu looks like operations; give --columns u=A,v=B,op=%zu, "
                             "or leave op out to insert every row",
                             ops + 1, ops + 1);
        notes_warn(&input->notes,
                   "every row was inserted; to apply the operations in column %zu, add op=%zu to "
                   "--columns",
                   ops + 1, ops + 1);
    }
    if (takes_first_columns(layout))
        doubt = doubt_first_columns(layout->data);
    warn_of_other_readings(layout, input);
    return doubt == NULL ||
           error_set(error, ERROR_MALFORMED,
                     "%s; say which columns hold the vertices with --columns u=A,v=B", doubt);
}
