/* Tables in which a cell's column tells one end of its edge: adjacency matrices, and the edge index
 * of PyTorch Geometric, which has the sources in one row and the targets in the next. */
#include <inttypes.h>
#include <stdio.h>

#include "client/formats/common/weight.h"
#include "client/formats/table/cell.h"
#include "client/formats/table/layout.h"
#include "client/formats/table/table.h"
#include "proto/name.h"

struct grid {
    struct splitter splitter;
    struct row top; /* the labels of a matrix, without its corner, or the sources of an index */
    struct pool pool;
    bool has_header;
    size_t first; /* the column of the first cell: 1 if each row starts with its label */
    size_t width; /* in cells */
    size_t next;  /* cell */
    uint64_t rows;
    struct row targets; /* of an index, while they wait for a row of weights */
    bool expects_weights;
};

static bool is_cell(struct span field)
{
    return field.length == 0 || is_numeral(field) || span_is(field, "x");
}

static void lay_out_matrix(struct grid *grid, const struct sample *sample, enum answer header)
{
    const struct row *top = sample->rows, *row, *last = top + sample->count - 1;

    while (top < last && top->count == 1)
        top++;
    grid->has_header = header != ANSWER_NONE
                           ? header == ANSWER_YES
                           : top->fields[0].length == 0 || !is_cell(row_field(top, 1));
    row = top + (grid->has_header && top < last);
    grid->first = !is_cell(row->fields[0]) ||
                  (grid->has_header && (top->fields[0].length == 0 || row->count > top->count ||
                                        span_equals(row_field(top, 1), row->fields[0])));
    grid->width = row->count - grid->first;
}

static enum reader_status begin(void *state, struct input *input, struct error *error)
{
    struct layout layout = {0};
    enum reader_status status = READER_WAITING;

    if (input->seen_enough)
        status = ready_if(layout_choose_separator(&layout, input, error));
    if (status == READER_READY && layout.sample.count > 0)
        lay_out_matrix(state, &layout.sample, input->settings->header);
    ((struct grid *)state)->splitter.separator = layout.sample.separator;
    ((struct grid *)state)->expects_weights =
        input->weighing.is_on &&
        (layout.sample.count > 2 || !input->lines.ended || input->settings->costs);
    sample_release(&layout.sample);
    return status;
}

/* Keeps the last `width` fields of the row at hand. */
static bool keep_row(struct grid *grid, struct row *kept, struct error *error)
{
    const struct row *row = &grid->splitter.row;

    if (row->count < grid->width || row->count > grid->width + 1)
        return error_set(error, ERROR_MALFORMED, "the header has %zu labels for %zu columns",
                         row->count, grid->width);
    kept->fields = pool_allocate(&grid->pool, (grid->width + 1) * sizeof *row->fields, error);
    for (; kept->fields != NULL && kept->count < grid->width; kept->count++) {
        kept->fields[kept->count] = row->fields[row->count - grid->width + kept->count];
        if (!pool_keep(&grid->pool, &kept->fields[kept->count], error))
            return false;
    }
    return kept->fields != NULL;
}

static bool begin_row(struct grid *grid, struct error *error)
{
    size_t count = grid->splitter.row.count;

    grid->rows++;
    grid->next = 0;
    return count == grid->first + grid->width ||
           error_set(error, ERROR_MALFORMED, "this row has %zu fields and the first has %zu", count,
                     grid->first + grid->width);
}

/* The label of a row or column, or else its number from 1. */
static struct span name_of(const struct grid *grid, uint64_t index, char text[NAME_MAX_DIGITS + 1])
{
    if (index < grid->top.count)
        return grid->top.fields[index];
    snprintf(text, NAME_MAX_DIGITS + 1, "%" PRIu64, index + 1);
    return span_of(text);
}

static bool read_cell(const struct grid *grid, struct input *input, struct records *records,
                      struct error *error)
{
    const struct span *fields = grid->splitter.row.fields, cell = fields[grid->first + grid->next];
    char row[NAME_MAX_DIGITS + 1], column[NAME_MAX_DIGITS + 1];
    decimal value;

    if (!is_cell(cell))
        return error_set(error, ERROR_MALFORMED, "the cell \"%.*s\" is not a number, x or empty",
                         SPAN_SHOWN(cell));
    if (cell.length == 0 || (!input->weighing.is_on && decimal_parse(cell, &value) && value == 0))
        return true;

    struct span u = grid->first > 0 ? fields[0] : name_of(grid, grid->rows - 1, row);
    struct span v = name_of(grid, grid->next, column);
    if (!input->weighing.is_on)
        return cells_to_edge(u, v, input, records, error);
    return !weight_makes_edge(input, cell, !input->settings->bipartite && span_equals(u, v)) ||
           (cells_to_edge(u, v, input, records, error) &&
            weight_attach(input, span_is(cell, "x") ? span_of("") : cell, records, error));
}

