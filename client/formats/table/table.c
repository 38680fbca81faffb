#include "client/formats/table/table.h"

#include <inttypes.h>

#include "client/formats/common/weight.h"
#include "client/formats/table/cell.h"
#include "client/formats/table/konect.h"
#include "client/formats/table/labels.h"
#include "client/formats/table/layout.h"
#include "client/formats/table/plain_rows.h"
#include "client/formats/text/vertex.h"

/* Up to here, a vertex may well equal the number of rows by chance. */
#define FEW_ROWS 10

struct table {
    struct splitter splitter;
    size_t columns[ROLE_COUNT];
    size_t clock;
    size_t needed; /* fields in a row */
    struct vertex_column ends[2];
    struct time_column time;
    bool bipartite;
    bool sign_is_unsettled; /* a third field of -1 may be a weight or a deletion */
    bool is_plain;          /* for the fast path: the first two columns, and no more to do */
    struct plain_rows plain;
    struct weighing *weighing; /* NULL unless weights are on */

    bool has_header;
    struct span labels[2]; /* of the two ends */
    struct pool label_pool;

    size_t width;       /* what a row is expected to have */
    size_t named_width; /* the header's, which may be less; without one, the same */
    bool checks_width;
    bool ends_given;
    bool third_is_vertex; /* that of the first row could be */
    bool has_weights;     /* some rows do, so they are no lists of neighbours */

    uint64_t rows; /* that gave an operation */
    /* Set if the first row, "n m", may be counts rather than an edge. */
    uint64_t counts_line, counted_rows;
    bool counts_vertices; /* n is exactly as many as are numbered below it */
};

/* Whether a field past the ends is the same kind of thing as the second, as no weight beside names
 * and no fraction is. */
static bool could_be_vertex(const struct table *table, const struct row *row, size_t column)
{
    uint64_t number;

    if (is_word(row_field(row, table->columns[ROLE_V])) ||
        is_word(row_field(row, table->columns[ROLE_U])))
        return is_name(row_field(row, column)) ||
               (span_to_number(row_field(row, table->columns[ROLE_V]), &number) &&
                span_to_number(row_field(row, column), &number));
    return span_to_number(row_field(row, column), &number);
}

/* Lists of neighbours give each vertex one row. Where they are no longer than edges with a weight,
 * the third fields must also be other vertices, and not only the lowest. */
static bool rule_out_lists(struct rows rows)
{
    struct range u = rows_range(rows, 0), v = rows_range(rows, 1);
    uint64_t low = u.is_whole && u.low < v.low ? u.low : v.low;
    uint64_t high = u.is_whole && u.high > v.high ? u.high : v.high, third;
    uint64_t top = 0;
    bool has_stranger = false;

    high += rows_count_fields(rows, 2, is_filled);
    for (const struct row *row = rows.first; row < rows.first + rows.count; row++) {
        if (!span_to_number(row_field(row, 2), &third))
            continue;
        has_stranger |= third < low || third > high || row_find(row, row->fields[2]) < 2;
        top = third > top ? third : top;
    }
    has_stranger |= top > 0 && top < high / 3;
    return v.is_whole && (rows_count_repeats(rows, 0, 0) > 0 ||
                          (has_stranger && rows_count_fields(rows, 3, is_filled) == 0));
}

static void expect_width(struct table *table, const struct layout *layout)
{
    const struct row *first = layout->data.first;

    table->width = table->has_header ? layout->header.count : row_width(first);
    if (first->count == table->width + 1 && is_clock(first->fields[table->width]))
        table->width++;
    table->named_width = table->width;
    if (layout->ends_given && first->count > table->width && rows_are_even(layout->data))
        table->width = first->count;
    table->checks_width = !layout->is_konect && (table->has_header || !layout->ends_given);
    table->ends_given = layout->ends_given;
    table->third_is_vertex = could_be_vertex(table, first, 2);
    table->has_weights = rule_out_lists(layout->data);
}

