/* Weaker signs that a table was meant otherwise than it is read. They give a warning. */
#include "client/formats/table/labels.h"
#include "client/formats/table/layout.h"

/* Sensors report at fixed intervals, such as SocioPatterns' 20 seconds. */
#define SHORTEST_INTERVAL 10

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

static uint64_t common_divisor(uint64_t a, uint64_t b)
{
    while (b != 0) {
        uint64_t rest = a % b;

        a = b;
        b = rest;
    }
    return a;
}

/* The largest number that divides all the differences within a column; 0 if it is constant. */
static uint64_t step_of(struct rows rows, size_t column)
{
    uint64_t step = 0, first = 0, number = 0;

    span_to_number(row_field(rows.first, column), &first);
    for (size_t i = 1; i < rows.count; i++)
        if (span_to_number(row_field(&rows.first[i], column), &number))
            step = common_divisor(step, number > first ? number - first : first - number);
    return step;
}

/* Whether the first column rises several times in long steps, as the second does not. */
static bool ticks(struct rows rows)
{
    size_t rises = 0;

    for (size_t i = 1; i < rows.count; i++)
        rises += !span_equals(rows.first[i].fields[0], rows.first[i - 1].fields[0]);
    return rises >= 3 && step_of(rows, 0) >= SHORTEST_INTERVAL && step_of(rows, 1) == 1;
}

/* How many rows have a value in one column that some row has in the other. */
static size_t count_shared(struct rows rows, size_t one, size_t other)
{
    size_t count = 0;

    for (size_t i = 0; i < rows.count; i++)
        count += rows_hold(rows, other, row_field(&rows.first[i], one));
    return count;
}

/* Contacts written "t i j": the next two columns have values in common, and the first has none. */
static bool may_lead_with_time(struct rows rows)
{
    return rows.count >= 4 && rows_ascend(rows, 0, false) && rows_all(rows, 2, is_numeral) &&
           (ticks(rows) || (count_shared(rows, 0, 1) + count_shared(rows, 0, 2) == 0 &&
                            2 * count_shared(rows, 1, 2) >= rows.count));
}

static bool starts_with_sign(struct span field)
{
    return span_opens_with(field, "+-");
}

static bool starts_with_plus(struct span field)
{
    return span_opens_with(field, "+");
}

/* Telephone numbers have only the plus, and negative numbers only the minus. */
static bool has_signs_attached(struct rows rows, size_t column)
{
    size_t pluses = rows_count_fields(rows, column, starts_with_plus);

    return rows_all(rows, column, starts_with_sign) && pluses > 0 && pluses < rows.count;
}

static bool is_operation(struct span field)
{
    return op_parse(field) != 0;
}

/* Whether a row that the column would make a deletion repeats the edge of an insertion above. */
static bool takes_back_an_edge(const struct layout *layout, size_t column)
{
    const struct row *first = layout->data.first;
    size_t u = layout->columns[ROLE_U], v = layout->columns[ROLE_V];

    for (const struct row *row = first; row < first + layout->data.count; row++)
        for (const struct row *earlier = first; earlier < row; earlier++)
            if (span_equals(row_field(row, u), row_field(earlier, u)) &&
                span_equals(row_field(row, v), row_field(earlier, v)) &&
                op_parse(row->fields[column]) == MATCHD_DELETE &&
                op_parse(earlier->fields[column]) == MATCHD_INSERT)
                return true;
    return false;
}

static void warn_of_operations(const struct layout *layout, struct notes *notes)
{
    struct rows rows = layout->data;

    for (size_t column = 0; column < rows.first->count && column < SAMPLE_MAX_COLUMNS; column++) {
        if (layout_uses(layout, column))
            continue;
        if (rows_all(rows, column, is_operation) &&
            (rows_all(rows, column, is_word) || takes_back_an_edge(layout, column)))
            notes_warn(notes,
                       "every row was inserted; to apply the operations in column %zu, add op=%zu "
                       "to --columns",
                       column + 1, column + 1);
        else if (rows_all(rows, column, op_is_suggested) &&
                 (rows_count_fields(rows, column, op_suggests_deletion) > 0 ||
                  label_is_operation(row_field(&layout->header, column))))
            notes_warn(notes,
                       "every row was inserted; if column %zu says when to delete, write add and "
                       "remove there and give --columns op=%zu",
                       column + 1, column + 1);
    }
    if (has_signs_attached(rows, layout->columns[ROLE_U]))
        notes_warn(notes, "a leading + or - was read as part of a name; to insert and delete, put "
                          "a blank after it");
}

/* In "rider,driver,from,to", the familiar pair may be the wrong one. */
static void warn_of_other_parties(const struct layout *layout, struct notes *notes)
{
    struct span found[2];
    size_t count = 0;

    for (size_t column = 0; column < layout->header.count && count < 2; column++)
        if (!layout_uses(layout, column) && label_is_party(layout->header.fields[column]))
            found[count++] = layout->header.fields[column];
    if (count == 2 && !layout->ends_given)
        notes_warn(notes, "the vertices may instead be \"%.*s\" and \"%.*s\"; --columns settles it",
                   SPAN_SHOWN(found[0]), SPAN_SHOWN(found[1]));
}

static void warn_of_sides(const struct layout *layout, struct notes *notes)
{
    struct span u = row_field(&layout->header, layout->columns[ROLE_U]);
    struct span v = row_field(&layout->header, layout->columns[ROLE_V]);

    if (label_is_item(u) != label_is_item(v) &&
        rows_all(layout->data, layout->columns[ROLE_U], is_numeral) &&
        rows_all(layout->data, layout->columns[ROLE_V], is_numeral))
        notes_warn(notes,
                   "the same number under \"%.*s\" and \"%.*s\" was read as one vertex; "
                   "--bipartite keeps them apart",
                   SPAN_SHOWN(u), SPAN_SHOWN(v));
}

static void warn_of_first_column(struct rows rows, struct notes *notes)
{
    if (may_lead_with_counter(rows) || may_lead_with_time(rows))
        notes_warn(notes, "column 1 was read as a vertex; if it is a row number or a time, give "
                          "--columns u=2,v=3");
    if (looks_like_seq(rows))
        notes_warn(notes, "column 1 starts with nothing but 0 and 1; if they mean delete and "
                          "insert, give --columns op=1,u=2,v=3");
}

void layout_warn_of_other_readings(const struct layout *layout, struct input *input)
{
    if (layout->columns[ROLE_OP] == NO_COLUMN)
        warn_of_operations(layout, &input->notes);
    if (!input->settings->bipartite)
        warn_of_sides(layout, &input->notes);
    if (layout_takes_first_columns(layout))
        warn_of_first_column(layout->data, &input->notes);
    warn_of_other_parties(layout, &input->notes);
}
