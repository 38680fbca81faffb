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
    for (size_t i = 0; i < rows.count; i++)
        if (!test(row_field(&rows.first[i], column)))
            return false;
    return rows.count > 0;
}

bool rows_hold(struct rows rows, size_t column, struct span text)
{
    for (size_t i = 0; i < rows.count && text.length > 0; i++)
        if (span_equals(row_field(&rows.first[i], column), text))
            return true;
    return false;
}

bool rows_ascend(struct rows rows, size_t column, bool strictly)
{
    uint64_t previous = 0, number;

    for (size_t i = 0; i < rows.count; i++, previous = number)
        if (!span_to_number(row_field(&rows.first[i], column), &number) || number < previous ||
            (strictly && i > 0 && number == previous))
            return false;
    return true;
}
