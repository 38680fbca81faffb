#include "client/formats/table/splitter.h"

#include <stdlib.h>

#include "client/formats/text/lines.h"
#include "client/formats/text/words.h"

/* libcsv grows a field by a fixed amount, and its own would make a long one quadratic. */
#define CSV_GROWTH (32u << 10)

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
        const char *stop = memchr(at, splitter->separator, (size_t)(end - at));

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

void splitter_release(struct splitter *splitter)
{
    if (splitter->has_csv)
        csv_free(&splitter->csv);
    pool_release(&splitter->unquoted);
    free(splitter->row.fields);
}
