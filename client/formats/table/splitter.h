/* Splits the lines of a table into rows of fields. */
#ifndef CLIENT_FORMATS_TABLE_SPLITTER_H
#define CLIENT_FORMATS_TABLE_SPLITTER_H

#include <csv.h>

#include "client/formats/text/pool.h"

/* Fields are trimmed and have lost their quotes. */
struct row {
    struct span *fields;
    size_t count;
    uint64_t line;          /* where it starts */
    bool quoted;            /* some field was */
    struct span annotation; /* a remark or a dictionary after blank-separated fields */
};

/* Zeroed but for the separator, a splitter is ready. */
struct splitter {
    char separator;  /* ' ' for any run of blanks */
    bool unfinished; /* a quoted field goes on in the next line */
    struct row row;  /* valid until the next row begins; if quoted, not in the line's memory */
    size_t capacity;
    size_t row_length;
    struct pool unquoted;
    bool has_csv;
    struct csv_parser csv;
};

/* Begins a row with the line, or goes on with an unfinished one. */
bool splitter_feed(struct splitter *splitter, struct span line, uint64_t number,
                   struct error *error);

/* The same for a row that must end with its line. */
bool splitter_feed_whole(struct splitter *splitter, struct span line, struct error *error);

void splitter_release(struct splitter *splitter);

/* Whether the line is part of what a program draws around a table: a rule, a Markdown fence, or a
 * count such as "(2 rows)". */
bool line_is_frame(struct span line);

/* Empty past the end of the row. */
static inline struct span row_field(const struct row *row, size_t column)
{
    return column < row->count ? row->fields[column] : span_of("");
}

/* Without the empty fields at the end. */
static inline size_t row_width(const struct row *row)
{
    size_t width = row->count;

    while (width > 0 && row->fields[width - 1].length == 0)
        width--;
    return width;
}

#endif
