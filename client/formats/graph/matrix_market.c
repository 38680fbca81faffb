/* Matrix Market: each stored entry is an edge between its row and its column. */
#include <inttypes.h>

#include "client/formats/common/weight.h"
#include "client/formats/graph/formats.h"
#include "client/formats/text/vertex.h"
#include "client/formats/text/words.h"

struct matrix {
    bool is_dense;    /* an array of values, column after column, whose zeros are no edges */
    bool is_mirrored; /* only the lower triangle is stored */
    bool is_skew;     /* and without the diagonal */
    bool has_size;
    uint64_t commented[3]; /* the size, if the last comment gives one; else zeros */
    bool bipartite;
    uint64_t rows, columns;
    uint64_t declared, found; /* entries */
    uint64_t row, column;     /* of the entry at hand */
};

static bool take_banner(struct span *line)
{
    if (!span_take(line, "%"))
        return false;
    span_take(line, "%");
    return span_is(span_take_word(line), "MatrixMarket");
}

bool matrix_market_is_banner(struct span line)
{
    return take_banner(&line);
}

static bool parse_banner(struct matrix *matrix, struct span line, struct error *error)
{
    struct span object = span_take_word(&line), storage = span_take_word(&line), symmetry;

    span_take_word(&line);
    symmetry = span_take_word(&line);
    matrix->is_dense = span_is(storage, "array");
    matrix->is_skew = span_is(symmetry, "skew-symmetric");
    matrix->is_mirrored = matrix->is_skew || span_is_one_of(symmetry, "symmetric hermitian");
    return (span_is(object, "matrix") && span_is_one_of(storage, "coordinate array")) ||
           error_set(error, ERROR_UNSUPPORTED,
                     "the banner must go on with \"matrix coordinate\" or \"matrix array\"");
}

static bool start_array(struct matrix *matrix, struct error *error)
{
    uint64_t rows = matrix->rows;

    if (rows > UINT32_MAX || matrix->columns > UINT32_MAX)
        return error_set(error, ERROR_LIMIT, "the array is too large");
    matrix->declared = rows * matrix->columns;
    if (matrix->is_mirrored)
        matrix->declared = rows * (rows - 1) / 2 + (matrix->is_skew ? 0 : rows);
    matrix->row = matrix->is_skew;
    matrix->column = 1;
    return true;
}

static bool set_size(struct matrix *matrix, struct input *input, const uint64_t numbers[3],
                     struct error *error)
{
    matrix->has_size = true;
    matrix->rows = numbers[0];
    matrix->columns = numbers[1];
    matrix->declared = numbers[2];
    if (matrix->is_mirrored && matrix->rows != matrix->columns)
        return error_set(error, ERROR_MALFORMED, "a symmetric matrix must be square");
    matrix->bipartite = input->settings->bipartite || matrix->rows != matrix->columns;
    input->vertex_bound = matrix->bipartite ? 0 : matrix->rows + 1;
    notes_describe(&input->notes, ", %" PRIu64 " by %" PRIu64 "%s", matrix->rows, matrix->columns,
                   matrix->bipartite ? ", bipartite" : "");
    return !matrix->is_dense || start_array(matrix, error);
}

/* Checks the rest of an entry: no value, a real one or a complex one. */
static bool parse_value(struct span rest, bool *is_zero, struct error *error)
{
    struct span part;

    *is_zero = true;
    for (size_t count = 0; (part = span_take_word(&rest)).length > 0; count++) {
        struct numeral numeral;

        if (count == 2)
            return error_set(error, ERROR_MALFORMED, "the entry has too many fields");
        if (!numeral_parse(part, &numeral)) {
            span_take(&part, "+-");
            if (!span_is_one_of(part, "nan inf infinity"))
                return error_set(error, ERROR_MALFORMED, "the value \"%.*s\" is not a number",
                                 SPAN_SHOWN(part));
            *is_zero = false;
            continue;
        }
        *is_zero = *is_zero && numeral_is_zero(&numeral);
    }
    return true;
}

