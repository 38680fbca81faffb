#include "client/formats/parser.h"

#include <inttypes.h>
#include <stdlib.h>

#include "client/formats/detect.h"
#include "client/formats/document/signs.h"
#include "client/formats/graph/formats.h"

/* Formats are told from this much text, and from more only while it is all comments. */
#define SAMPLE_SIZE (SOURCE_READ_SIZE / 2)
/* Of a longer path only the end is shown, to leave room for the cause. */
#define SHOWN_PATH 160

struct parser *parser_create(const struct origin *origin, const struct settings *settings,
                             struct error *error)
{
    struct parser *parser = calloc(1, sizeof *parser);

    if (parser == NULL) {
        error_no_memory(error);
        return NULL;
    }
    parser->input.settings = settings;
    if (lines_init(&parser->input.lines, origin, settings->encoding, error))
        return parser;
    parser_destroy(parser);
    return NULL;
}

static void forget_format(struct parser *parser)
{
    if (parser->state != NULL && parser->format->release != NULL)
        parser->format->release(parser->state);
    free(parser->state);
    parser->state = NULL;
}

void parser_destroy(struct parser *parser)
{
    if (parser == NULL)
        return;
    forget_format(parser);
    lines_release(&parser->input.lines);
    pool_release(&parser->records.names);
    free(parser);
}

bool parser_blame(const struct origin *origin, uint64_t line, struct error *error)
{
    size_t length = strlen(origin->name);
    const char *cut = length > SHOWN_PATH ? "..." : "";
    const char *name = origin->name + (length > SHOWN_PATH ? length - SHOWN_PATH : 0);

    if (line == 0)
        return error_prefix(error, "%s%s", cut, name);
    return error_prefix(error, "%s%s:%" PRIu64, cut, name, line);
}

/* Ends the pass with the error that is in `failure`. */
static void fail(struct parser *parser, uint64_t line)
{
    const struct input *input = &parser->input;

    parser_blame(input->lines.decoder.source.origin,
                 input->fault_line > 0 ? input->fault_line : line, &parser->failure);
    parser->over = parser->failed = true;
}

/* Whether the lines ahead are enough to tell the format by, or all that can be held. */
static bool is_sample_full(const struct lines *lines)
{
    struct span ahead = lines_ahead(lines), line;
    size_t size = (size_t)(lines->end - lines->next);

    if (size > LINES_MAX_LENGTH)
        return span_opens_with(ahead, "%") || lines_peek_content(&ahead, &line);
    return size >= SAMPLE_SIZE && dimacs_find_start(ahead, &line);
}

/* A document may be one line of any length, so no whole line is waited for. */
static bool has_sample_of_document(const struct input *input)
{
    const struct format *format = input->settings->format;
    bool is_unsettled;

    if (input->lines.end - input->lines.next < SAMPLE_SIZE)
        return false;
    if (format != NULL)
        return format->read != NULL;
    return document_detect(&input->lines, &is_unsettled) != NULL;
}

/* Reads as much as can be had at once, up to a sample. False if lines to skip are yet to come. */
static bool read_sample(struct input *input)
{
    struct lines *lines = &input->lines;
    struct span line;

    do {
        while (lines->number < input->settings->skip_lines && lines_take(lines, &line))
            continue;
        input->seen_enough = lines->ended || is_sample_full(lines) || has_sample_of_document(input);
        /* The buffer is full of comments, and no banner heads them. */
        if (!input->seen_enough && lines->end - lines->next > LINES_MAX_LENGTH)
            while (lines_take(lines, &line))
                continue;
    } while (!input->seen_enough && lines_fill(lines));
    return lines->ended || lines->number >= input->settings->skip_lines;
}

static bool check_settings_suit(const struct settings *settings, const struct format *format,
                                struct error *error)
{
    bool suits = format->has_columns || (format->has_fields && !settings->needs_columns);
    const char *flag = suits ? NULL : settings->table_flag;

    /* The weight of an edge in a document is an attribute that --columns may name. */
    if (format->read != NULL && settings->needs_columns && !settings_choose_fields(settings) &&
        settings->dynamic == ANSWER_NONE && settings->separator == 0 &&
        settings->header == ANSWER_NONE)
        flag = NULL;
    if (!format->has_columns && settings_need_time(settings))
        flag = settings->step.length > 0 ? "--timeline or --plot" : "--window";
    if (!format->has_sides && settings->bipartite)
        flag = "--bipartite";
    if (format->lacks_values && settings->costs)
        flag = "--costs";
    if (format->read == NULL && !format->has_labels && settings->names != NULL)
        return error_set(error, ERROR_INVALID,
                         "--names does not apply to the format of this file (%s)", format->title);
    return flag == NULL ||
           error_set(error, ERROR_INVALID,
                     "%s does not apply to the format of this file (%s); for an edge list give "
                     "--format edges",
                     flag, format->title);
}

static enum reader_status begin(struct parser *parser, struct error *error)
{
    struct input *input = &parser->input;
    enum reader_status status;

