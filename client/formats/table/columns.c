/* Gives the columns of a table their roles. */
#include "client/formats/table/labels.h"
#include "client/formats/table/layout.h"

#define KONECT_TIME 3

bool layout_takes_first_columns(const struct layout *layout)
{
    return layout->header.count == 0 && !layout->ends_given && layout->columns[ROLE_U] == 0 &&
           layout->columns[ROLE_V] == 1 && row_width(layout->data.first) > 2;
}

/* Finds the columns without a role whose label passes a test. Keeps two; returns how many. */
static size_t find_free(const struct layout *layout, field_test *test, size_t found[2])
{
    size_t count = 0;

    for (size_t column = 0; column < layout->header.count; column++)
        if (!layout_uses(layout, column) && test(layout->header.fields[column]) && count++ < 2)
            found[count - 1] = column;
    return count;
}

static size_t first_free(const struct layout *layout)
{
    size_t column = 0;

    while (layout_uses(layout, column))
        column++;
    return column;
}

static bool take_given(struct layout *layout, const struct settings *settings, struct error *error)
{
    for (size_t role = 0; role < ROLE_COUNT; role++)
        layout->columns[role] = NO_COLUMN;
    for (size_t role = 0; role < ROLE_COUNT; role++) {
        const struct column_choice *choice = &settings->columns[role];
        size_t column;

        if (choice->name.length == 0)
            continue;
        column = choice->number > 0 ? choice->number - 1 : row_find(&layout->header, choice->name);
        if (column != NO_COLUMN && layout_uses(layout, column))
            return error_set(error, ERROR_INVALID, "--columns gives column %zu two roles",
                             column + 1);
        layout->columns[role] = column;
    }
    layout->ends_given =
        settings->columns[ROLE_U].name.length > 0 && settings->columns[ROLE_V].name.length > 0;
    return true;
}

static bool may_name_vertices(struct span label)
{
    return label.length > 0 && !label_is_attribute(label);
}

static bool choose_ends(struct layout *layout, struct error *error)
{
    size_t *columns = layout->columns, found[2] = {0}, used = 0;
    size_t missing = (size_t)(columns[ROLE_U] == NO_COLUMN) + (columns[ROLE_V] == NO_COLUMN);
    char labels[300];

    if (missing == 2 && labels_find_pair(&layout->header, found) != PAIRING_NONE &&
        !layout_uses(layout, found[0]) && !layout_uses(layout, found[1])) {
        memcpy(columns, found, sizeof found);
        return true;
    }
    if (missing > 0 && layout->header.count > 0 && find_free(layout, is_filled, found) != missing &&
        find_free(layout, may_name_vertices, found) != missing)
        return error_set(error, ERROR_MALFORMED,
                         "cannot tell which columns hold the vertices; give --columns u=A,v=B "
                         "with two of %s, or see --format adjlist and --format adjmatrix",
                         row_list(labels, sizeof labels, &layout->header));
    for (size_t role = ROLE_U; role <= ROLE_V; role++)
        if (columns[role] == NO_COLUMN)
            columns[role] = layout->header.count > 0 ? found[used++] : first_free(layout);
    return true;
}

/* A column of 1 and 0 is as likely a weight or a label, unless it is plainly called op. */
static void choose_op(struct layout *layout)
{
    size_t found[2];
    struct span value;

    if (layout->is_dynamic && !layout_uses(layout, KONECT_WEIGHT))
        layout->columns[ROLE_OP] = KONECT_WEIGHT;
    if (layout->is_dynamic || layout->ends_given || layout->data.count == 0 ||
        find_free(layout, label_is_operation, found) != 1)
        return;
    value = row_field(layout->data.first, found[0]);
    if (op_parse(value) != 0 &&
        (is_word(value) || span_starts_with(layout->header.fields[found[0]], "op")))
        layout->columns[ROLE_OP] = found[0];
}

/* The time of day may follow a date as a field of its own. */
static bool has_three_columns(const struct row *row)
{
    size_t width = row_width(row);

    return width == 3 || (width == 4 && is_date(row->fields[2]) && is_clock(row->fields[3]));
}

static bool holds_times_of_day(struct rows rows, size_t column)
{
    size_t count = rows_count_fields(rows, column, is_time_of_day);

    return count > 0 && count == rows_count_fields(rows, column, is_filled);
}