/* A lone number is the size. */
static bool holds_no_row(const struct grid *grid, struct span line)
{
    uint64_t size;

    return line.length == 0 || line_is_comment(line) || line_is_frame(line) ||
           (grid->rows == 0 && grid->width > 1 && span_to_number(line, &size));
}

static bool parse_matrix(void *state, struct input *input, struct span line,
                         struct records *records, struct error *error)
{
    struct grid *grid = state;

    if (!input->line_unfinished) {
        if (holds_no_row(grid, line))
            return true;
        if (!splitter_feed_whole(&grid->splitter, line, error))
            return false;
        if (grid->has_header && grid->top.fields == NULL)
            return keep_row(grid, &grid->top, error);
        if (grid->first > 0 && !grid->has_header && !input->settings->bipartite)
            return error_set(error, ERROR_MALFORMED,
                             "the rows have labels and the columns have none; give --bipartite, or "
                             "add a header");
        if (!begin_row(grid, error))
            return false;
    }
    for (; grid->next < grid->width && !records_full(records); grid->next++)
        if (!read_cell(grid, input, records, error))
            return false;
    input->line_unfinished = grid->next < grid->width;
    return true;
}

static bool finish_matrix(void *state, struct input *input, struct error *error)
{
    const struct grid *grid = state;

    return grid->rows == grid->width || input->settings->bipartite ||
           (grid->first > 0 && row_count_fields(&grid->top, is_word) > 0) ||
           error_set(error, ERROR_MALFORMED,
                     "the matrix has %" PRIu64
                     " rows and %zu columns; if they number different things, give --bipartite",
                     grid->rows, grid->width);
}

/* The row at hand holds the targets, or the weights if they are expected. */
static bool read_column(const struct grid *grid, struct input *input, struct records *records,
                        struct error *error)
{
    struct span source = grid->top.fields[grid->next];
    struct span field = grid->splitter.row.fields[grid->first + grid->next];

    if (!grid->expects_weights)
        return cells_to_edge(source, field, input, records, error);
    return cells_to_edge(source, grid->targets.fields[grid->next], input, records, error) &&
           weight_attach(input, field, records, error);
}

static bool parse_index(void *state, struct input *input, struct span line, struct records *records,
                        struct error *error)
{
    struct grid *grid = state;
    const struct row *row = &grid->splitter.row;

    if (!input->line_unfinished) {
        if (holds_no_row(grid, line))
            return true;
        if (!splitter_feed_whole(&grid->splitter, line, error))
            return false;
        if (grid->rows == 0) {
            grid->first = span_is_one_of(row_field(row, 0), "source src from u");
            grid->width = row->count - grid->first;
        }
        if (!begin_row(grid, error))
            return false;
        if (grid->rows == 1)
            return keep_row(grid, &grid->top, error);
        if (grid->rows > 3)
            return error_set(error, ERROR_MALFORMED,
                             "an edge index has two rows, or three with weights");
        if (grid->rows == 2 && grid->expects_weights)
            return keep_row(grid, &grid->targets, error);
        if (grid->rows == 3 && !grid->expects_weights)
            return true;
    }
    for (; grid->next < grid->width && !records_full(records); grid->next++)
        if (!read_column(grid, input, records, error))
            return false;
    input->line_unfinished = grid->next < grid->width;
    return true;
}

static bool finish_index(void *state, struct input *input, struct error *error)
{
    const struct grid *grid = state;

    (void)input;
    return grid->rows >= (grid->expects_weights ? 3 : 2) ||
           error_set(error, ERROR_MALFORMED,
                     "an edge index needs a row of sources and one of targets%s",
                     grid->expects_weights ? ", and then one of weights" : "");
}

static void release(void *state)
{
    struct grid *grid = state;

    splitter_release(&grid->splitter);
    pool_release(&grid->pool);
}

const struct format adjacency_matrix_format = {
    .names = "adjmatrix",
    .title = "adjacency matrix",
    .state_size = sizeof(struct grid),
    .has_fields = true,
    .has_sides = true,
    .begin = begin,
    .parse = parse_matrix,
    .finish = finish_matrix,
    .release = release,
};

const struct format edge_index_format = {
    .names = "edge-index",
    .title = "edge index",
    .state_size = sizeof(struct grid),
    .has_fields = true,
    .has_sides = true,
    .begin = begin,
    .parse = parse_index,
    .finish = finish_index,
    .release = release,
};
