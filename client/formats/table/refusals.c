/* Checks that the columns taken for the vertices are the likeliest ones. A table that fails one is
 * refused, with the option that would read it the other way. */
#include "client/formats/table/labels.h"
#include "client/formats/table/layout.h"

/* Seconds since 1970 from 1985 to 2039. */
#define EARLIEST_TIME 480000000
#define LATEST_TIME 2200000000
/* Sensors report at fixed intervals, such as SocioPatterns' 20 seconds. */
#define SHORTEST_INTERVAL 10
/* Numbers up to this may be ratings, which resemble the first few vertices by chance. */
#define HIGHEST_RATING 10
#define HIGHEST_SCORE 100
/* With this many rows for each value, a weight would equal its vertex in some row. */
#define ROWS_PER_VALUE 5

static bool is_short(struct span field)
{
    return field.length > 0 && field.length < 9;
}

static bool holds_names(struct rows rows, size_t column)
{
    return 2 * rows_count_fields(rows, column, is_name) > rows.count;
}

/* Whether two columns hold whole numbers of like size. If the second alone rises, it is a time. */
static bool are_alike(struct rows rows, size_t one, size_t other)
{
    struct range a = rows_range(rows, one), b = rows_range(rows, other);
    uint64_t top = a.high > b.high ? a.high : b.high;

    return a.is_whole && b.is_whole && (a.low > b.low ? a.low - b.low : b.low - a.low) <= top / 3 &&
           a.high >= top / 2 && b.high >= top / 2 && (rows.count < 5 || a.rises || !b.rises);
}

/* The ends of an edge also differ in each row. */
static bool could_be_ends(struct rows rows, size_t one, size_t other)
{
    for (size_t i = 0; i < rows.count; i++)
        if (span_equals(row_field(&rows.first[i], one), row_field(&rows.first[i], other)))
            return false;
    return are_alike(rows, one, other);
}

static size_t count_distinct(struct rows rows, size_t column)
{
    return rows.count - rows_count_repeats(rows, column, column);
}

static bool mostly_share(struct rows rows, size_t one, size_t other)
{
    return rows.count >= 3 && 2 * rows_count_shared(rows, one, other) >= rows.count;
}

/* Dates such as 20240131, or Unix times in seconds or a finer unit. */
static bool holds_times(struct rows rows, size_t column)
{
    struct range range = rows_range(rows, column);

    while (range.low > LATEST_TIME)
        range.low /= 1000;
    if (rows.count < 2 || rows_all(rows, column, is_compact_date))
        return rows.count >= 2 && !rows_all(rows, 1 - column, is_compact_date);
    return range.is_whole && range.low >= EARLIEST_TIME && rows_all(rows, 1 - column, is_short) &&
           rows_all(rows, 2, is_short) &&
           ((rows.count >= 3 && range.rises) || could_be_ends(rows, 1 - column, 2));
}

/* A list sorted by its first vertex rises too. So column 1 must also tick, keep clear of two
 * columns that have their values in common or count their rows, or those must avoid each other. */
static bool leads_with_clock(struct rows rows)
{
    struct range first = rows_range(rows, 0), u = rows_range(rows, 1), v = rows_range(rows, 2);
    bool share = mostly_share(rows, 1, 2) && mostly_share(rows, 2, 1);
    bool recur = share || 5 * rows_count_repeats(rows, 1, 2) >= rows.count;

    if (rows.count < 3 || !first.rises || !could_be_ends(rows, 1, 2))
        return false;
    if (first.step >= SHORTEST_INTERVAL && u.step < first.step && (recur || rows.count >= 4) &&
        first.high - first.low > first.step)
        return true;
    if (share && rows.count >= ROWS_PER_VALUE * count_distinct(rows, 1))
        return true;
    if (first.high < u.low || first.low > u.high)
        return recur && v.high > HIGHEST_RATING;
    return rows.count >= 5 && first.high <= rows.count && first.climbs &&
           !rows_range((struct rows){rows.first, rows.count - 1}, 1).climbs &&
           (share || rows.count >= 16);
}

