#include "client/formats/table/plain_rows.h"

#include "client/formats/common/scan.h"

SCAN_INLINE bool separates(const struct plain_rows *rows, char character)
{
    return character == rows->separator || (character == '\t' && rows->separator == ' ');
}

SCAN_INLINE const char *scan_ends(const struct plain_rows *rows, const char *at,
                                  struct matchd_operation *operation)
{
    operation->kind = MATCHD_INSERT;
    at = scan_number(at, &operation->u);
    return at != NULL && separates(rows, *at) ? scan_number(at + 1, &operation->v) : NULL;
}

struct weighted_scan {
    const struct plain_rows *rows;
    struct scan_weights weights;
};

SCAN_INLINE const char *scan_weighted_line(const void *state, const char *at,
                                           struct matchd_operation *operation)
{
    const struct weighted_scan *scan = state;

    at = scan_ends(scan->rows, at, operation);
    if (at == NULL || !separates(scan->rows, *at) || !is_digit(at[1]))
        return NULL;
    return scan_final_weight(&scan->weights, at + 1, operation);
}

SCAN_INLINE const char *scan_line(const void *state, const char *at,
                                  struct matchd_operation *operation)
{
    const struct plain_rows *rows = state;

    if ((at = scan_ends(rows, at, operation)) == NULL)
        return NULL;
    /* Further fields may be weights, times and ISO dates, but nothing negative. */
    for (size_t column = 2; column < rows->width; column++) {
        if (!separates(rows, *at) || !is_digit(at[1]))
            return NULL;
        at = scan_past(at + 1, '-', ':');
    }
    return scan_line_end(at);
}

size_t plain_rows_scan(const struct plain_rows *rows, struct lines *lines, struct records *records)
{
    size_t before = records->count;

    if (rows->weighing == NULL)
        scan_lines(scan_line, rows, lines, records);
    else
        scan_lines(scan_weighted_line, &(struct weighted_scan){rows, {rows->weighing, records}},
                   lines, records);
    return records->count - before;
}
