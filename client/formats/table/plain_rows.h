/* The fast path of an edge list, for rows that start with two numbers. */
#ifndef CLIENT_FORMATS_TABLE_PLAIN_ROWS_H
#define CLIENT_FORMATS_TABLE_PLAIN_ROWS_H

#include "client/formats/common/format.h"

struct plain_rows {
    char separator;
    size_t width;
    struct weighing *weighing; /* if set, the third field is the last and is a weight */
};

/* As a format's `scan`. Returns how many rows it took. */
size_t plain_rows_scan(const struct plain_rows *rows, struct lines *lines, struct records *records);

#endif
