/* Pajek: "*Vertices n" with a line for each that has a label, then sections of edges. */
#include <inttypes.h>
#include <stdio.h>

#include "client/formats/common/weight.h"
#include "client/formats/graph/directory.h"
#include "client/formats/graph/formats.h"
#include "client/formats/text/vertex.h"
#include "proto/name.h"

enum section {
    SECTION_NONE,
    SECTION_VERTICES,
    SECTION_EDGES,
    SECTION_LISTS,
    SECTION_MATRIX,
    SECTION_OTHER, /* of a project file: a partition, a vector and the like */
};

struct pajek {
    enum section section;
    struct directory directory;
    bool has_vertices;
    uint64_t vertices;
    uint64_t first_mode;  /* the vertices on one side of a two-mode network, or 0 */
    uint64_t row, column; /* the head of the list at hand, or the next cell of the matrix */
    struct span rest;     /* of the line at hand */
};

static bool is_remark(struct span line)
{
    return line.length == 0 || line_is_comment(line) || span_starts_with(line, "/*");
}

bool pajek_is_likely(struct span ahead)
{
    for (struct span line; lines_peek(&ahead, &line);)
        if (!is_remark(line))
            return span_is_one_of(span_take_word(&line), "*vertices *network");
    return false;
}

static struct span write_id(char text[NAME_MAX_DIGITS + 1], uint64_t index)
{
    return (struct span){text, (size_t)snprintf(text, NAME_MAX_DIGITS + 1, "%" PRIu64, index)};
}

static bool add_ends(const struct pajek *pajek, uint64_t u, uint64_t v, struct records *records,
                     struct error *error)
{
    char texts[2][NAME_MAX_DIGITS + 1];
    struct span ends[2];

    if (!pajek->directory.uses_labels) {
        records_add_numbers(records, MATCHD_INSERT, u, v);
        return true;
    }
    for (size_t end = 0; end < 2; end++) {
        ends[end] = write_id(texts[end], end == 0 ? u : v);
        directory_find(&pajek->directory, &ends[end]);
    }
    return records_add_names(records, ends[0], ends[1], false, error);
}

static bool add_edge(const struct pajek *pajek, struct input *input, uint64_t u, uint64_t v,
                     struct span weight, struct records *records, struct error *error)
{
    return add_ends(pajek, u, v, records, error) &&
           (!input->weighing.is_on || weight_attach(input, weight, records, error));
}

static bool take_index(struct pajek *pajek, uint64_t *index, struct error *error)
{
    struct span word = span_take_word(&pajek->rest);

    /* In lists, a minus marks an edge as undirected or negative. */
    if (pajek->section == SECTION_LISTS)
        span_take(&word, "-");
    if (word.length == 0)
        return error_set(error, ERROR_MALFORMED, "the edge needs two vertices");
    return vertex_parse_index(word, pajek->vertices, index, error);
}

/* How the edge is drawn, such as "c Red", may follow it with or without a value. */
static struct span take_value(struct pajek *pajek)
{
    struct span word = span_take_word(&pajek->rest);

    return word.length > 0 && is_letter(word.text[0]) && !span_is_one_of(word, "nan inf")
               ? span_of("")
               : word;
}

static bool parse_vertex(struct pajek *pajek, struct error *error)
{
    char id[NAME_MAX_DIGITS + 1];
    struct span label;
    uint64_t index = 0;

    if (!take_index(pajek, &index, error))
        return false;
    label = span_trim(pajek->rest);
    label = span_take(&label, "\"") ? span_take_until(&label, "\"") : span_take_word(&label);
    return directory_add(&pajek->directory, write_id(id, index), span_trim(label), error);
}

static uint64_t matrix_rows(const struct pajek *pajek)
{
    return pajek->first_mode > 0 ? pajek->first_mode : pajek->vertices;
}

/* The rows of a matrix may be wrapped, so only the number of cells counts. */
static bool parse_cell(struct pajek *pajek, struct input *input, struct records *records,
                       struct error *error)
{
    struct span cell = span_take_word(&pajek->rest);
    uint64_t row = pajek->row, column = pajek->column;
    decimal value = 0;

    if (row > matrix_rows(pajek))
        return error_set(error, ERROR_MALFORMED, "the matrix has too many cells");
    if (input->weighing.is_on ? !is_numeral(cell) : !decimal_parse(cell, &value))
        return error_set(error, ERROR_MALFORMED, "the cell \"%.*s\" is not a number",
                         SPAN_SHOWN(cell));
    if (pajek->column++ == pajek->vertices) {
        pajek->row++;
        pajek->column = pajek->first_mode + 1;
    }
    if (input->weighing.is_on ? !weight_makes_edge(input, cell, row == column) : value == 0)
        return true;
    return add_edge(pajek, input, row, column, cell, records, error);
}