    if (!read_sample(input))
        return READER_WAITING;
    forget_format(parser);
    input->notes = (struct notes){0};
    input->weighing.is_on = input->settings->weighted;
    input->weighing.may_lack = false;
    if (input->lines.decoder.source.is_sheet)
        input->declared_separator = ',';
    status = format_detect(input, &parser->format, error);
    if (status != READER_READY)
        return status;
    if (!check_settings_suit(input->settings, parser->format, error))
        return READER_FAILED;
    if (parser->format->state_size > 0 &&
        (parser->state = calloc(1, parser->format->state_size)) == NULL)
        return ready_if(error_no_memory(error));
    notes_describe(&input->notes, "%s", parser->format->title);
    if (parser->format->begin != NULL)
        status = parser->format->begin(parser->state, input, error);
    parser->begun = status == READER_READY;
    return status;
}

static void describe_storage(struct input *input)
{
    const struct decoder *decoder = &input->lines.decoder;

    if (decoder->encoding != NULL)
        notes_describe(&input->notes, ", %s", decoder->encoding);
    notes_describe(&input->notes, "%s", decoder->source.storage);
}

static bool is_below(const struct matchd_vertex *vertex, uint32_t bound)
{
    return vertex->text == NULL && vertex->number < bound;
}

/* Cuts the records off before the first insertion or join, from `from` on, that passes the bound.
 */
static bool check_bound(struct records *records, size_t from, uint32_t bound, struct error *error)
{
    for (size_t i = from; i < records->count && bound > 0; i++) {
        const struct matchd_operation *operation = &records->operations[i];
        bool is_edge = operation->kind == MATCHD_INSERT;

        if ((is_edge || operation->kind == MATCHD_JOIN) &&
            !(is_below(&operation->u, bound) && (!is_edge || is_below(&operation->v, bound)))) {
            records->count = i;
            return error_set(
                error, ERROR_INVALID, "%s below --vertex-bound %" PRIu32,
                is_edge ? "both vertices must be numbers" : "the vertex must be a number", bound);
        }
    }
    return true;
}

static void parse_lines(struct parser *parser)
{
    const struct format *format = parser->format;
    struct lines *lines = &parser->input.lines;
    uint32_t bound = parser->input.settings->vertex_bound;

    for (;;) {
        struct span line = span_of("");

        /* The fast path does not tell which line gave which record. */
        if (format->scan != NULL && bound == 0)
            format->scan(parser->state, lines, &parser->records);
        if (records_full(&parser->records) ||
            !(parser->input.line_unfinished ||
              (format->in_pieces ? lines_take_piece(lines, &line) : lines_take(lines, &line))))
            return;

        size_t before = parser->records.count;
        if (!format->parse(parser->state, &parser->input, line, &parser->records,
                           &parser->failure) ||
            !check_bound(&parser->records, before, bound, &parser->failure)) {
            fail(parser, lines->number);
            return;
        }
    }
}

static void read_document(struct parser *parser)
{
    struct input *input = &parser->input;
    enum reader_status status =
        parser->format->read(parser->state, input, &parser->records, &parser->failure);

    parser->over = status == READER_END;
    if (!check_bound(&parser->records, 0, input->settings->vertex_bound, &parser->failure) ||
        status == READER_FAILED)
        fail(parser, input->lines.number);
}

static void fail_as_lines_did(struct parser *parser)
{
    const struct lines *lines = &parser->input.lines;
    struct span ahead = span_between(lines->next, lines->whole_end), line;
    uint64_t number = lines->number + !lines->within_line;

    while (lines_peek(&ahead, &line))
        number++;
    parser->failure = lines->failure;
    parser->input.fault_line = 0;
    fail(parser, number);
}

static void finish(struct parser *parser)
{
    struct input *input = &parser->input;

    parser->over = true;
    if (input->lines.failed)
        fail_as_lines_did(parser);
    else if (parser->format->finish != NULL &&
             !parser->format->finish(parser->state, input, &parser->failure))
        fail(parser, input->lines.number > 0 ? input->lines.number : 1);
}

/* False while it waits for more lines. */
static bool try_to_begin(struct parser *parser)
{
    enum reader_status status = begin(parser, &parser->failure);

    /* A sample that a failure cut short is the likelier cause of whatever was wrong with it. */
    if (status == READER_FAILED && parser->input.lines.failed)
        fail_as_lines_did(parser);
    else if (status == READER_FAILED)
        fail(parser, parser->input.lines.number + 1);
    else if (status == READER_READY)
        describe_storage(&parser->input);
    return status != READER_WAITING;
}

enum reader_status parser_next(struct parser *parser, struct error *error)
{
    struct lines *lines = &parser->input.lines;

    records_clear(&parser->records);
    if (!parser->begun && !parser->over && !try_to_begin(parser))
        return READER_WAITING;
    while (!parser->over) {
        if (parser->format->read != NULL)
            read_document(parser);
        else
            parse_lines(parser);
        if (parser->records.count > 0)
            return READER_READY;
        if (parser->over)
            break;
        records_clear(&parser->records);
        if (lines->ended)
            finish(parser);
        else if (!lines_fill(lines))
            return READER_WAITING;
    }
    if (parser->failed)
        *error = parser->failure;
    return parser->failed ? READER_FAILED : READER_END;
}
