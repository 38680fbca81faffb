/* Chooses what separates the fields of a table. */
#include "client/formats/table/layout.h"
#include "client/formats/text/words.h"

/* From the least likely to occur within a field to the most. */
#define DELIMITERS "\t;|,"

/* What the sample looks like under one separator. */
struct fit {
    char separator;
    size_t rows;
    size_t split;  /* rows with several fields */
    size_t fields; /* in all rows */
    bool has_header, is_even;
    bool blanks_first;  /* the first field starts with a whole edge, separated by blanks */
    bool blanks_likely; /* the separator may be a decimal comma */
};

static bool starts_with_edge(struct span field)
{
    struct span first = span_take_word(&field), second = span_take_word(&field);

    return (is_numeral(first) && is_numeral(second)) ||
           (second.length > 0 && span_holds(field, '{'));
}

/* As the part of "ann bob 0,5" before its comma does. */
static bool ends_in_weight(struct span field)
{
    return words_count(field) >= 3 && has_final_digit(field);
}

/* Columns of numbers that were lined up with tabs and spaces, as many as it took. */
static bool is_aligned(const struct row *row)
{
    struct span second = row_field(row, 1);

    return row->fields[0].length == 0 || starts_with_edge(second) ||
           (second.length == 0 && row_width(row) > 2);
}

static bool measure(struct sample *sample, const struct input *input, char separator,
                    struct fit *fit, struct error *error)
{
    size_t blanks_first = 0, aligned = 0;
    struct rows rows;

    if (!sample_read(sample, &input->lines, separator, error))
        return false;
    rows = sample_from(sample, 0);
    *fit = (struct fit){.separator = separator, .rows = rows.count};
    for (const struct row *row = rows.first; row < rows.first + rows.count; row++) {
        fit->split += row->count > 1;
        fit->fields += row->count;
        blanks_first += !row->quoted && row->count > 1 && starts_with_edge(row->fields[0]);
        aligned += separator == '\t' && is_aligned(row);
    }
    fit->is_even = rows_are_even(rows) && fit->split > 0;
    fit->has_header = sample_has_sure_header(sample, input->settings);
    fit->blanks_first = 2 * blanks_first > fit->split || 2 * aligned > fit->split;
    fit->blanks_likely = separator == ',' && rows_all(rows, 0, ends_in_weight) &&
                         rows_all(rows, 1, is_numeral) && !rows.first->quoted;
    return true;
}

static bool is_plausible(const struct fit *fit, const struct fit *blanks)
{
    return fit->has_header || (!blanks->has_header && !fit->blanks_first &&
                               (2 * fit->split > fit->rows || fit->split > blanks->split));
}

static bool has_spaced_comma(const struct lines *lines)
{
    struct span ahead = lines_ahead(lines), line;

    for (size_t i = 0; i < SAMPLE_MAX_ROWS && lines_peek_content(&ahead, &line); i++)
        if (memmem(line.text, line.length, ", ", 2) != NULL)
            return true;
    return false;
}

/* Whether a later delimiter displaces an earlier one: "a,b,x;y", but not "Lee, A;Ray, B". */
static bool is_better(const struct fit *fit, const struct fit *best, const struct lines *lines)
{
    if (best->separator == ' ' || fit->has_header != best->has_header)
        return best->separator == ' ' || fit->has_header;
    if (best->separator != '\t' && fit->is_even != best->is_even)
        return fit->is_even;
    return best->separator != '\t' && fit->fields > best->fields && !has_spaced_comma(lines);
}

/* Excel's "sep=;" line, which is taken. */
static char take_declaration(struct lines *lines)
{
    struct span ahead = lines_ahead(lines), line;

    if (!lines_peek(&ahead, &line))
        return 0;
    if (span_take(&line, "\"") && span_ends_with(line, "\""))
        line.length--;
    if (line.length != strlen("sep=,") || !span_starts_with(line, "sep=") ||
        !span_opens_with(span_after(line, strlen("sep=")), DELIMITERS))
        return 0;
    lines_take(lines, &ahead);
    return span_end(line)[-1];
}

static bool detect(struct sample *sample, struct input *input, char *separator, struct error *error)
{
    struct span ahead = lines_ahead(&input->lines);
    struct fit blanks, best, fit;

    if (!measure(sample, input, ' ', &blanks, error))
        return false;
    best = blanks;
    for (const char *delimiter = DELIMITERS; *delimiter != '\0'; delimiter++) {
        if (!span_holds(ahead, *delimiter))
            continue;
        if (!measure(sample, input, *delimiter, &fit, error))
            return false;
        if (is_plausible(&fit, &blanks) && is_better(&fit, &best, &input->lines))
            best = fit;
    }
    *separator = best.separator;
    return !best.blanks_likely ||
           error_set(error, ERROR_MALFORMED,
                     "either blanks or commas may separate the fields; give --separator blank or "
                     "--separator comma");
}

bool layout_choose_separator(struct layout *layout, struct input *input, struct error *error)
{
    char separator = input->settings->separator;

    if (input->declared_separator == 0)
        input->declared_separator = take_declaration(&input->lines);
    if (separator == 0)
        separator = input->declared_separator;
    return (separator != 0 || detect(&layout->sample, input, &separator, error)) &&
           sample_read(&layout->sample, &input->lines, separator, error);
}
