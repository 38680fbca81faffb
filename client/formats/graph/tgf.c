/* The Trivial Graph Format: lines of "id [label]", a line of "#", then lines of "id id [label]". */
#include "client/formats/graph/directory.h"
#include "client/formats/graph/formats.h"
#include "client/formats/text/vertex.h"

struct tgf {
    struct directory directory;
    bool within_edges;
};

/* In an edge list that a bare "#" divides, the lines above it are of the same kind as that below.
 */
bool tgf_is_likely(struct span ahead)
{
    struct span vertices = ahead, line, u, v;
    bool has_labels = false;

    while (lines_peek(&ahead, &line) && !line_is_comment(line)) {
        struct span id = span_take_word(&line);

        line = span_trim(line);
        has_labels |= id.length > 0 &&
                      (line.length == 0 || is_numeral(id) != is_numeral(span_take_word(&line)));
    }
    vertices = span_between(vertices.text, ahead.text);
    if (!has_labels || !span_is(line, "#") || !lines_peek_content(&ahead, &line))
        return false;
    u = span_take_word(&line);
    v = span_take_word(&line);
    return lines_have_first_word(vertices, u) && lines_have_first_word(vertices, v);
}

static bool parse(void *state, struct input *input, struct span line, struct records *records,
                  struct error *error)
{
    struct tgf *tgf = state;
    struct span ends[2] = {span_take_word(&line)};

    if (ends[0].length == 0 || (tgf->within_edges && line_is_comment(ends[0])))
        return true;
    if (!tgf->within_edges) {
        tgf->within_edges = span_is(ends[0], "#");
        return tgf->within_edges
                   ? directory_close(&tgf->directory, tgf->directory.count, input, error)
                   : directory_add(&tgf->directory, ends[0], span_trim(line), error);
    }
    ends[1] = span_take_word(&line);
    if (ends[1].length == 0)
        return error_set(error, ERROR_MALFORMED, "the edge needs two vertices");
    for (size_t end = 0; end < 2; end++)
        if (!directory_find(&tgf->directory, &ends[end]) && tgf->directory.count > 0)
            return error_set(error, ERROR_MALFORMED,
                             "the vertex \"%.*s\" is not declared above the \"#\"",
                             SPAN_SHOWN(ends[end]));
    return records_add_names(records, ends[0], ends[1], false, error);
}

static bool finish(void *state, struct input *input, struct error *error)
{
    (void)input;
    return ((struct tgf *)state)->within_edges ||
           error_set(error, ERROR_MALFORMED,
                     "the \"#\" between the vertices and edges of TGF is missing; for an edge list "
                     "give --format edges");
}

static void release(void *state)
{
    directory_release(&((struct tgf *)state)->directory);
}

const struct format tgf_format = {
    .names = "tgf",
    .title = "TGF",
    .state_size = sizeof(struct tgf),
    .has_labels = true,
    .lacks_values = true,
    .parse = parse,
    .finish = finish,
    .release = release,
};