static bool locate_entry(struct matrix *matrix, struct span *line, struct error *error)
{
    struct span row, column;

    if (matrix->is_dense) {
        if (matrix->row++ == matrix->rows) {
            matrix->column++;
            matrix->row = matrix->is_mirrored ? matrix->column + matrix->is_skew : 1;
        }
        return true;
    }
    row = span_take_word(line);
    column = span_take_word(line);
    if (column.length == 0)
        return error_set(error, ERROR_MALFORMED, "the entry needs a row and a column");
    return vertex_parse_index(row, matrix->rows, &matrix->row, error) &&
           vertex_parse_index(column, matrix->columns, &matrix->column, error);
}

static bool add_edge(const struct matrix *matrix, struct input *input, uint64_t row,
                     uint64_t column, struct span value, struct records *records,
                     struct error *error)
{
    struct matchd_operation edge = {.kind = MATCHD_INSERT, .u.number = row, .v.number = column};

    if (matrix->bipartite && !vertex_separate_sides(&edge, &records->names, error))
        return false;
    records_add(records, edge);
    return !input->weighing.is_on || weight_attach(input, span_trim(value), records, error);
}

static bool parse_entry(struct matrix *matrix, struct input *input, struct span line,
                        struct records *records, struct error *error)
{
    bool is_zero;

    if (matrix->found++ == matrix->declared)
        return error_set(error, ERROR_MALFORMED,
                         "there are more entries than the %" PRIu64 " that the header declares",
                         matrix->declared);
    if (!locate_entry(matrix, &line, error) || !parse_value(line, &is_zero, error))
        return false;
    if (input->weighing.is_on && (matrix->is_skew || words_count(line) > 1))
        return error_set(error, ERROR_UNSUPPORTED,
                         "a complex or skew-symmetric matrix gives an edge no single weight");
    if (matrix->is_dense && is_zero &&
        !(input->weighing.is_on &&
          weight_makes_edge(input, span_trim(line),
                            !matrix->bipartite && matrix->row == matrix->column)))
        return true;
    if (matrix->bipartite && matrix->is_mirrored && matrix->row != matrix->column &&
        !add_edge(matrix, input, matrix->column, matrix->row, line, records, error))
        return false;
    return add_edge(matrix, input, matrix->row, matrix->column, line, records, error);
}

/* Some collections comment the size out, so that the file passes for an edge list. */
static bool parse_size(struct matrix *matrix, struct input *input, struct span line,
                       struct records *records, struct error *error)
{
    size_t wanted = matrix->is_dense ? 2 : 3;
    uint64_t numbers[3] = {0};
    bool is_size = words_to_numbers(line, numbers, wanted) == wanted;

    if (matrix->commented[0] > 0 && !matrix->is_dense &&
        (!is_size || (matrix->is_mirrored && numbers[0] != numbers[1])))
        return set_size(matrix, input, matrix->commented, error) &&
               parse_entry(matrix, input, line, records, error);
    if (is_size)
        return set_size(matrix, input, numbers, error);
    return error_set(error, ERROR_MALFORMED,
                     "the Matrix Market size line must be ROWS COLUMNS%s, not \"%.*s\"; without "
                     "one give --format edges",
                     matrix->is_dense ? "" : " ENTRIES", SPAN_SHOWN(line));
}

static bool parse(void *state, struct input *input, struct span line, struct records *records,
                  struct error *error)
{
    struct matrix *matrix = state;
    struct span rest = line;

    if (!matrix->has_size && take_banner(&rest))
        return parse_banner(matrix, rest, error);
    if (!matrix->has_size && line_is_comment(line) &&
        words_to_numbers(span_after(line, 1), matrix->commented, 3) != 3)
        matrix->commented[0] = 0;
    if (line.length == 0 || line_is_comment(line))
        return true;
    return matrix->has_size ? parse_entry(matrix, input, line, records, error)
                            : parse_size(matrix, input, line, records, error);
}

static bool finish(void *state, struct input *input, struct error *error)
{
    const struct matrix *matrix = state;

    (void)input;
    if (!matrix->has_size)
        return error_set(error, ERROR_MALFORMED, "the Matrix Market size line is missing");
    return matrix->found == matrix->declared ||
           error_set(error, ERROR_MALFORMED,
                     "the header declares %" PRIu64 " entries, but the file ends after %" PRIu64,
                     matrix->declared, matrix->found);
}

const struct format matrix_market_format = {
    .names = "mtx matrix-market",
    .title = "Matrix Market",
    .state_size = sizeof(struct matrix),
    .has_sides = true,
    .parse = parse,
    .finish = finish,
};