/* In "n m" or "n n m", n is no smaller than the vertices below it. */
static void note_possible_counts(struct table *table, const struct layout *layout)
{
    const struct row *first = layout->data.first;
    struct rows below = {first + 1, layout->data.count - 1};
    struct range u = rows_range(below, 0), v = rows_range(below, 1);
    uint64_t limit = 0, high = u.high > v.high ? u.high : v.high;

    if (!table->checks_width || table->has_header ||
        (table->width != 2 &&
         (table->width != 3 || !span_equals(first->fields[0], first->fields[1]))))
        return;
    if (span_to_number(first->fields[0], &limit) && u.is_whole && high <= limit &&
        span_to_number(first->fields[table->width - 1], &table->counted_rows))
        table->counts_line = first->line;
    table->counts_vertices = limit == high + (u.low == 0 || v.low == 0);
}

static bool refuse_counts(const struct table *table, struct input *input, struct error *error)
{
    input->fault_line = table->counts_line;
    return error_set(error, ERROR_MALFORMED,
                     "this row seems to count the vertices and edges; give --skip-lines %" PRIu64
                     ", or --columns u=1,v=2 if it is an edge",
                     table->counts_line);
}

static bool adopt(struct table *table, const struct layout *layout, struct error *error)
{
    struct span time_label = row_field(&layout->header, layout->columns[ROLE_TIME]);

    memcpy(table->columns, layout->columns, sizeof table->columns);
    table->splitter.separator = layout->sample.separator;
    table->has_header = layout->header.count > 0;
    table->clock = layout->clock;
    table->time.is_calendar = label_is_calendar(time_label);
    table->time.has_other_unit = label_names_unit(time_label);
    /* A row may end before its weight. */
    for (size_t role = 0; role < ROLE_WEIGHT; role++)
        if (table->columns[role] != NO_COLUMN && table->columns[role] >= table->needed)
            table->needed = table->columns[role] + 1;
    if (layout->data.count > 0) {
        expect_width(table, layout);
        note_possible_counts(table, layout);
    }
    for (size_t end = 0; end < 2; end++) {
        size_t numbers = rows_count_fields(layout->data, table->columns[end], is_numeral);

        table->ends[end] = (struct vertex_column){
            .is_given = layout->ends_given,
            .has_numbers = numbers >= 2 && 2 * numbers >= layout->data.count,
            .has_rivals = !table->has_header && table->width > 2,
            .after_blanks = layout->sample.separator == ' ',
        };
        table->labels[end] = row_field(&layout->header, table->columns[end]);
        if (!pool_keep(&table->label_pool, &table->labels[end], error))
            return false;
    }
    table->bipartite |= labels_declare_sides(table->labels[0], table->labels[1]);
    table->is_plain = table->columns[ROLE_U] == 0 && table->columns[ROLE_V] == 1 &&
                      table->needed == 2 && table->width >= 2 && !table->bipartite;
    return true;
}

/* A comment with no blank after its mark may be a row whose first vertex is a hashtag. */
static void note_comment(struct span line, char separator, bool within_table, struct input *input)
{
    bool is_tight = line.length > 1 && !is_blank(line.text[1]);
    const char *first_end = memchr(line.text, separator, line.length);
    bool has_fields = separator != ' ' && first_end != NULL &&
                      !span_holds(span_between(line.text, first_end), ' ');

    input->notes.ignored[IGNORED_COMMENT] += is_tight && (within_table || has_fields);
    if (is_tight && has_fields)
        notes_warn(&input->notes,
                   "line %" PRIu64 " was read as a comment; if it is an edge, put its first "
                   "vertex in double quotes",
                   input->lines.number);
}

/* Takes the lines above the data, so that `parse` sees none of them. */
static void skip_to_data(const struct layout *layout, struct input *input)
{
    uint64_t last = layout->data.count > 0 ? layout->data.first->line - 1 : layout->header.line;
    struct span line;

    while (input->lines.number < last && lines_take(&input->lines, &line)) {
        bool below_header = layout->header.count > 0 && input->lines.number > layout->header.line;

        input->notes.ignored[IGNORED_RULE] += line_is_frame(line);
        if (line_is_comment(line) && (below_header || layout->header.count == 0))
            note_comment(line, layout->sample.separator, below_header, input);
    }
    input->notes.ignored[IGNORED_TITLE] = layout->titles;
}

static enum reader_status lay_out(struct table *table, struct layout *layout, struct input *input,
                                  struct error *error)
{
    enum reader_status status = ready_if(layout_choose_separator(layout, input, error));

