/* The first rows of a table, from which its layout is worked out. */
#ifndef CLIENT_FORMATS_TABLE_SAMPLE_H
#define CLIENT_FORMATS_TABLE_SAMPLE_H

#include "client/formats/table/splitter.h"
#include "client/formats/text/lines.h"

#define SAMPLE_MAX_ROWS 64
/* Signs of a header or of a misreading are sought in this many columns. */
#define SAMPLE_MAX_COLUMNS 64

/* Zeroed, a sample is empty. */
struct sample {
    char separator;
    struct row rows[SAMPLE_MAX_ROWS]; /* none of them empty */
    size_t count;
    struct row comment; /* the last one above the rows, without its mark */
    struct pool pool;
};

/* Reads the lines ahead without taking them, up to any malformed row. */
bool sample_read(struct sample *sample, const struct lines *lines, char separator,
                 struct error *error);
void sample_release(struct sample *sample);

/* Some of a sample's rows. */
struct rows {
    const struct row *first;
    size_t count;
};

static inline struct rows sample_from(const struct sample *sample, size_t index)
{
    return (struct rows){sample->rows + index, sample->count - index};
}

typedef bool field_test(struct span field);

bool is_filled(struct span field);
/* A number or a date, as no name of a column is. */
bool is_value(struct span field);
/* Anything else that is not empty. */
bool is_word(struct span field);
bool is_bit(struct span field);

size_t row_count_fields(const struct row *row, field_test *test);
size_t rows_count_fields(struct rows rows, size_t column, field_test *test);

/* Whether there are rows, and the column passes the test in each. */
bool rows_all(struct rows rows, size_t column, field_test *test);

/* Whether a column holds the text, if that is not empty. */
bool rows_hold(struct rows rows, size_t column, struct span text);

/* Whether the column holds whole numbers that never fall, or with `strictly` always rise. */
bool rows_ascend(struct rows rows, size_t column, bool strictly);

#endif
