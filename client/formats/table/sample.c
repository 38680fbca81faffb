#include "client/formats/table/sample.h"

#include "client/formats/time/moment.h"

static bool keep_row(struct sample *sample, const struct row *row, struct row *kept,
                     struct error *error)
{
    *kept = *row;
    kept->fields = pool_allocate(&sample->pool, row->count * sizeof *row->fields, error);
    if (kept->fields == NULL)
        return false;
    for (size_t i = 0; i < row->count; i++) {
        kept->fields[i] = row->fields[i];
        if (row->quoted && !pool_keep(&sample->pool, &kept->fields[i], error))
            return false;
    }
    return true;
}

static bool keep_comment(struct sample *sample, struct span line, uint64_t number,
                         struct error *error)
{
    struct splitter splitter = {.separator = sample->separator};
    bool succeeded = true;

    while (span_take(&line, "#% "))
        continue;
    if (splitter_feed(&splitter, line, number, error) && !splitter.unfinished &&
        splitter.row.count > 0)
        succeeded = keep_row(sample, &splitter.row, &sample->comment, error);
    splitter_release(&splitter);
    return succeeded;
}

bool sample_read(struct sample *sample, const struct lines *lines, char separator,
                 struct error *error)
{
    struct splitter splitter = {.separator = separator};
    struct span ahead = lines_ahead(lines), line, comment = span_of("");
    uint64_t number = lines->number, comment_number = 0;
    bool succeeded = true;

    pool_clear(&sample->pool);
    sample->separator = separator;
    sample->count = sample->comment.count = 0;
    while (succeeded && sample->count < SAMPLE_MAX_ROWS && lines_peek(&ahead, &line)) {
        number++;
        if (!splitter.unfinished && line_is_comment(line)) {
            comment = sample->count == 0 ? line : comment;
            comment_number = sample->count == 0 ? number : comment_number;
        } else if (!splitter.unfinished && line_is_frame(line)) {
            continue;
        } else if (!splitter_feed(&splitter, line, number, error)) {
            succeeded = error->code != ERROR_NO_MEMORY;
            break;
        } else if (!splitter.unfinished && row_width(&splitter.row) > 0) {
            succeeded = keep_row(sample, &splitter.row, &sample->rows[sample->count++], error);
        }
    }
    splitter_release(&splitter);
    return succeeded && keep_comment(sample, comment, comment_number, error);
}

void sample_release(struct sample *sample)
{
    pool_release(&sample->pool);
}

bool is_filled(struct span field)
{
    return field.length > 0;
}

bool is_value(struct span field)
{
    return is_numeral(field) || is_date(field);
}

bool is_word(struct span field)
{
    return field.length > 0 && !is_value(field);
}

bool is_name(struct span field)
{
    return is_word(field) && !span_opens_with(field, "0123456789$");
}

bool has_final_digit(struct span field)
{
    return field.length > 0 && is_digit(span_end(field)[-1]);
}

bool is_bit(struct span field)
{
    return field.length == 1 && span_opens_with(field, "01");
}

size_t row_count_fields(const struct row *row, field_test *test)
{
    size_t count = 0;

    for (size_t column = 0; column < row->count; column++)
        count += test(row->fields[column]);
    return count;
}

size_t rows_count_fields(struct rows rows, size_t column, field_test *test)
{
    size_t count = 0;

    for (size_t i = 0; i < rows.count; i++)
        count += test(row_field(&rows.first[i], column));
    return count;
}

bool rows_all(struct rows rows, size_t column, field_test *test)
{
    return rows.count > 0 && rows_count_fields(rows, column, test) == rows.count;
}

bool rows_hold(struct rows rows, size_t column, struct span text)
{
    for (size_t i = 0; i < rows.count && text.length > 0; i++)
        if (span_equals(row_field(&rows.first[i], column), text))
            return true;
    return false;
}

struct range rows_range(struct rows rows, size_t column)
{
    struct range range = {.is_whole = true, .rises = true, .climbs = true, .low = UINT64_MAX};

    for (size_t i = 0; i < rows.count && range.is_whole; i++) {
        decimal value = 0;
        uint64_t number;

        range.is_whole = decimal_parse(row_field(&rows.first[i], column), &value) && value >= 0 &&
                         value % DECIMAL_ONE == 0;
        number = (uint64_t)(value / DECIMAL_ONE);
        range.rises &= range.is_whole && number >= range.high;
        range.climbs &= range.rises && (i == 0 || number > range.high);
        range.low = number < range.low ? number : range.low;
        range.high = number > range.high ? number : range.high;
        /* Euclid's algorithm, on whichever distance is new. */
        for (uint64_t gap = (number > range.low ? number : range.high) - range.low; gap != 0;) {
            uint64_t rest = range.step % gap;

            range.step = gap;
            gap = rest;
        }
    }
    return range;
}

bool rows_are_even(struct rows rows)
{
    for (size_t i = 1; i < rows.count; i++)
        if (row_width(&rows.first[i]) != row_width(rows.first))
            return false;
    return true;
}

bool rows_agree(const struct row *a, const struct row *b, size_t one, size_t other)
{
    return span_equals(row_field(a, one), row_field(b, one)) &&
           span_equals(row_field(a, other), row_field(b, other));
}

size_t rows_count_repeats(struct rows rows, size_t one, size_t other)
{
    size_t count = 0;

    for (const struct row *row = rows.first; row < rows.first + rows.count; row++) {
        const struct row *earlier = rows.first;

        while (!rows_agree(row, earlier, one, other))
            earlier++;
        count += earlier < row;
    }
    return count;
}

size_t rows_count_shared(struct rows rows, size_t one, size_t other)
{
    size_t count = 0;

    for (size_t i = 0; i < rows.count; i++)
        count += rows_hold(rows, other, row_field(&rows.first[i], one));
    return count;
}

/* "Lee, A" is one name. A list shows by brackets, a plural label, or an item that is a vertex. */
bool rows_hold_lists(struct rows rows, size_t u, size_t v, struct span label)
{
    for (size_t i = 0; i < rows.count; i++) {
        struct span cell = row_field(&rows.first[i], v), rest = cell;
        bool is_marked = (span_ends_with(label, "s") && !span_ends_with(label, "ss")) ||
                         span_opens_with(cell, "([{");
        bool is_tuple =
            span_opens_with(cell, "(") && span_opens_with(row_field(&rows.first[i], u), "(");
        struct span other = cell; /* than numbers and what separates them */

        while (span_take(&other, "0123456789,;| "))
            continue;
        while (rest.length > 0 && !is_tuple && !is_date(cell)) {
            struct span item =
                span_trim(span_take_until(&rest, other.length == 0 ? ",;| " : ",;|"));

            /* Three digits may be a group of thousands. */
            if (item.length < cell.length &&
                (is_marked ||
                 (other.length == 0 && span_end(item) == span_end(cell) && item.length != 3) ||
                 rows_hold(rows, u, item) || rows_hold(rows, v, item)))
                return true;
        }
    }
    return false;
}
