/* Signs of operations in a column, and of other readings that a table cannot rule out. */
#include "client/formats/table/labels.h"
#include "client/formats/table/layout.h"

static bool is_operation(struct span field)
{
    return op_parse(field) != 0;
}

static bool starts_with_plus(struct span field)
{
    return span_opens_with(field, "+");
}

/* Whether a row that the column would make a deletion repeats the edge of an insertion above. */
static bool takes_back_an_edge(struct rows rows, size_t column, size_t u, size_t v)
{
    if (!rows_all(rows, column, is_operation) ||
        op_parse(rows.first->fields[column]) != MATCHD_INSERT)
        return false;
    for (const struct row *row = rows.first; row < rows.first + rows.count; row++)
        for (const struct row *earlier = rows.first; earlier < row; earlier++)
            if (rows_agree(row, earlier, u, v) && op_parse(row->fields[column]) == MATCHD_DELETE &&
                op_parse(earlier->fields[column]) == MATCHD_INSERT)
                return true;
    return false;
}

/* "follow" or "link" in each row may be the type of the edges. */
static bool holds_operation_words(struct rows rows, size_t column)
{
    return (rows_all(rows, column, is_word) && rows_all(rows, column, is_operation)) ||
           (rows_all(rows, column, op_is_suggested) &&
            rows_count_fields(rows, column, op_suggests_deletion) > 0);
}

size_t layout_find_operations(const struct layout *layout)
{
    struct rows rows = layout->data;

    if (layout->columns[ROLE_OP] != NO_COLUMN || row_width(rows.first) <= 2)
        return NO_COLUMN;
    for (size_t column = 0; column < rows.first->count && column < SAMPLE_MAX_COLUMNS; column++)
        if (holds_operation_words(rows, column))
            return column;
    return layout_takes_first_columns(layout) && takes_back_an_edge(rows, 0, 1, 2) ? 0 : NO_COLUMN;
}

static void warn_of_operations(const struct layout *layout, struct notes *notes)
{
    struct rows rows = layout->data;
    size_t u = layout->columns[ROLE_U], pluses = rows_count_fields(rows, u, starts_with_plus);

    for (size_t column = 0; column < rows.first->count && column < SAMPLE_MAX_COLUMNS; column++)
        if (!layout_uses(layout, column) &&
            (holds_operation_words(rows, column) ||
             takes_back_an_edge(rows, column, u, layout->columns[ROLE_V]) ||
             (label_is_operation(row_field(&layout->header, column)) &&
              rows_all(rows, column, op_is_suggested))))
            notes_warn(notes,
                       "every row was inserted; to apply the operations in column %zu, add op=%zu "
                       "to --columns",
                       column + 1, column + 1);
    /* Telephone numbers have a plus in every row. */
    if (pluses > 0 && pluses < rows.count)
        notes_warn(notes, "a leading + or - was read as part of a name; to insert and delete, put "
                          "a blank after it");
}

void layout_warn_of_other_readings(const struct layout *layout, struct input *input)
{
    struct span u = row_field(&layout->header, layout->columns[ROLE_U]);
    struct span v = row_field(&layout->header, layout->columns[ROLE_V]);

    if (layout->columns[ROLE_OP] == NO_COLUMN)
        warn_of_operations(layout, &input->notes);
    if (!input->settings->bipartite && !labels_declare_sides(u, v) && labels_suggest_sides(u, v) &&
        rows_all(layout->data, layout->columns[ROLE_U], is_numeral) &&
        rows_all(layout->data, layout->columns[ROLE_V], is_numeral))
        notes_warn(&input->notes,
                   "the same number under \"%.*s\" and \"%.*s\" was read as one vertex; "
                   "--bipartite keeps them apart",
                   SPAN_SHOWN(u), SPAN_SHOWN(v));
}