    if (status == READER_READY)
        status = layout_find_header(layout, input, error);
    if (status != READER_READY)
        return status;
    if (layout->sample.count > 0)
        input->fault_line = layout->sample.rows[layout->titles].line;
    if (!layout_choose_columns(layout, input, error) ||
        !layout_check_columns(layout, input, error) || !adopt(table, layout, error))
        return READER_FAILED;
    input->fault_line = 0;
    input->timed = table->columns[ROLE_TIME] != NO_COLUMN;
    if (input->weighing.is_on) {
        table->is_plain &=
            table->columns[ROLE_WEIGHT] == 2 && table->width == 3 && !input->settings->costs;
        table->weighing = &input->weighing;
    }
    table->plain = (struct plain_rows){table->splitter.separator, table->width, table->weighing};
    if (table->bipartite)
        notes_describe(&input->notes, ", bipartite");
    skip_to_data(layout, input);
    return READER_READY;
}

static enum reader_status begin_table(struct table *table, struct input *input, bool is_konect,
                                      struct error *error)
{
    struct konect konect =
        is_konect ? konect_read_banner(lines_ahead(&input->lines)) : (struct konect){0};
    enum answer dynamic =
        input->settings->dynamic != ANSWER_NONE ? input->settings->dynamic : konect.dynamic;
    struct layout layout = {.is_konect = is_konect, .is_dynamic = dynamic == ANSWER_YES};
    enum reader_status status;

    table->bipartite = konect.bipartite || input->settings->bipartite;
    status = lay_out(table, &layout, input, error);
    table->sign_is_unsettled =
        is_konect && dynamic == ANSWER_NONE && table->columns[ROLE_OP] == NO_COLUMN;
    sample_release(&layout.sample);
    return status;
}

static enum reader_status begin_edges(void *state, struct input *input, struct error *error)
{
    return begin_table(state, input, false, error);
}

static enum reader_status begin_konect(void *state, struct input *input, struct error *error)
{
    return begin_table(state, input, true, error);
}

/* Whether a row of another width than the header has fields in the wrong columns. */
static bool overruns_header(const struct table *table, const struct row *row)
{
    bool has_names = is_word(row->fields[table->columns[ROLE_U]]) ||
                     is_word(row->fields[table->columns[ROLE_V]]);

    if (row_width(row) < table->width)
        return false;
    if (has_names)
        return table->splitter.separator != ' ' || is_word(row_field(row, 2));
    return !table->ends_given && table->width == 2 && could_be_vertex(table, row, 2);
}

/* Lists of neighbours, and a separator within an unquoted name, show as rows of another width. */
static bool check_width(const struct table *table, const struct row *row, struct input *input,
                        struct error *error)
{
    size_t width = row_width(row);

    if (!table->checks_width || width == table->width)
        return true;
    if (!table->has_header && !table->third_is_vertex && !could_be_vertex(table, row, 2))
        return true;
    if (table->has_header && !overruns_header(table, row))
        return true;
    if (table->has_weights && is_numeral(row_field(row, 1)) && !is_name(row_field(row, 2))) {
        notes_warn(&input->notes, "the rows differ in length, and each was read as one edge; for "
                                  "lists of neighbours give --format adjlist");
        return true;
    }
    if (table->counts_line > 0 && table->rows == 1)
        return refuse_counts(table, input, error);
    return error_set(
        error, ERROR_MALFORMED,
        "this row has %zu fields and the %s has %zu; put a name with a %s in double quotes, give "
        "--format "
        "adjlist for lists of neighbours, or give %s--columns u=%zu,v=%zu to ignore the rest",
        width, table->has_header ? "header" : "first", table->width,
        separator_name(table->splitter.separator),
        table->has_header ? "--skip-lines past the header, --header no and " : "",
        table->columns[ROLE_U] + 1, table->columns[ROLE_V] + 1);
}

static bool read_kind(const struct table *table, const struct row *row, enum matchd_kind *kind,
                      struct error *error)
{
    struct span third = row_field(row, 2), op = row_field(row, table->columns[ROLE_OP]);

