/* Finds where the data of a table starts, and the header and titles above it. */
#include <inttypes.h>
#include <stdio.h>

#include "client/formats/table/labels.h"
#include "client/formats/table/layout.h"

#define MAX_TITLES 12
#define NO_ROW SIZE_MAX

size_t row_find(const struct row *row, struct span name)
{
    size_t alike = NO_COLUMN;

    for (size_t column = 0; column < row->count; column++) {
        if (span_equals(row->fields[column], name))
            return column;
        if (alike == NO_COLUMN && labels_are_alike(row->fields[column], name))
            alike = column;
    }
    return alike;
}

const char *row_list(char *out, size_t size, const struct row *row)
{
    size_t used = 0;

    out[0] = '\0';
    for (size_t column = 0; column < row->count && used < size; column++)
        used += (size_t)snprintf(out + used, size - used, "%s\"%.*s\"", column > 0 ? ", " : "",
                                 SPAN_SHOWN(row->fields[column]));
    if (used >= size)
        memcpy(out + size - sizeof "...", "...", sizeof "...");
    return out;
}

static bool is_single_letter(struct span field)
{
    return field.length == 1 && is_letter(field.text[0]);
}

/* How many of the names that --columns gives the row holds; all that it gives for NULL. */
static size_t count_names(const struct settings *settings, const struct row *row)
{
    size_t count = 0;

    for (const struct column_choice *choice = settings->columns;
         choice < settings->columns + ROLE_COUNT; choice++)
        count += choice->name.length > 0 && choice->number == 0 &&
                 (row == NULL || row_find(row, choice->name) != NO_COLUMN);
    return count;
}

static size_t find_named_row(const struct sample *sample, const struct settings *settings)
{
    size_t wanted = count_names(settings, NULL);

    for (size_t i = 0; i < sample->count && wanted > 0; i++)
        if (sample->rows[i].count > 1 && count_names(settings, &sample->rows[i]) == wanted)
            return i;
    return NO_ROW;
}

/* Whether one of the row's first two fields is also among the first two of a different row. */
static bool recurs(const struct sample *sample, size_t index)
{
    const struct row *row = &sample->rows[index];

    for (const struct row *other = row + 1; other < sample->rows + sample->count; other++) {
        struct rows one = {other, 1};

        for (size_t column = 0; column < 2 && !rows_agree(row, other, 0, 1); column++)
            if (rows_hold(one, 0, row_field(row, column)) ||
                rows_hold(one, 1, row_field(row, column)))
                return true;
    }
    return false;
}

/* Whether the row could head the one after it. That may have one field more: R's row name. */
static bool could_head(const struct sample *sample, size_t index)
{
    const struct row *row = &sample->rows[index];

    if (row_count_fields(row, is_value) > 0 || row_count_fields(row, is_filled) < 2)
        return false;
    if (index + 1 == sample->count)
        return true;
    return row_width(row + 1) <= row->count + 1 &&
           (sample->separator != ' ' || row[1].count >= row->count);
}

/* Whether the rows above `index` can be dropped. One as wide as the table is likelier an edge. */
static bool has_only_titles_above(const struct sample *sample, size_t index, bool any_width)
{
    size_t width = row_count_fields(&sample->rows[index], is_filled);

    for (size_t i = 0; i < index; i++) {
        size_t filled = row_count_fields(&sample->rows[i], is_filled);

        if ((row_count_fields(&sample->rows[i], is_word) == 0 && filled > 1) ||
            (filled == width && !any_width) || (filled == width && recurs(sample, i)))
            return false;
    }
    return index <= MAX_TITLES;
}

static size_t find_strong_row(const struct sample *sample)
{
    size_t columns[2];

    for (size_t i = 0; i < sample->count && i <= MAX_TITLES; i++) {
        const struct row *row = &sample->rows[i];

        /* A title may well say "from" and "to". */
        if ((sample->separator != ' ' || row->count == 2 || could_head(sample, i)) &&
            labels_find_pair(row, columns) == PAIRING_STRONG)
            return has_only_titles_above(sample, i, true) ? i : NO_ROW;
    }
    return NO_ROW;
}

