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
/* A word that does not start as an amount or a time does. */
bool is_name(struct span field);
bool is_bit(struct span field);
bool has_final_digit(struct span field);

size_t row_count_fields(const struct row *row, field_test *test);
size_t rows_count_fields(struct rows rows, size_t column, field_test *test);

/* Whether there are rows, and the column passes the test in each. */
bool rows_all(struct rows rows, size_t column, field_test *test);

/* Whether a column holds the text, if that is not empty. */
bool rows_hold(struct rows rows, size_t column, struct span text);

/* Of a column of whole numbers. `step` divides all their differences. */
struct range {
    bool is_whole;      /* if not, the rest means nothing */
    bool rises, climbs; /* it never falls; it never stays either */
    uint64_t low, high, step;
};

struct range rows_range(struct rows rows, size_t column);

/* Whether the rows have one width. */
bool rows_are_even(struct rows rows);

/* Whether two rows are the same in both columns. */
bool rows_agree(const struct row *a, const struct row *b, size_t one, size_t other);

/* How many rows agree with one above them. */
size_t rows_count_repeats(struct rows rows, size_t one, size_t other);

/* How many rows have a value in one column that some row has in the other. */
size_t rows_count_shared(struct rows rows, size_t one, size_t other);

/* Whether a cell of column `v`, which has that label, lists several vertices. */
bool rows_hold_lists(struct rows rows, size_t u, size_t v, struct span label);

#endif