static size_t find_time(const struct layout *layout)
{
    const struct row *row = layout->data.count > 0 ? layout->data.first : &layout->header;
    size_t found[2], count = find_free(layout, label_is_time, found), column = first_free(layout);

    for (size_t i = 0; count == 2 && i < 2; i++)
        if (holds_times_of_day(layout->data, found[i]))
            return found[1 - i];
    if (count > 0)
        return count == 1 ? found[0] : NO_COLUMN;
    if (layout->sample.count == 0)
        return layout->is_konect ? KONECT_TIME : column;
    if (layout->is_konect)
        return row->count > KONECT_TIME && !layout_uses(layout, KONECT_TIME) ? KONECT_TIME
                                                                             : NO_COLUMN;
    if (has_three_columns(row) && column < 3 &&
        !label_is_attribute(row_field(&layout->header, column)))
        return column;
    return NO_COLUMN;
}

/* Times are read only where they matter: for a window, a timeline or the order of deletions. */
static bool choose_time(struct layout *layout, const struct settings *settings, struct error *error)
{
    size_t *columns = layout->columns;

    if (columns[ROLE_TIME] != NO_COLUMN)
        return true;
    if (settings_need_time(settings) || columns[ROLE_OP] != NO_COLUMN)
        columns[ROLE_TIME] = find_time(layout);
    return columns[ROLE_TIME] != NO_COLUMN || !settings_need_time(settings) ||
           error_set(error, ERROR_INVALID,
                     "%s needs times, and no column is plainly the time; give --columns time=C",
                     settings->step.length > 0 ? "--timeline or --plot" : "--window");
}

static bool is_bare_date(struct span field)
{
    return is_date(field) && !span_holds(field, ':');
}

/* Durations and scores look the same, so the label or the place must say what the column is. */
static void choose_clock(struct layout *layout, struct notes *notes)
{
    size_t date = layout->columns[ROLE_TIME], unused = NO_COLUMN;
    struct rows rows = layout->data;

    if (rows.count == 0 || !is_bare_date(row_field(rows.first, date)))
        return;
    for (size_t column = 0; column < rows.first->count && column < SAMPLE_MAX_COLUMNS; column++) {
        if (layout_uses(layout, column) || !holds_times_of_day(rows, column))
            continue;
        if (layout->header.count > 0 ? label_is_clock(row_field(&layout->header, column))
                                     : column == date + 1) {
            layout->clock = column;
            return;
        }
        unused = column;
    }
    if (unused != NO_COLUMN)
        notes_warn(notes,
                   "each date was taken as midnight; if column %zu holds the times of day, call "
                   "it time in a header",
                   unused + 1);
}

static void describe(const struct layout *layout, struct input *input)
{
    struct notes *notes = &input->notes;

    notes_describe(notes, ", %s-separated", separator_name(layout->sample.separator));
    for (size_t role = 0; role < ROLE_COUNT; role++) {
        size_t column = layout->columns[role];
        const char *name = settings_role_name(input->settings, role);
        struct span label = row_field(&layout->header, column);

        if (label.length > 0)
            notes_describe(notes, ", %s=%.*s (column %zu)", name, SPAN_SHOWN(label), column + 1);
        else if (column != NO_COLUMN)
            notes_describe(notes, ", %s=column %zu", name, column + 1);
        if (role == ROLE_TIME && layout->clock != NO_COLUMN)
            notes_describe(notes, " with column %zu", layout->clock + 1);
    }
}

bool layout_choose_columns(struct layout *layout, struct input *input, struct error *error)
{
    size_t others[2];

    if (!take_given(layout, input->settings, error) ||
        (input->weighing.is_on && !layout_choose_weight_by_label(layout, input->settings, error)) ||
        !choose_ends(layout, error))
        return false;
    /* In "rider,driver,from,to", the familiar pair may be the wrong one. */
    if (!layout->ends_given && find_free(layout, label_is_party, others) >= 2)
        notes_warn(&input->notes,
                   "the vertices may instead be \"%.*s\" and \"%.*s\"; --columns settles it",
                   SPAN_SHOWN(layout->header.fields[others[0]]),
                   SPAN_SHOWN(layout->header.fields[others[1]]));
    if (layout->columns[ROLE_OP] == NO_COLUMN)
        choose_op(layout);
    if (!choose_time(layout, input->settings, error))
        return false;
    layout->clock = NO_COLUMN;
    for (size_t column = 0; holds_times_of_day(layout->data, layout->columns[ROLE_TIME]) &&
                            column < layout->data.first->count;
         column++)
        if (is_date(layout->data.first->fields[column]))
            return error_set(error, ERROR_INVALID,
                             "the times of day need their dates; give --columns time=%zu",
                             column + 1);
    /* Between blanks, the time of day follows its date without a label or a column of its own. */
    if (layout->sample.separator != ' ')
        choose_clock(layout, &input->notes);
    if (input->weighing.is_on && !layout_choose_weight(layout, input, error))
        return false;
    if (layout->sample.count > 0)
        describe(layout, input);
    return true;
}