/* Beside two columns of numbers, words may be one side of the graph, or a tag, id or relation.
 * Relations are few and not numbered, and what follows them is more than a mark out of five. */
static bool is_tag(struct rows rows, size_t column)
{
    size_t distinct = count_distinct(rows, column), thirds = count_distinct(rows, 2);

    if (!holds_names(rows, column) || holds_names(rows, 1 - column))
        return false;
    if (column == 1 && holds_names(rows, 3))
        return true;
    if (rows.count < 2 || !could_be_ends(rows, 1 - column, 2))
        return false;
    if (column == 0 || distinct == 1)
        return distinct == 1 || (distinct == rows.count && mostly_share(rows, 1, 2));
    return distinct < thirds && !rows_all(rows, 1, has_final_digit) &&
           (mostly_share(rows, 0, 2) || rows_range(rows, 2).low > HIGHEST_SCORE ||
            (thirds == rows.count && rows_range(rows, 2).high > 5));
}

/* What passes the checks may still have its ends elsewhere: nothing tells it from weights. */
static void warn_of_third_column(struct rows rows, struct notes *notes)
{
    struct range first = rows_range(rows, 0), u = rows_range(rows, 1), v = rows_range(rows, 2);
    bool counts = first.climbs && first.low <= 1 && first.high - first.low < rows.count;
    struct range but_last = rows_range((struct rows){rows.first, rows.count - 1}, 1);
    bool is_path = counts && but_last.climbs && but_last.low == first.low + 1 &&
                   but_last.high == first.high && !(v.climbs && v.low == but_last.low + 1);
    bool may_lead = counts || are_alike(rows, 1, 2) || (first.low > u.high && first.low > v.high) ||
                    (first.step >= SHORTEST_INTERVAL && u.step < first.step);

    if ((rows.count >= 4 && first.rises && u.is_whole && v.is_whole && may_lead && !is_path) ||
        (rows_all(rows, 0, is_bit) &&
         (!first.rises || (rows.count == SAMPLE_MAX_ROWS && !u.rises))))
        notes_warn(notes, "column 1 was read as a vertex; if it is a row number or a time, give "
                          "--columns u=2,v=3, and add op=1 if it is an operation");
    if (holds_names(rows, 1) && could_be_ends(rows, 0, 2))
        notes_warn(notes, "column 2 was read as a vertex; if it is a relation, give --columns "
                          "u=1,v=3");
}

/* Names in column 3 pass for labels of the edges if they occur in neither of the first two, and
 * those have names in common or column 2 has many more. */
static bool has_third_vertex(struct rows rows)
{
    if (!holds_names(rows, 2) || !(holds_names(rows, 0) || holds_names(rows, 1)))
        return false;
    if (rows_count_shared(rows, 2, 0) + rows_count_shared(rows, 2, 1) > 0 || !holds_names(rows, 0))
        return true;
    return rows_count_shared(rows, 0, 1) == 0 &&
           (holds_names(rows, 3) || 2 * count_distinct(rows, 2) > count_distinct(rows, 1));
}

/* The cause and the option if column 3 is likelier a vertex than one of the first two, or NULL. */
static const char *doubt_first_columns(struct rows rows)
{
    bool has_names = has_third_vertex(rows);

    if (has_names && (rows_count_shared(rows, 0, 1) > 0 || !rows_are_even(rows)))
        return "rows name more than two vertices; quote names that hold blanks, give --format "
               "adjlist for lists of neighbours or --format sif if column 2 is a relation";
    if (holds_times(rows, 0) || leads_with_clock(rows) || is_tag(rows, 0) ||
        (has_names && holds_names(rows, 1) &&
         (!holds_names(rows, 0) || rows_count_shared(rows, 1, 2) > 0)))
        return "column 1 looks like a time, a row number or a tag; give --columns u=2,v=3, or "
               "--format adjlist if each row lists its neighbours";
    if (has_names || holds_times(rows, 1) || is_tag(rows, 1))
        return "column 3 looks more like a vertex than column 2 does; quote names that hold "
               "blanks, or give --columns u=1,v=3";
    return NULL;
}