bool sample_has_sure_header(const struct sample *sample, const struct settings *settings)
{
    size_t index = find_named_row(sample, settings);

    if (index == NO_ROW && settings->header != ANSWER_NO)
        index = find_strong_row(sample);
    /* Under blanks, "source, target" and "source | target" would pass too. */
    for (size_t column = 0; index != NO_ROW && column < sample->rows[index].count; column++) {
        struct span label = sample->rows[index].fields[column];

        if (sample->separator == ' ' &&
            (span_holds(label, ',') || span_holds(label, ';') || span_holds(label, '|')))
            return false;
    }
    return index != NO_ROW;
}

/* A row of familiar labels, unless the rows below are like it: "user_1 user_2". */
static size_t find_labelled_row(const struct sample *sample)
{
    for (size_t i = 0; i < sample->count && i <= MAX_TITLES; i++) {
        const struct row *row = &sample->rows[i];
        struct rows below = sample_from(sample, i + 1);
        size_t known = could_head(sample, i) ? row_count_fields(row, label_is_known) : 0, alike = 0;

        if (known < 2 || recurs(sample, i) || !has_only_titles_above(sample, i, false))
            continue;
        if (below.count == 0)
            return known > 2 || (span_is(row->fields[0], "u") && span_is(row->fields[1], "v"))
                       ? i
                       : NO_ROW;
        for (size_t column = 0; column < 2; column++)
            alike += rows_count_fields(below, column, label_is_known);
        if (2 * alike < below.count)
            return i;
    }
    return NO_ROW;
}

/* pandas numbers the columns that have no name: "0,1", or ",0,1" with its index. */
static bool is_numbered_header(const struct sample *sample)
{
    const struct row *row = sample->rows;
    struct rows below = sample_from(sample, 1);
    size_t first = row->fields[0].length == 0;
    uint64_t number;

    for (size_t column = first; column < row->count; column++)
        if (!span_to_number(row->fields[column], &number) || number != column - first)
            return false;
    return sample->separator != ' ' && row->count >= first + 2 &&
           (first == 1 || (rows_all(below, 0, is_word) && rows_all(below, 1, is_word)));
}

/* The first row that has values wherever the latter half of the sample has nothing else. */
static size_t find_first_values(const struct sample *sample)
{
    struct rows model = sample_from(sample, sample->count / 2);
    uint64_t valued = 0;

    for (size_t column = 0; column < model.first->count && column < SAMPLE_MAX_COLUMNS; column++)
        if (rows_count_fields(model, column, is_word) == 0 &&
            rows_count_fields(model, column, is_value) > 0)
            valued |= UINT64_C(1) << column;
    for (size_t i = 0; i < sample->count; i++) {
        size_t values = 0, words = 0;

        for (size_t column = 0; column < SAMPLE_MAX_COLUMNS && valued >> column != 0; column++) {
            values += (valued >> column & 1) && is_value(row_field(&sample->rows[i], column));
            words += (valued >> column & 1) && is_word(row_field(&sample->rows[i], column));
        }
        if (values > 0 && words == 0)
            return i;
    }
    return 0;
}

static void set_header(struct layout *layout, size_t index)
{
    layout->header = layout->sample.rows[index];
    layout->titles = index;
    layout->data = sample_from(&layout->sample, index + 1);
}

static bool refuse_to_guess(struct input *input, const struct row *row, struct error *error)
{
    char fields[120];

    input->fault_line = row->line;
    return error_set(error, ERROR_MALFORMED,
                     "the row %s may be a header or an edge; give --header yes or --header no",
                     row_list(fields, sizeof fields, row));
}

static void warn_of_guess(struct input *input, const struct row *row, bool is_header)
{
    char fields[120];

    notes_warn(&input->notes, "line %" PRIu64 " (%s) was read as %s; if it is %s, give --header %s",
               row->line, row_list(fields, sizeof fields, row), is_header ? "a header" : "an edge",
               is_header ? "an edge" : "a header", is_header ? "no" : "yes");
}

