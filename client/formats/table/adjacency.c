/* Rows that give a vertex and then its neighbours: adjacency lists, and Cytoscape's SIF, which has
 * the type of the edges in between. */
#include "client/formats/table/cell.h"
#include "client/formats/table/labels.h"
#include "client/formats/table/layout.h"
#include "client/formats/table/table.h"

struct adjacency {
    struct splitter splitter; /* of the whole row, or of the neighbours if they are one list */
    struct splitter outer;    /* with a separator if it cuts a row into a vertex and such a list */
    const char *mark;         /* that cuts it instead, as in "1: 2 3" */
    bool has_relation;
    struct span head;
    size_t next; /* field */
};

/* Cuts "a: b c" or "a -> b c" after the vertex. The mark must end a word, unlike that in "a:b". */
static bool cut_at_mark(struct span line, const char *mark, struct span *head, struct span *list)
{
    const char *at = memmem(line.text, line.length, mark, strlen(mark));

    if (at == NULL)
        return false;
    *head = span_trim(span_between(line.text, at));
    *list = span_between(at + strlen(mark), span_end(line));
    return head->length > 0 && (list->length == 0 || is_blank(list->text[0]));
}

static bool marks_every_line(struct span ahead, const char *mark)
{
    struct span line, head, list;
    size_t count = 0;

    for (; count < SAMPLE_MAX_ROWS && lines_peek_content(&ahead, &line); count++)
        if (!cut_at_mark(line, mark, &head, &list))
            return false;
    return count > 0;
}

bool adjacency_is_likely(struct span ahead)
{
    struct span line;
    size_t count = 0;

    for (; count < SAMPLE_MAX_ROWS && lines_peek_content(&ahead, &line); count++)
        if (!span_ends_with(span_take_until(&line, " \t,;|"), ":"))
            return false;
    return count > 1;
}

/* Without the brackets or the quotes of a programming language. */
static struct span unwrap(struct span text, const char *openers, const char *closers)
{
    text = span_trim(text);
    if (text.length >= 2 && span_opens_with(text, openers) &&
        span_opens_with(span_after(text, text.length - 1), closers))
        return span_trim((struct span){text.text + 1, text.length - 2});
    return text;
}

static char find_delimiter(struct span text, char otherwise)
{
    for (const char *delimiter = ";|,"; *delimiter != '\0'; delimiter++)
        if (span_holds(text, *delimiter))
            return *delimiter;
    return otherwise;
}

static char find_marked_delimiter(struct span ahead)
{
    char delimiter = ' ';

    for (struct span line; delimiter == ' ' && lines_peek_content(&ahead, &line);)
        delimiter = find_delimiter(line, ' ');
    return delimiter;
}

/* If no row has more than two fields, the second is the list. 0 otherwise. */
static char find_inner_delimiter(const struct sample *sample)
{
    char delimiter = (char)(sample->separator == ' ' ? 0 : ' ');

    for (size_t i = 0; i < sample->count; i++) {
        if (row_width(&sample->rows[i]) > 2)
            return 0;
        delimiter = find_delimiter(row_field(&sample->rows[i], 1), delimiter);
    }
    return delimiter;
}

static bool has_header(const struct sample *sample, enum answer given)
{
    const struct row *first = sample->rows;
    struct rows below = sample_from(sample, 1);

    if (given != ANSWER_NONE || sample->count < 2)
        return given == ANSWER_YES && sample->count > 0;
    if (row_width(first) < 2 || row_count_fields(first, is_value) > 0)
        return false;
    return rows_all(below, 0, is_numeral) ||
           (first->fields[0].length + first->fields[1].length > 2 &&
            2 * row_count_fields(first, label_is_known) >= row_width(first) &&
            rows_count_fields(below, 0, label_is_known) == 0 &&
            rows_count_fields(below, 1, label_is_known) == 0);
}

static void adopt(struct adjacency *adjacency, const struct sample *sample, struct input *input)
{
    char inner = find_inner_delimiter(sample);
    struct span line;

    adjacency->splitter.separator = sample->separator;
    if (inner != 0) {
        adjacency->outer.separator = sample->separator;
        adjacency->splitter.separator = inner;
    }
    notes_describe(&input->notes, ", %s-separated", separator_name(sample->separator));
    if (!has_header(sample, input->settings->header))
        return;
    notes_describe(&input->notes, ", with a header");
    while (input->lines.number < sample->rows->line && lines_take(&input->lines, &line))
        continue;
}

static enum reader_status begin_lists(void *state, struct input *input, struct error *error)
{
    struct adjacency *adjacency = state;
    struct span ahead = lines_ahead(&input->lines), line;
    struct layout layout = {0};
    bool succeeded;