    *kind = table->columns[ROLE_OP] == NO_COLUMN ? MATCHD_INSERT : op_parse(op);
    if (*kind == 0 && op_is_suggested(op))
        *kind = op_suggests_deletion(op) ? MATCHD_DELETE : MATCHD_INSERT;
    if (table->sign_is_unsettled && span_opens_with(third, "-") && op_parse(third) != 0)
        return error_set(error, ERROR_MALFORMED,
                         "-1 deletes the edge in a dynamic KONECT network but is a weight in a "
                         "signed one, and the file does not say which it is; give --dynamic yes or "
                         "--dynamic no");
    return *kind != 0 ||
           error_set(error, ERROR_MALFORMED,
                     "the operation \"%.*s\" is none of +, -, 1, 0, -1, up, down, add, remove, "
                     "insert and delete",
                     SPAN_SHOWN(op));
}

/* Puts the time of day after its date. Between blanks, "PM" and a zone are further fields. */
static struct span join_time(const struct table *table, const struct row *row,
                             char text[MOMENT_TEXT_SIZE])
{
    bool by_blanks = table->splitter.separator == ' ';
    size_t first = by_blanks ? table->columns[ROLE_TIME] + 1 : table->clock;
    struct span time = row->fields[table->columns[ROLE_TIME]];
    size_t length = time.length;

    if (length >= MOMENT_TEXT_SIZE || !is_clock(row_field(row, first)))
        return time;
    memcpy(text, time.text, length);
    for (size_t column = first; column <= first + (by_blanks ? 2 : 0); column++) {
        struct span piece = row_field(row, column);

        if (piece.length == 0 || length + 1 + piece.length > MOMENT_TEXT_SIZE)
            break;
        text[length++] = ' ';
        memcpy(text + length, piece.text, piece.length);
        length += piece.length;
        if (!by_blanks || is_date((struct span){text, length}) || is_zone_name(piece))
            time = (struct span){text, length};
    }
    return time;
}

static bool read_time(struct table *table, const struct row *row, struct input *input,
                      decimal *time, struct error *error)
{
    char text[MOMENT_TEXT_SIZE];

    if (table->clock != NO_COLUMN && !is_clock(row_field(row, table->clock)))
        notes_warn(&input->notes,
                   "line %" PRIu64 " has no time of day, so it was taken as midnight", row->line);
    return cell_to_time(join_time(table, row, text), &table->time, input, time, error);
}

/* Whether a separator within the weight may have made the row too long. */
static bool may_split_weight(const struct table *table, const struct row *row)
{
    size_t column = table->columns[ROLE_WEIGHT];
    uint64_t whole;

    if (column >= table->named_width || row_width(row) <= table->named_width)
        return false;

    struct span rest = row->fields[column + 1];
    if (table->splitter.separator == ' ')
        return table->checks_width && span_to_number(row->fields[column], &whole) &&
               is_numeral(rest) && span_take_digits(&rest).length == GROUP_DIGITS;
    return table->splitter.separator == ',' && is_numeral(row->fields[column]) && is_numeral(rest);
}

static bool read_weight(const struct table *table, const struct row *row, struct input *input,
                        struct records *records, struct error *error)
{
    size_t column = table->columns[ROLE_WEIGHT];
    bool may_be_split = may_split_weight(table, row);

    if (may_be_split && table->splitter.separator == ' ') {
        notes_warn(&input->notes,
                   "line %" PRIu64 " has a field too many, so \"%.*s %.*s\" was read as its first "
                   "part; if the blank groups thousands, remove it",
                   row->line, SPAN_SHOWN(row->fields[column]), SPAN_SHOWN(row->fields[column + 1]));
    } else if (may_be_split) {
        records->count--;
        return error_set(
            error, ERROR_MALFORMED,
            "this row has a field too many; put a number with a decimal comma in double quotes");
    }
    return weight_attach(input, row_weight(row, column), records, error);
}

static bool read_record(struct table *table, const struct row *row, struct input *input,
                        struct records *records, struct error *error)
{
    struct matchd_operation *operation = &records->operations[records->count];
    struct matchd_vertex *ends[] = {&operation->u, &operation->v};

    for (size_t end = 0; end < 2; end++)
        if (!cell_to_vertex(row->fields[table->columns[end]], &table->ends[end], input, ends[end],
                            error) ||
            (row->quoted && !vertex_keep(ends[end], &records->names, error)))
            return false;
    if (!check_width(table, row, input, error) || !read_kind(table, row, &operation->kind, error) ||
        (input->timed && !read_time(table, row, input, &records->times[records->count], error)) ||
        (table->bipartite && !vertex_separate_sides(operation, &records->names, error)))
        return false;
    records->count++;
    table->rows++;
    return table->weighing == NULL || operation->kind != MATCHD_INSERT ||
           read_weight(table, row, input, records, error);
}

