#include "client/formats/detect.h"

#include "client/formats/document/signs.h"
#include "client/formats/graph/formats.h"
#include "client/formats/table/konect.h"
#include "client/formats/table/table.h"

#define VOTING_LINES 16

static const struct format *const formats[] = {
    &native_format,
    &seq_format,
    &edges_format,
    &konect_format,
    &matrix_market_format,
    &metis_format,
    &dimacs_format,
    &adjacency_list_format,
    &adjacency_matrix_format,
    &edge_index_format,
    &sif_format,
    &lgl_format,
    &tgf_format,
    &pajek_format,
};

const struct format *format_find(const char *name)
{
    for (size_t i = 0; name != NULL && i < COUNT_OF(formats); i++)
        if (span_is_one_of(span_of(name), formats[i]->names))
            return formats[i];
    return name != NULL ? document_find(span_of(name)) : NULL;
}

/* What is known of the file. */
struct evidence {
    const struct input *input;
    struct span name; /* without its directory and ".gz" */
    struct span ahead;
    struct span first; /* the first line that is neither empty nor a comment; else empty */
    bool has_seq_header;
    const struct format *announced; /* by a banner */
};

static struct evidence gather(const struct input *input)
{
    struct evidence evidence = {
        .input = input,
        .name = source_name(&input->lines.decoder.source),
        .ahead = lines_ahead(&input->lines),
        .first = span_of(""),
    };
    uint64_t vertices;

    for (struct span ahead = evidence.ahead, line; lines_peek(&ahead, &line);) {
        if (line.length > 0 && !line_is_comment(line)) {
            evidence.first = line;
            break;
        }
        evidence.has_seq_header |= seq_is_header(line, &vertices);
        if (matrix_market_is_banner(line))
            evidence.announced = &matrix_market_format;
        else if (konect_is_banner(line) && evidence.announced == NULL)
            evidence.announced = &konect_format;
    }
    return evidence;
}

static bool has_extension(const struct evidence *evidence, const char *extensions)
{
    const char *dot = memrchr(evidence->name.text, '.', evidence->name.length);

    return dot != NULL &&
           span_is_one_of(span_between(dot + 1, span_end(evidence->name)), extensions);
}

/* The first line decides, unless it is "x V" or "@ V", which could be an edge, or is outvoted by
 * the lines after it, so that a mistyped line is reported rather than turning "+" into a vertex. */
static bool is_native(const struct evidence *evidence)
{
    struct span ahead = evidence->ahead, line;
    size_t lines = 0, operations = 0, removals = 0, joins = 0;

    for (; lines < VOTING_LINES && lines_peek_content(&ahead, &line); lines++) {
        bool is_operation = native_is_operation(line);

        removals += is_operation && span_opens_with(span_trim(line), "x");
        operations += is_operation;
        joins += is_operation && span_opens_with(span_trim(line), "@");
        if (operations > lines && operations > removals + joins)
            return true;
    }
    return operations == lines || (operations > removals && 2 * operations >= lines);
}

static const char *name_foreign_format(const struct evidence *evidence)
{
    struct span line = span_trim(evidence->first), rest = line, word = span_take_word(&rest);

    if (span_starts_with(line, "<!doctype") || span_starts_with(line, "<html"))
        return "a web page, which a failed download may leave";
    if (span_starts_with(line, "version https://git-lfs"))
        return "a Git LFS pointer; \"git lfs pull\" fetches the data";
    if (span_is_one_of(word, "dl dl,") && (rest.length == 0 || span_holds(rest, '=')))
        return "UCINET DL";
    if (span_starts_with(line, "nodedef>"))
        return "GDF";
    return NULL;
}

static const struct format *table_format(const struct evidence *evidence)
{
    /* KONECT calls its files out.NAME, but out.csv is anybody's output. */
    if (span_starts_with(evidence->name, "out.") &&
        !has_extension(evidence, "csv tsv txt dat edges edgelist el log"))
        return &konect_format;
    return &edges_format;
}

static const struct format *choose(const struct evidence *evidence)
{
    const struct lines *lines = &evidence->input->lines;
    struct span line;

    if (evidence->announced != NULL)
        return evidence->announced;
    if (!evidence->input->settings->needs_columns && has_extension(evidence, "adjlist sif"))
        return has_extension(evidence, "sif") ? &sif_format : &adjacency_list_format;
    if (evidence->input->settings->table_flag != NULL)
        return table_format(evidence);
    if (pajek_is_likely(evidence->ahead))
        return &pajek_format;
    if (dimacs_find_start(evidence->ahead, &line) && dimacs_is_problem(line))
        return &dimacs_format;
    if (evidence->first.length > 0 && is_native(evidence))
        return &native_format;
    if (has_extension(evidence, "tgf") || tgf_is_likely(evidence->ahead))
        return &tgf_format;
    if (has_extension(evidence, "lgl") || lgl_is_likely(evidence->ahead))
        return &lgl_format;
    if (has_extension(evidence, "seq") ||
        (evidence->has_seq_header && seq_is_update(evidence->first)))
        return &seq_format;
    if (has_extension(evidence, "mtx"))
        return &matrix_market_format;
    if (has_extension(evidence, "col clq dimacs") && span_opens_with(evidence->first, "cpe"))
        return &dimacs_format;
    if ((has_extension(evidence, "graph metis chaco") && metis_is_header(evidence->first)) ||
        metis_is_likely(evidence->ahead, lines->ended && !lines->failed))
        return &metis_format;
    return adjacency_is_likely(evidence->ahead) ? &adjacency_list_format : table_format(evidence);
}

enum reader_status format_detect(const struct input *input, const struct format **format,
                                 struct error *error)
{
    struct evidence evidence = gather(input);
    const char *foreign = name_foreign_format(&evidence);
    bool is_unsettled = false;
    struct span line;

    *format = input->settings->format;
    if (*format == NULL)
        *format = input->lines.decoder.source.is_sheet
                      ? &edges_format
                      : document_detect(&input->lines, &is_unsettled);
    if (is_unsettled && !input->seen_enough)
        return READER_WAITING;
    if (*format != NULL)
        return READER_READY;
    if (!input->seen_enough && !dimacs_find_start(evidence.ahead, &line))
        return READER_WAITING;
    if (foreign != NULL)
        return ready_if(error_set(error, ERROR_UNSUPPORTED,
                                  "the file looks like %s; export the graph as an edge list, or "
                                  "give --format edges if it is one",
                                  foreign));
    *format = choose(&evidence);
    return READER_READY;
}