static bool end_section(struct pajek *pajek, struct input *input, struct error *error)
{
    if (pajek->section == SECTION_VERTICES)
        return directory_close(&pajek->directory, pajek->vertices, input, error);
    return pajek->section != SECTION_MATRIX || pajek->row > matrix_rows(pajek) ||
           error_set(error, ERROR_MALFORMED, "the matrix ends in row %" PRIu64 " of %" PRIu64,
                     pajek->row, matrix_rows(pajek));
}

static bool begin_vertices(struct pajek *pajek, struct error *error)
{
    pajek->section = SECTION_VERTICES;
    pajek->has_vertices = true;
    if (!span_to_number(span_take_word(&pajek->rest), &pajek->vertices))
        return error_set(error, ERROR_MALFORMED, "*Vertices must be followed by their number");
    if (!span_to_number(span_take_word(&pajek->rest), &pajek->first_mode) ||
        pajek->first_mode >= pajek->vertices)
        pajek->first_mode = 0;
    return true;
}

static bool begin_section(struct pajek *pajek, struct error *error)
{
    struct span name = span_take_word(&pajek->rest);

    if (span_is(name, "*vertices") && pajek->section == SECTION_OTHER)
        return true;
    if (span_is_one_of(name, "*network *vertices") && pajek->has_vertices)
        return error_set(error, ERROR_UNSUPPORTED,
                         "a second network starts here; save each in a file of its own");
    if (span_is(name, "*vertices"))
        return begin_vertices(pajek, error);
    if (span_is(name, "*network"))
        pajek->section = SECTION_NONE;
    else if (span_is_one_of(name, "*partition *vector *permutation *cluster *hierarchy"))
        pajek->section = SECTION_OTHER;
    else if (span_is_one_of(name, "*edges *arcs"))
        pajek->section = SECTION_EDGES;
    else if (span_is_one_of(name, "*edgeslist *arcslist"))
        pajek->section = SECTION_LISTS;
    else if (span_is(name, "*matrix"))
        pajek->section = SECTION_MATRIX;
    else
        return error_set(error, ERROR_UNSUPPORTED, "Pajek has no section \"%.*s\"",
                         SPAN_SHOWN(name));
    pajek->row = 1;
    pajek->column = pajek->first_mode + 1;
    return true;
}

/* Reads as much of a list or of a row of the matrix as the records have room for. */
static bool parse_many(struct pajek *pajek, struct input *input, struct records *records,
                       struct error *error)
{
    uint64_t neighbour = 0;

    while ((pajek->rest = span_trim(pajek->rest)).length > 0 && !records_full(records))
        if (pajek->section == SECTION_MATRIX
                ? !parse_cell(pajek, input, records, error)
                : !take_index(pajek, &neighbour, error) ||
                      !add_edge(pajek, input, pajek->row, neighbour, span_of(""), records, error))
            return false;
    input->line_unfinished = pajek->rest.length > 0;
    return true;
}

static bool parse(void *state, struct input *input, struct span line, struct records *records,
                  struct error *error)
{
    struct pajek *pajek = state;
    uint64_t u = 0, v = 0;

    input->weighing.may_lack = true;
    if (input->line_unfinished)
        return parse_many(pajek, input, records, error);
    pajek->rest = line = span_trim(line);
    if (is_remark(line))
        return true;
    if (span_opens_with(line, "*"))
        return end_section(pajek, input, error) && begin_section(pajek, error);
    if (pajek->section == SECTION_OTHER)
        return true;
    if (!pajek->has_vertices)
        return error_set(error, ERROR_MALFORMED, "Pajek starts with \"*Vertices N\", not \"%.*s\"",
                         SPAN_SHOWN(line));
    if (pajek->section == SECTION_VERTICES)
        return parse_vertex(pajek, error);
    if (pajek->section != SECTION_EDGES)
        return (pajek->section == SECTION_MATRIX || take_index(pajek, &pajek->row, error)) &&
               parse_many(pajek, input, records, error);
    /* "2: 1 3" is an edge of relation 2. */
    if (span_ends_with(span_take_word(&line), ":"))
        pajek->rest = line;
    return take_index(pajek, &u, error) && take_index(pajek, &v, error) &&
           add_edge(pajek, input, u, v, take_value(pajek), records, error);
}

static bool finish(void *state, struct input *input, struct error *error)
{
    struct pajek *pajek = state;

    if (pajek->section == SECTION_VERTICES)
        notes_warn(&input->notes, "the input holds no edges");
    return pajek->has_vertices
               ? end_section(pajek, input, error)
               : error_set(error, ERROR_MALFORMED, "Pajek's \"*Vertices N\" is missing");
}

static void release(void *state)
{
    directory_release(&((struct pajek *)state)->directory);
}

const struct format pajek_format = {
    .names = "pajek",
    .title = "Pajek",
    .state_size = sizeof(struct pajek),
    .has_labels = true,
    .parse = parse,
    .finish = finish,
    .release = release,
};