    if (!input->seen_enough && !lines_peek_content(&(struct span){ahead.text, ahead.length}, &line))
        return READER_WAITING;
    if (input->settings->header != ANSWER_YES)
        adjacency->mark = marks_every_line(ahead, ":")    ? ":"
                          : marks_every_line(ahead, "->") ? "->"
                                                          : NULL;
    if (adjacency->mark != NULL) {
        adjacency->splitter.separator = input->settings->separator;
        if (adjacency->splitter.separator == 0)
            adjacency->splitter.separator = find_marked_delimiter(ahead);
        return READER_READY;
    }
    succeeded = layout_choose_separator(&layout, input, error);
    if (succeeded)
        adopt(adjacency, &layout.sample, input);
    sample_release(&layout.sample);
    return ready_if(succeeded);
}

/* Cytoscape's rule: with a tab anywhere, only tabs separate. */
static enum reader_status begin_sif(void *state, struct input *input, struct error *error)
{
    struct adjacency *adjacency = state;
    struct span ahead = lines_ahead(&input->lines), line;

    (void)error;
    adjacency->has_relation = true;
    adjacency->splitter.separator = input->settings->separator;
    if (adjacency->splitter.separator == 0)
        adjacency->splitter.separator = span_holds(ahead, '\t') ? '\t' : ' ';
    if (!input->seen_enough && !lines_peek_content(&ahead, &line))
        return READER_WAITING;
    if (input->settings->header == ANSWER_YES)
        lines_take(&input->lines, &line);
    return READER_READY;
}

/* Sets the head and the fields from `next` on, which are its neighbours. */
static bool split_row(struct adjacency *adjacency, struct span line, struct error *error)
{
    const struct row *row = &adjacency->splitter.row;
    struct span list;

    adjacency->next = 0;
    if (adjacency->mark != NULL) {
        if (!cut_at_mark(line, adjacency->mark, &adjacency->head, &list))
            return error_set(error, ERROR_MALFORMED, "this line lacks the \"%s\" after its vertex",
                             adjacency->mark);
        adjacency->head = unwrap(adjacency->head, "'\"", "'\"");
        list.length -= span_ends_with(list, ",");
    } else if (adjacency->outer.separator != 0) {
        if (!splitter_feed_whole(&adjacency->outer, line, error))
            return false;
        if (row_width(&adjacency->outer.row) > 2)
            return error_set(
                error, ERROR_MALFORMED,
                "this row has more fields than a vertex and its list, unlike the first rows");
        adjacency->head = row_field(&adjacency->outer.row, 0);
        list = row_field(&adjacency->outer.row, 1);
    } else {
        if (!splitter_feed_whole(&adjacency->splitter, line, error))
            return false;
        adjacency->head = row_field(row, 0);
        adjacency->next = 1 + adjacency->has_relation;
        return !adjacency->has_relation || row_width(row) != 2 ||
               error_set(error, ERROR_MALFORMED,
                         "a SIF line is SOURCE TYPE TARGET..., or a vertex alone; for an edge list "
                         "give --format edges");
    }
    return splitter_feed_whole(&adjacency->splitter, unwrap(list, "([{", ")]}"), error);
}

static bool parse(void *state, struct input *input, struct span line, struct records *records,
                  struct error *error)
{
    struct adjacency *adjacency = state;
    const struct row *row = &adjacency->splitter.row;

    if (!input->line_unfinished) {
        if (line.length == 0 || line_is_comment(line) || line_is_frame(line))
            return true;
        if (!split_row(adjacency, line, error))
            return false;
    }
    for (; adjacency->next < row->count && !records_full(records); adjacency->next++) {
        struct span neighbour = unwrap(row->fields[adjacency->next], "'", "'");

        if (span_opens_with(neighbour, "{") && !adjacency->has_relation)
            return error_set(error, ERROR_UNSUPPORTED,
                             "\"%.*s\" looks like attributes, which an adjacency list cannot have; "
                             "export an edge list",
                             SPAN_SHOWN(neighbour));
        if (neighbour.length > 0 &&
            !cells_to_edge(adjacency->head, neighbour, input, records, error))
            return false;
    }
    input->line_unfinished = adjacency->next < row->count;
    return true;
}

static void release(void *state)
{
    struct adjacency *adjacency = state;

    splitter_release(&adjacency->splitter);
    splitter_release(&adjacency->outer);
}

const struct format adjacency_list_format = {
    .names = "adjlist",
    .title = "adjacency list",
    .state_size = sizeof(struct adjacency),
    .has_fields = true,
    .has_sides = true,
    .lacks_values = true,
    .begin = begin_lists,
    .parse = parse,
    .release = release,
};

const struct format sif_format = {
    .names = "sif",
    .title = "SIF",
    .state_size = sizeof(struct adjacency),
    .has_fields = true,
    .has_sides = true,
    .lacks_values = true,
    .begin = begin_sif,
    .parse = parse,
    .release = release,
};
