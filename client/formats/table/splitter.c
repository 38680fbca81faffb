#include "client/formats/table/splitter.h"

#include <stdlib.h>

#include "client/formats/text/lines.h"
#include "client/formats/text/words.h"

/* libcsv grows a field by a fixed amount, and its own would make a long one quadratic. */
#define CSV_GROWTH (32u << 10)
/* A bracket that is not closed within this many bytes is an ordinary character. */
#define LONGEST_GROUP 256

/* What libcsv's callbacks work on. */
struct csv_call {
    struct splitter *splitter;
    struct error *error;
    bool failed;
};

static bool add_field(struct splitter *splitter, struct span field, struct error *error)
{
    struct row *row = &splitter->row;

    if (row->count == splitter->capacity) {
        size_t capacity = 2 * splitter->capacity + 16;
        struct span *fields = reallocarray(row->fields, capacity, sizeof *fields);

        if (fields == NULL)
            return error_no_memory(error);
        row->fields = fields;
        splitter->capacity = capacity;
    }
    row->fields[row->count++] = span_trim(field);
    return true;
}

bool line_is_frame(struct span line)
{
    struct span rest = line;

    if (span_opens_with(line, "`~"))
        return span_starts_with(line, "```") || span_starts_with(line, "~~~");
    if (span_take(&rest, "([") || span_ends_with(line, " sec)"))
        return span_take_digits(&rest).length > 0 && span_starts_with(rest, " row");
    while (span_take(&rest, "-=+|:, \t"))
        continue;
    return rest.length == 0 && line.length >= 3 && (span_holds(line, '-') || span_holds(line, '='));
}

/* The length of the brackets that open the text, as in "(0, 1) (1, 1)", or 0. Nothing in them
 * separates fields. */
static size_t measure_group(struct span text, char separator)
{
    size_t depth = 0;

    for (size_t i = 0; i < text.length && i < LONGEST_GROUP; i++) {
        depth += text.text[i] == '(' || text.text[i] == '[';
        if (depth == 0 && text.text[i] != ' ')
            return 0;
        if ((text.text[i] == ')' || text.text[i] == ']') && --depth == 0 &&
            (separator == ' ' || !span_starts_with(span_after(text, i + 1), " (")))
            return i + 1;
    }
    return 0;
}

/* A remark, or the attributes that NetworkX writes as a dictionary. */
static bool is_annotation(struct span rest)
{
    if (rest.length < 2)
        return false;
    return (rest.text[0] == '#' && rest.text[1] == ' ') ||
           (rest.text[0] == '{' && span_opens_with(span_after(rest, 1), "'\"}"));
}

static bool split_at_blanks(struct splitter *splitter, struct span line, struct error *error)
{
    struct span rest = span_trim(line), field;
    char *unquoted = NULL;

    while (rest.length > 0 && (splitter->row.count < 2 || !is_annotation(rest))) {
        size_t group = measure_group(rest, ' ');

        if (group > 0) {
            field = rest;
            rest = span_after(rest, group);
            span_take_until(&rest, " \t");
            if (!add_field(splitter, span_between(field.text, rest.text), error))
                return false;
            rest = span_trim(rest);
            continue;
        }
        if (rest.text[0] == '"' && unquoted == NULL) {
            splitter->row.quoted = true;
            unquoted = pool_allocate(&splitter->unquoted, line.length, error);
            if (unquoted == NULL)
                return false;
        }
        if (!words_take(&rest, unquoted != NULL ? unquoted + (rest.text - line.text) : NULL, &field,
                        error) ||
            !add_field(splitter, field, error))
            return false;
    }
    splitter->row.annotation = rest;
    return true;
}

static void on_field(void *text, size_t length, void *context)
{
    struct csv_call *call = context;
    struct span field = {length > 0 ? text : "", length};

    call->failed = call->failed || !pool_keep(&call->splitter->unquoted, &field, call->error) ||
                   !add_field(call->splitter, field, call->error);
}

static void on_row_end(int terminator, void *context)
{
    (void)terminator;
    ((struct csv_call *)context)->splitter->unfinished = false;
}

static int is_space(unsigned char character)
{
    return character == ' ';
}

static bool split_quoted(struct splitter *splitter, struct span line, struct error *error)
{
    struct csv_call call = {splitter, error, false};
    struct csv_parser *csv = &splitter->csv;

    if (!splitter->has_csv) {
        /* Were it lenient, a stray quote would swallow the rows after it. */
        csv_init(csv, CSV_STRICT);
        csv_set_delim(csv, (unsigned char)splitter->separator);
        csv_set_space_func(csv, is_space);
        csv_set_blk_size(csv, CSV_GROWTH);
        splitter->has_csv = true;
    }
    splitter->unfinished = true;
    splitter->row_length += line.length + 1;
    if (splitter->row_length > LINES_MAX_LENGTH + 1)
        return error_set(error, ERROR_LIMIT,
                         "a double quote is not closed within the limit of %u bytes",
                         LINES_MAX_LENGTH);
    if (csv_parse(csv, line.text, line.length, on_field, on_row_end, &call) == line.length &&
        csv_parse(csv, "\n", 1, on_field, on_row_end, &call) == 1)
        return !call.failed;
    if (csv_error(csv) != CSV_EPARSE)
        return error_no_memory(error);
    return error_set(error, ERROR_MALFORMED,
                     "a double quote is out of place; put the whole field in quotes and write "
                     "each quote within it twice");
}

/* Most rows have no quoted field, and need neither libcsv nor a copy. */
static bool split_at_separator(struct splitter *splitter, struct span line, struct error *error)
{
    struct row *row = &splitter->row;

    for (const char *at = line.text, *end = span_end(line);;) {
        const char *from = at + (splitter->separator != '\t'
                                     ? measure_group(span_between(at, end), splitter->separator)
                                     : 0);
        const char *stop = memchr(from, splitter->separator, (size_t)(end - from));

        if (!add_field(splitter, span_between(at, stop != NULL ? stop : end), error))
            return false;
        if (span_opens_with(row->fields[row->count - 1], "\"")) {
            row->count = 0;
            row->quoted = true;
            return split_quoted(splitter, line, error);
        }
        if (stop == NULL)
            return true;
        at = stop + 1;
    }
}

bool splitter_feed(struct splitter *splitter, struct span line, uint64_t number,
                   struct error *error)
{
    if (splitter->unfinished)
        return split_quoted(splitter, line, error);
    if (splitter->row.quoted)
        pool_clear(&splitter->unquoted);
    splitter->row = (struct row){.fields = splitter->row.fields, .line = number};
    splitter->row_length = 0;
    if (splitter->separator == ' ')
        return split_at_blanks(splitter, line, error);
    /* Lists of numbers mix tabs and spaces freely. */
    if (splitter->separator == '\t' && line.length > 0 && is_digit(line.text[0]) &&
        is_digit(span_end(line)[-1]) && !span_holds(line, '\t'))
        return split_at_blanks(splitter, line, error);
    return split_at_separator(splitter, line, error);
}

bool splitter_feed_whole(struct splitter *splitter, struct span line, struct error *error)
{
    return splitter_feed(splitter, line, 0, error) &&
           (!splitter->unfinished ||
            error_set(error, ERROR_MALFORMED, "a double quote is not closed"));
}

void splitter_release(struct splitter *splitter)
{
    if (splitter->has_csv)
        csv_free(&splitter->csv);
    pool_release(&splitter->unquoted);
    free(splitter->row.fields);
}