static bool read_row(struct table *table, const struct row *row, struct input *input,
                     struct records *records, struct error *error)
{
    struct span u = row_field(row, table->columns[ROLE_U]);
    struct span v = row_field(row, table->columns[ROLE_V]);

    if (row_width(row) == 0)
        return true;
    if (row->count < table->needed)
        return error_set(
            error, ERROR_MALFORMED,
            "the row that starts \"%.*s\" has %zu %s-separated field%s, but needs %zu%s",
            SPAN_SHOWN(row->fields[0]), row->count, separator_name(table->splitter.separator),
            row->count == 1 ? "" : "s", table->needed,
            table->rows == 0  ? "; see --separator, --columns and --skip-lines"
            : row->count == 1 ? "; for lists of neighbours give --format adjlist"
                              : "");
    if (u.length == 0 || v.length == 0) {
        input->notes.ignored[IGNORED_EMPTY_VERTEX]++;
        return true;
    }
    if (span_equals(u, table->labels[0]) && span_equals(v, table->labels[1]) && is_word(u)) {
        input->notes.ignored[IGNORED_REPEATED_HEADER]++;
        return true;
    }
    if (input->settings->header == ANSWER_NONE && labels_pair_strongly(u, v))
        return error_set(error, ERROR_MALFORMED,
                         "this looks like a header, but it is not at the top; give --skip-lines "
                         "%" PRIu64 " to start here, or --header %s if it is an edge",
                         row->line - 1, table->has_header ? "yes" : "no");
    return read_record(table, row, input, records, error);
}

static bool parse(void *state, struct input *input, struct span line, struct records *records,
                  struct error *error)
{
    struct table *table = state;
    struct splitter *splitter = &table->splitter;

    if (!splitter->unfinished && line_is_comment(line)) {
        note_comment(line, splitter->separator, true, input);
        return true;
    }
    if (!splitter->unfinished && line_is_frame(line)) {
        input->notes.ignored[IGNORED_RULE]++;
        return true;
    }
    if (splitter_feed(splitter, line, input->lines.number, error) &&
        (splitter->unfinished || read_row(table, &splitter->row, input, records, error)))
        return true;
    input->fault_line = splitter->row.line;
    return false;
}

static void scan(void *state, struct lines *lines, struct records *records)
{
    struct table *table = state;

    if (table->is_plain && !table->splitter.unfinished)
        table->rows += plain_rows_scan(&table->plain, lines, records);
}

static bool finish(void *state, struct input *input, struct error *error)
{
    const struct table *table = state;

    if (table->splitter.unfinished) {
        input->fault_line = table->splitter.row.line;
        return error_set(error, ERROR_MALFORMED, "a double quote is not closed");
    }
    if (table->rows == 0 && input->notes.ignored[IGNORED_EMPTY_VERTEX] > 0)
        return error_set(error, ERROR_MALFORMED,
                         "no row has both its vertices; say which columns hold them with "
                         "--columns u=A,v=B");
    if (table->rows == 0)
        notes_warn(&input->notes, "the input holds no edges");
    if (table->counts_line == 0 || table->rows <= 2 || table->counted_rows != table->rows - 1)
        return true;
    if (table->counts_vertices || table->rows > FEW_ROWS)
        return refuse_counts(table, input, error);
    notes_warn(&input->notes,
               "line %" PRIu64 " was read as an edge; if it counts the vertices and edges, give "
               "--skip-lines %" PRIu64,
               table->counts_line, table->counts_line);
    return true;
}

static void release(void *state)
{
    struct table *table = state;

    splitter_release(&table->splitter);
    pool_release(&table->label_pool);
}

const struct format edges_format = {
    .names = "edges edgelist csv tsv",
    .title = "edge list",
    .state_size = sizeof(struct table),
    .has_columns = true,
    .has_sides = true,
    .begin = begin_edges,
    .scan = scan,
    .parse = parse,
    .finish = finish,
    .release = release,
};

const struct format konect_format = {
    .names = "konect",
    .title = "KONECT",
    .state_size = sizeof(struct table),
    .has_columns = true,
    .has_sides = true,
    .begin = begin_konect,
    .scan = scan,
    .parse = parse,
    .finish = finish,
    .release = release,
};