/* Spreadsheets mostly have a header. Between blanks, the first row must also stand apart from rows
 * that share their names. */
static bool may_be_unknown_header(const struct sample *sample)
{
    size_t recurring = 0;

    for (size_t i = 1; i < sample->count; i++)
        recurring += recurs(sample, i);
    return sample->separator != ' ' || 3 * recurring >= sample->count;
}

static bool has_capital(struct span field)
{
    return span_opens_with(field, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
}

/* Whether the first row is written unlike all the others in both columns, as above "P1,D7" or in
 * "Giver,Taker" above "ann,bob", or alone has a familiar label. */
static bool stands_apart(const struct sample *sample)
{
    static field_test *const marks[] = {has_final_digit, has_capital};
    struct rows below = sample_from(sample, 1);
    size_t unlike = 0;

    for (size_t column = 0; column < 2 && below.count >= 2; column++) {
        struct span label = row_field(sample->rows, column);
        bool differs = false;

        if (label.length > 2 && label_is_known(label) && !has_final_digit(label) &&
            rows_count_fields(below, column, label_is_known) == 0 && may_be_unknown_header(sample))
            return true;
        for (size_t i = 0; i < COUNT_OF(marks); i++)
            differs |=
                rows_count_fields(below, column, marks[i]) == (marks[i](label) ? 0 : below.count);
        unlike += differs;
    }
    return unlike == 2;
}

/* Words that stand above numbers or dates are a header, or else titles. */
static bool guess_by_contrast(struct layout *layout, struct input *input, struct error *error)
{
    const struct sample *sample = &layout->sample;
    size_t first = find_first_values(sample);
    const struct row *row = &sample->rows[first > 0 ? first - 1 : 0];
    bool has_labels = row_count_fields(row, label_is_known) > 0;

    if (first > 0 && could_head(sample, first - 1) && !recurs(sample, first - 1) &&
        has_only_titles_above(sample, first - 1, false)) {
        if (!has_labels && is_word(row[1].fields[0]) && is_word(row_field(row + 1, 1)))
            return refuse_to_guess(input, row, error);
        if (!has_labels)
            warn_of_guess(input, row, true);
        set_header(layout, first - 1);
    } else if (first > 0 && is_numeral(row[1].fields[0]) && is_numeral(row_field(row + 1, 1)) &&
               has_only_titles_above(sample, first, false)) {
        layout->titles = first;
        layout->data = sample_from(sample, first);
    } else if (row_count_fields(sample->rows, is_value) == 0 && !recurs(sample, 0)) {
        if (row_width(sample->rows) >= 2 && stands_apart(sample))
            return refuse_to_guess(input, sample->rows, error);
        if (may_be_unknown_header(sample))
            warn_of_guess(input, sample->rows, false);
    }
    return true;
}

static bool guess(struct layout *layout, struct input *input, struct error *error)
{
    const struct sample *sample = &layout->sample;
    size_t index = find_strong_row(sample), columns[2];
    const struct row *row;

    if (index == NO_ROW && is_numbered_header(sample))
        index = 0;
    if (index != NO_ROW) {
        set_header(layout, index);
        return true;
    }
    index = find_labelled_row(sample);
    if (index == NO_ROW)
        return guess_by_contrast(layout, input, error);
    row = &sample->rows[index];
    set_header(layout, index);
    if (row->count == 2 && row_count_fields(row, is_single_letter) == 2 &&
        rows_all(layout->data, 0, is_single_letter))
        return refuse_to_guess(input, row, error);
    if (labels_find_pair(row, columns) == PAIRING_NONE && find_first_values(sample) <= index)
        warn_of_guess(input, row, true);
    return true;
}

/* SNAP and NumPy put the header in a comment. */
static bool is_comment_a_header(const struct layout *layout, const struct settings *settings)
{
    const struct row *comment = &layout->sample.comment;
    size_t wanted = count_names(settings, NULL), columns[2];

    if (layout->data.count == 0 || comment->count != layout->data.first->count)
        return false;
    if (wanted > 0)
        return count_names(settings, comment) == wanted;
    return row_count_fields(comment, label_is_known) == comment->count &&
           labels_find_pair(comment, columns) != PAIRING_NONE;
}

static bool refuse_names(const struct sample *sample, struct input *input, struct error *error)
{
    const struct settings *settings = input->settings;
    const struct column_choice *missing = settings->columns;
    const struct row *best = sample->rows;
    char fields[300];

    for (const struct row *row = best; row < sample->rows + sample->count; row++)
        if (count_names(settings, row) > count_names(settings, best))
            best = row;
    while (missing < &settings->columns[ROLE_COUNT - 1] &&
           (missing->name.length == 0 || missing->number > 0 ||
            (settings->header != ANSWER_NO && row_find(best, missing->name) != NO_COLUMN)))
        missing++;
    input->fault_line = best->line;
    return error_set(error, ERROR_INVALID,
                     "--columns names \"%.*s\", but no header has that column; this row has %s",
                     SPAN_SHOWN(missing->name), row_list(fields, sizeof fields, best));
}

/* R leaves the column of row names out of the header, and quotes the rest. */
static bool allow_for_row_names(struct layout *layout, struct input *input, struct error *error)
{
    struct row *header = &layout->header;
    struct span *fields;

    for (size_t i = 0; i < layout->data.count; i++)
        if (row_width(&layout->data.first[i]) != header->count + 1)
            return true;
    if (layout->data.count == 0 || !rows_range(layout->data, 0).climbs ||
        is_clock(layout->data.first->fields[header->count]))
        return true;
    if (!header->quoted) {
        if (input->settings->columns[ROLE_U].number > 0)
            return true;
        input->fault_line = header->line;
        return error_set(error, ERROR_MALFORMED,
                         "the rows have one field more than the header, perhaps a row number; "
                         "give the vertices by number, as in --columns u=2,v=3");
    }
    fields = pool_allocate(&layout->sample.pool, (header->count + 1) * sizeof *fields, error);
    if (fields == NULL)
        return false;
    fields[0] = span_of("");
    memcpy(fields + 1, header->fields, header->count++ * sizeof *fields);
    header->fields = fields;
    return true;
}

enum reader_status layout_find_header(struct layout *layout, struct input *input,
                                      struct error *error)
{
    const struct settings *settings = input->settings;
    const struct sample *sample = &layout->sample;
    size_t index = settings->header == ANSWER_NO ? NO_ROW : find_named_row(sample, settings);
    bool has_names = count_names(settings, NULL) > 0;
    bool is_promised = !has_names && settings->header == ANSWER_YES;
    bool can_wait = !input->seen_enough && sample->count <= MAX_TITLES;

    layout->data = sample_from(sample, 0);
    if (is_promised)
        index = find_strong_row(sample);
    for (size_t i = 0; is_promised && index == NO_ROW && i < sample->count; i++)
        if (row_count_fields(&sample->rows[i], is_filled) >= 2)
            index = i;
    if (index != NO_ROW)
        set_header(layout, index);
    else if (sample->count > 0 && !has_names && settings->header == ANSWER_NONE &&
             !guess(layout, input, error))
        return READER_FAILED;
    /* A lone number counts the vertices or the edges. */
    while (layout->header.count == 0 && layout->titles < 2 && layout->data.count > 1 &&
           row_width(layout->data.first) == 1 && is_numeral(layout->data.first->fields[0]))
        layout->data = sample_from(sample, ++layout->titles);
    if (layout->header.count == 0 && is_comment_a_header(layout, settings))
        layout->header = sample->comment;
    /* So far there may be only titles and the header: nothing that is kept waiting. */
    if (can_wait && (layout->data.count == 0 || (has_names && layout->header.count == 0) ||
                     !rows_count_fields(layout->data, 1, is_filled)))
        return READER_WAITING;
    if (has_names && layout->header.count == 0 && sample->count > 0)
        return ready_if(refuse_names(sample, input, error));
    return ready_if(layout->header.count == 0 || allow_for_row_names(layout, input, error));
}
