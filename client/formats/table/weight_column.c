/* Finds the weights in a table. */
#include "client/formats/common/weight_label.h"
#include "client/formats/table/labels.h"
#include "client/formats/table/layout.h"

/* Seconds since 1970 from 1985 to 2039. */
#define EARLIEST_TIME 480000000
#define LATEST_TIME 2200000000

/* NumPy 2 writes np.float64(2.5). */
static struct span without_numpy_type(struct span value)
{
    struct span rest = value;

    if (!span_starts_with(span_take_until(&rest, "("), "np.") || !span_ends_with(rest, ")"))
        return value;
    rest.length--;
    return rest;
}

/* NetworkX writes {'weight': 2.5, 'color': 'red'}. */
struct span row_weight(const struct row *row, size_t column)
{
    struct span rest = row->annotation;

    if (column != NO_COLUMN || !span_take(&rest, "{"))
        return row_field(row, column);
    while (rest.length > 0) {
        struct span value = span_take_until(&rest, ",}");

        if (span_is_one_of(span_trim(span_take_until(&value, ":")), "'weight' \"weight\""))
            return without_numpy_type(span_trim(value));
    }
    return span_of("");
}

static bool holds_times(struct rows rows, size_t column)
{
    struct range range = rows_range(rows, column);

    for (; range.low > LATEST_TIME; range.low /= 1000)
        range.high /= 1000;
    return rows_all(rows, column, is_compact_date) ||
           (range.is_whole && range.low >= EARLIEST_TIME && range.high <= LATEST_TIME);
}

static size_t count_columns(struct rows rows)
{
    size_t count = 0;

    for (size_t i = 0; i < rows.count; i++)
        count = rows.first[i].count > count ? rows.first[i].count : count;
    return count;
}

/* Finds the columns of numbers that have no role. Keeps the first; returns how many. */
static size_t find_numbers(const struct layout *layout, size_t *first)
{
    size_t count = 0;

    for (size_t column = 0; column < count_columns(layout->data) && column < SAMPLE_MAX_COLUMNS;
         column++)
        if (!layout_uses(layout, column) &&
            rows_count_fields(layout->data, column, is_numeral) > 0 && count++ == 0)
            *first = column;
    return count;
}

bool layout_choose_weight_by_label(struct layout *layout, const struct settings *settings,
                                   struct error *error)
{
    struct weight_label choice = {0};
    size_t best = NO_COLUMN;

    if (settings->columns[ROLE_WEIGHT].name.length > 0)
        return true;
    for (size_t column = 0; column < layout->header.count; column++)
        if (!layout_uses(layout, column) &&
            weight_label_offer(&choice, settings, layout->header.fields[column]))
            best = column;
    layout->columns[ROLE_WEIGHT] = best;
    return weight_label_settle(&choice, settings, error);
}

static bool check_unlabelled(const struct layout *layout, const struct settings *settings,
                             struct error *error)
{
    const char *role = settings_role_name(settings, ROLE_WEIGHT);
    size_t first;
    char labels[300];

    if ((settings->repeats == REPEATS_SUM && !settings->costs) || find_numbers(layout, &first) == 0)
        return true;
    return error_set(
        error, ERROR_MALFORMED,
        "cannot tell which column holds the %ss; give --columns %s=C with one of %s, or "
        "count records with --repeats sum",
        role, role, row_list(labels, sizeof labels, &layout->header));
}

static bool choose_by_content(struct layout *layout, struct input *input, struct error *error)
{
    const struct settings *settings = input->settings;
    const char *role = settings_role_name(settings, ROLE_WEIGHT);
    size_t column = NO_COLUMN, count = find_numbers(layout, &column);

    if (count == 0 && layout->data.count > 0 &&
        row_weight(layout->data.first, NO_COLUMN).length > 0)
        notes_describe(&input->notes, " with dictionaries");
    if (count > 1)
        return error_set(error, ERROR_MALFORMED,
                         "several columns hold numbers; say which has the %ss, as in --columns "
                         "%s=%zu, or for a matrix give --format adjmatrix",
                         role, role, column + 1);
    if (count == 0 || !holds_times(layout->data, column)) {
        layout->columns[ROLE_WEIGHT] = column;
        return true;
    }
    if (settings->repeats != REPEATS_SUM)
        return error_set(
            error, ERROR_MALFORMED,
            "column %zu looks like times; give --columns %s=%zu if it holds %ss, or count "
            "records with --repeats sum",
            column + 1, role, column + 1, role);
    notes_warn(&input->notes,
               "column %zu looks like times, so records were counted; --columns time=%zu or "
               "weight=%zu settles it",
               column + 1, column + 1, column + 1);
    return true;
}

bool layout_choose_weight(struct layout *layout, struct input *input, struct error *error)
{
    size_t given = layout->columns[ROLE_WEIGHT];

    if (given != NO_COLUMN)
        return layout->data.count == 0 || given < count_columns(layout->data) ||
               given < layout->header.count ||
               error_set(error, ERROR_INVALID,
                         "--columns names column %zu, but the rows have only %zu", given + 1,
                         count_columns(layout->data));
    if (layout->is_konect) {
        layout->columns[ROLE_WEIGHT] =
            layout_uses(layout, KONECT_WEIGHT) ? NO_COLUMN : KONECT_WEIGHT;
        return true;
    }
    return layout->header.count > 0 ? check_unlabelled(layout, input->settings, error)
                                    : choose_by_content(layout, input, error);
}
