/* DIMACS: "p KIND n m", then "e u v" for edges or "a u v" for arcs. The PACE challenges use the
 * same header over a bare "u v". */
#include <inttypes.h>

#include "client/formats/common/weight.h"
#include "client/formats/graph/formats.h"
#include "client/formats/text/vertex.h"
#include "client/formats/text/words.h"

struct dimacs {
    bool has_problem;
    uint64_t vertices;
    uint64_t declared, found; /* edges */
};

bool dimacs_find_start(struct span ahead, struct span *line)
{
    while (lines_peek_content(&ahead, line)) {
        struct span rest = *line;

        if (!span_is(span_take_word(&rest), "c"))
            return true;
    }
    return false;
}

static bool split_problem(struct span line, struct span *kind, uint64_t sizes[2])
{
    if (!span_is(span_take_word(&line), "p"))
        return false;
    *kind = span_take_word(&line);
    return kind->length > 0 && is_letter(kind->text[0]) && words_to_numbers(line, sizes, 2) == 2;
}

bool dimacs_is_problem(struct span line)
{
    struct span kind;
    uint64_t sizes[2];

    return split_problem(line, &kind, sizes);
}

static bool parse_problem(struct dimacs *dimacs, struct input *input, struct span line,
                          struct error *error)
{
    struct span kind;
    uint64_t sizes[2];

    if (!split_problem(line, &kind, sizes))
        return error_set(error, ERROR_MALFORMED,
                         "DIMACS starts with \"p edge VERTICES EDGES\", not \"%.*s\"",
                         SPAN_SHOWN(line));
    if (span_is_one_of(kind, "cnf wcnf sat hs"))
        return error_set(error, ERROR_UNSUPPORTED, "a DIMACS \"%.*s\" problem is not a graph",
                         SPAN_SHOWN(kind));
    *dimacs = (struct dimacs){.has_problem = true, .vertices = sizes[0], .declared = sizes[1]};
    input->vertex_bound = dimacs->vertices + 1;
    return true;
}

static bool parse_edge(struct dimacs *dimacs, struct input *input, struct span ends,
                       struct records *records, struct error *error)
{
    struct span first = span_take_word(&ends), second = span_take_word(&ends);
    uint64_t u, v;

    if (second.length == 0)
        return error_set(error, ERROR_MALFORMED, "the edge needs two vertices");
    if (dimacs->found++ == dimacs->declared)
        return error_set(error, ERROR_MALFORMED,
                         "there are more edges than the %" PRIu64 " that the header declares",
                         dimacs->declared);
    if (!vertex_parse_index(first, dimacs->vertices, &u, error) ||
        !vertex_parse_index(second, dimacs->vertices, &v, error))
        return false;
    if (input->weighing.is_on && words_count(ends) > 1)
        return error_set(error, ERROR_UNSUPPORTED,
                         "the edge has several values, so none is plainly its weight");
    records_add_numbers(records, MATCHD_INSERT, u, v);
    return !input->weighing.is_on || weight_attach(input, span_trim(ends), records, error);
}

static bool parse(void *state, struct input *input, struct span line, struct records *records,
                  struct error *error)
{
    struct dimacs *dimacs = state;
    struct span rest = line, tag = span_take_word(&rest);

    if (tag.length == 0 || line_is_comment(line) || span_opens_with(tag, "cC"))
        return true;
    if (!dimacs->has_problem)
        return parse_problem(dimacs, input, line, error);
    if (is_digit(tag.text[0]))
        return parse_edge(dimacs, input, line, records, error);
    if (tag.length == 1 && span_opens_with(tag, "eaEA"))
        return parse_edge(dimacs, input, rest, records, error);
    /* These give weights, coordinates and parameters. */
    return span_is_one_of(tag, "n v d x") ||
           error_set(error, ERROR_MALFORMED, "a DIMACS edge is \"e U V\", not \"%.*s\"",
                     SPAN_SHOWN(line));
}

static bool finish(void *state, struct input *input, struct error *error)
{
    const struct dimacs *dimacs = state;

    if (!dimacs->has_problem)
        return error_set(error, ERROR_MALFORMED, "the DIMACS \"p\" line is missing");
    if (dimacs->found > 0 && 2 * dimacs->found == dimacs->declared) {
        notes_warn(&input->notes, "the header declares twice the edges that the file has; it was "
                                  "taken to count each in both directions");
        return true;
    }
    return dimacs->found == dimacs->declared ||
           error_set(error, ERROR_MALFORMED,
                     "the header declares %" PRIu64 " edges, but the file ends after %" PRIu64,
                     dimacs->declared, dimacs->found);
}

const struct format dimacs_format = {
    .names = "dimacs",
    .title = "DIMACS",
    .state_size = sizeof(struct dimacs),
    .parse = parse,
    .finish = finish,
};
