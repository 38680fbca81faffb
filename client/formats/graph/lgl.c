/* The Large Graph Layout format: "# vertex", then a line "neighbour [weight]" for each edge. */
#include "client/formats/common/weight.h"
#include "client/formats/graph/formats.h"
#include "client/formats/text/vertex.h"
#include "client/formats/text/words.h"
#include "proto/name.h"

#define JUDGED_LINES 256

struct lgl {
    char head[NAME_MAX_VERTEX];
    size_t length;
};

static bool is_neighbour(struct span line)
{
    span_take_word(&line);
    return line.length == 0 || is_numeral(span_trim(line));
}

/* Comments of one word may also divide an edge list, whose lines all have two vertices. */
bool lgl_is_likely(struct span ahead)
{
    const char *start = ahead.text;
    struct span line, previous = span_of("");
    size_t heads = 0;
    bool is_telling = false;

    for (size_t i = 0; i < JUDGED_LINES && lines_peek(&ahead, &line); i++) {
        if (line.length == 0)
            continue;
        if (span_starts_with(line, "# ") && words_count(line) == 2) {
            heads += heads == 0 || previous.length > 0;
            is_telling |=
                !is_numeral(span_after(line, 2)) &&
                lines_have_first_word(span_between(start, ahead.text), span_after(line, 2));
            previous.length = 0;
        } else if (heads == 0 || line_is_comment(line) || !is_neighbour(line) ||
                   span_holds(line, ',') || span_holds(line, ';') || span_holds(line, '|')) {
            return false;
        } else {
            previous = span_take_word(&line);
            is_telling |= (line.length == 0 && heads > 1) || span_holds(line, '.');
        }
    }
    return heads >= 2 && is_telling;
}

static bool parse(void *state, struct input *input, struct span line, struct records *records,
                  struct error *error)
{
    struct lgl *lgl = state;
    struct span rest = line;
    struct matchd_vertex head;

    if (line.length == 0)
        return true;
    if (span_take(&rest, "#")) {
        rest = span_trim(rest);
        if (!vertex_from_name(rest, &head, error))
            return false;
        memcpy(lgl->head, rest.text, rest.length);
        lgl->length = rest.length;
        return true;
    }
    if (lgl->length == 0 || !is_neighbour(line))
        return error_set(error, ERROR_MALFORMED,
                         "LGL has \"# VERTEX\" above lines of NEIGHBOUR [WEIGHT], not \"%.*s\"",
                         SPAN_SHOWN(line));
    return records_add_names(records, (struct span){lgl->head, lgl->length}, span_take_word(&rest),
                             input->settings->bipartite, error) &&
           (!input->weighing.is_on || weight_attach(input, span_trim(rest), records, error));
}

const struct format lgl_format = {
    .names = "lgl",
    .title = "LGL",
    .state_size = sizeof(struct lgl),
    .has_sides = true,
    .parse = parse,
};