/* Whether a few long rows hold nothing but whole numbers, or nothing but names. A third row may be
 * weights, and the first column labels. */
static bool is_wide(struct rows rows)
{
    struct rows top = {rows.first, 2};
    size_t width = row_width(rows.first);

    if (rows.count < 2 || width < rows.count || width < 4 || !rows_are_even(rows))
        return false;
    for (size_t column = 1; column < width; column++)
        if (is_name(rows.first->fields[1]) ? rows.count > 2 || !holds_names(top, column)
                                           : !rows_range(top, column).is_whole)
            return false;
    return width >= 5 ||
           (rows.count == 2 && !holds_names(top, 3) && rows_range(top, 3).high <= width);
}

/* Whether the diagonal is zero or empty, with or without labels around it, or the supposed vertices
 * are only 0 and 1. */
static bool is_matrix(struct rows rows, size_t u)
{
    size_t width = row_width(rows.first), zeros = 0;

    for (size_t i = 1; i < rows.count && i < rows.first[i].count; i++)
        zeros +=
            rows.first[i].fields[i].length == 0 || span_is_one_of(rows.first[i].fields[i], "0 0.0");
    return rows.count >= 3 && width >= 3 &&
           ((zeros == rows.count - 1 &&
             (zeros > 2 || span_is_one_of(rows.first->fields[0], "0 0.0"))) ||
            (rows_all(rows, u, is_bit) && rows_all(rows, u + 1, is_bit) &&
             rows_all(rows, width - 1, is_bit)));
}

/* The same for a table that has no row for each edge. */
static const char *doubt_shape(const struct layout *layout, const struct settings *settings)
{
    struct rows rows = layout->data;
    size_t u = layout->columns[ROLE_U], v = layout->columns[ROLE_V];
    bool is_guess = layout_takes_first_columns(layout) && !settings->needs_columns;

    if (is_guess && rows.count <= 3 && is_wide(rows))
        return "the table is wider than it is long; give --format edge-index if each column is an "
               "edge, or --format adjlist";
    if ((is_guess && is_wide(rows)) || is_matrix(rows, u))
        return "the rows look like an adjacency matrix; give --format adjmatrix";
    if (rows_hold_lists(rows, u, v, row_field(&layout->header, v)))
        return "a cell seems to list several vertices; give --format adjlist";
    if (rows_hold_lists(rows, v, u, span_of("")))
        return "the first vertex seems to be several; give each a column of its own";
    return is_guess ? doubt_first_columns(rows) : NULL;
}

bool layout_check_columns(const struct layout *layout, struct input *input, struct error *error)
{
    const char *doubt;
    size_t ops;

    if (layout->data.count == 0 || layout->is_konect)
        return true;
    layout_warn_of_other_readings(layout, input);
    if (layout->ends_given)
        return true;
    if ((ops = layout_find_operations(layout)) != NO_COLUMN)
        return error_set(error, ERROR_MALFORMED,
                         "column %zu looks like operations; give --columns u=A,v=B,op=%zu, or "
                         "leave op out to insert every row",
                         ops + 1, ops + 1);
    if (layout_takes_first_columns(layout) && !input->settings->needs_columns)
        warn_of_third_column(layout->data, &input->notes);
    doubt = doubt_shape(layout, input->settings);
    return doubt == NULL ||
           error_set(error, ERROR_MALFORMED, "%s; --columns u=%zu,v=%zu reads it as it stands",
                     doubt, layout->columns[ROLE_U] + 1, layout->columns[ROLE_V] + 1);
}
