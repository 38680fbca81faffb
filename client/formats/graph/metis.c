/* METIS: "n m [fmt [ncon]]", then a line for each vertex that lists its neighbours. */
#include <inttypes.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "client/formats/common/weight.h"
#include "client/formats/graph/formats.h"
#include "client/formats/text/vertex.h"
#include "client/formats/text/words.h"

#define MAX_CONSTRAINTS 1000
/* A file that goes on is judged by this many lines, at least and at most. */
#define FEWEST_LINES 16
#define MOST_LINES 256
/* So many edges are not listed at both ends by chance. */
#define TELLING_EDGES 4

struct header {
    uint64_t vertices, edges;
    uint64_t leading; /* fields before the neighbours: the vertex's size and weights */
    uint64_t stride;  /* fields for each neighbour: 2 when edges have weights */
};

struct metis {
    bool has_header;
    struct header header;
    bool within_line, within_comment;
    uint64_t vertex; /* whose line this is */
    uint64_t field;  /* how many of that line have been read */
    /* Each edge is sent from its lower end. That the higher end lists it too is checked without
     * memory, by adding the edge's hash at one end and subtracting it at the other. */
    uint64_t edges, loops, imbalance;
    uint64_t horizon;      /* neighbours past it are passed over, when only a sample is checked */
    struct input *weigher; /* set if the edges are to have weights */
    uint64_t awaiting;     /* the neighbour whose edge is sent when its weight comes, or 0 */
};

static bool parse_header(struct span line, struct header *header)
{
    uint64_t numbers[4] = {0};
    size_t count = words_to_numbers(line, numbers, 4);
    uint64_t sizes = numbers[2] / 100, weights = numbers[2] / 10 % 10, stride = numbers[2] % 10 + 1;

    *header = (struct header){
        .vertices = numbers[0],
        .edges = numbers[1],
        .leading = sizes + weights * (numbers[3] > 0 ? numbers[3] : 1),
        .stride = stride,
    };
    return count >= 2 && sizes <= 1 && weights <= 1 && stride <= 2 && numbers[3] <= MAX_CONSTRAINTS;
}

bool metis_is_header(struct span line)
{
    struct header header;

    return parse_header(line, &header);
}

static inline __attribute__((always_inline)) bool
parse_neighbour(struct metis *metis, struct span word, struct records *records, struct error *error)
{
    uint64_t vertex = metis->vertex, neighbour;

    if (!vertex_parse_index(word, metis->header.vertices, &neighbour, error))
        return false;
    if (neighbour > metis->horizon)
        return true;
    if (neighbour < vertex) {
        metis->imbalance -= XXH3_64bits((uint64_t[]){neighbour, vertex}, 2 * sizeof vertex);
        return true;
    }
    if (neighbour > vertex)
        metis->imbalance += XXH3_64bits((uint64_t[]){vertex, neighbour}, 2 * sizeof vertex);
    ++*(neighbour > vertex ? &metis->edges : &metis->loops);
    if (metis->weigher != NULL)
        metis->awaiting = neighbour;
    else if (records != NULL)
        records_add_numbers(records, MATCHD_INSERT, vertex, neighbour);
    return true;
}

static bool parse_weight(struct metis *metis, struct span word, struct records *records,
                         struct error *error)
{
    if (!is_numeral(word))
        return error_set(error, ERROR_MALFORMED, "the weight \"%.*s\" is not a number",
                         SPAN_SHOWN(word));
    if (metis->awaiting == 0 || records == NULL)
        return true;
    records_add_numbers(records, MATCHD_INSERT, metis->vertex, metis->awaiting);
    metis->awaiting = 0;
    return weight_attach(metis->weigher, word, records, error);
}

static inline __attribute__((always_inline)) bool
parse_fields(struct metis *metis, struct span piece, struct records *records, struct error *error)
{
    const struct header *header = &metis->header;

    if (piece.length > 0 && metis->vertex > header->vertices)
        return error_set(error, ERROR_MALFORMED,
                         "there are more lines than the %" PRIu64 " vertices that the METIS header "
                         "declares; for an edge list give --format edges",
                         header->vertices);
    for (struct span word; (word = span_take_word(&piece)).length > 0; metis->field++) {
        if (metis->field >= header->leading &&
            ((metis->field - header->leading) & (header->stride - 1)) == 0) {
            if (!parse_neighbour(metis, word, records, error))
                return false;
        } else if (!parse_weight(metis, word, records, error)) {
            return false;
        }
    }
    if (metis->within_line || metis->vertex > header->vertices)
        return true;
    return (metis->field >= header->leading &&
            (metis->field - header->leading) % header->stride == 0) ||
           error_set(error, ERROR_MALFORMED, "a weight that the METIS header declares is missing");
}

static bool parse(void *state, struct input *input, struct span piece, struct records *records,
                  struct error *error)
{
    struct metis *metis = state;
    bool starts_line = !metis->within_line;
    size_t count = records->count;

    metis->within_line = input->lines.within_line;
    if (starts_line)
        metis->within_comment = line_is_comment(piece);
    if (metis->within_comment || (!metis->has_header && piece.length == 0))
        return true;
    if (!metis->has_header) {
        metis->has_header = parse_header(piece, &metis->header) && !metis->within_line;
        metis->horizon = metis->header.vertices;
        metis->weigher = input->weighing.is_on && metis->header.stride > 1 ? input : NULL;
        if (input->settings->costs && metis->weigher == NULL && metis->has_header)
            return error_set(error, ERROR_MALFORMED, "the METIS header gives the edges no costs");
        input->vertex_bound = metis->header.vertices + 1;
        return metis->has_header ||
               error_set(error, ERROR_MALFORMED,
                         "the METIS header must be VERTICES EDGES [FMT [NCON]], not \"%.*s\"",
                         SPAN_SHOWN(piece));
    }
    if (starts_line) {
        metis->vertex++;
        metis->field = 0;
    }
    if (parse_fields(metis, piece, records, error))
        return true;
    records->count = count;
    return false;
}

static bool finish(void *state, struct input *input, struct error *error)
{
    const struct metis *metis = state;
    const struct header *header = &metis->header;
    /* The empty line of a last vertex vanishes with the final line feed. */
    uint64_t lines = metis->vertex + (header->leading == 0 && metis->imbalance == 0);

    (void)input;
    if (!metis->has_header)
        return error_set(error, ERROR_MALFORMED, "the METIS header is missing");
    if (lines < header->vertices)
        return error_set(error, ERROR_MALFORMED,
                         "the METIS header declares %" PRIu64
                         " vertices, but the file ends after %" PRIu64,
                         header->vertices, metis->vertex);
    if (metis->imbalance != 0)
        return error_set(error, ERROR_MALFORMED,
                         "an edge is listed at only one of its ends, and METIS lists it at both; "
                         "an empty line counts as a vertex");
    /* Writers disagree on whether a self loop counts. */
    return (header->edges >= metis->edges && header->edges - metis->edges <= metis->loops) ||
           error_set(error, ERROR_MALFORMED,
                     "the METIS header declares %" PRIu64 " edges, but the file has %" PRIu64,
                     header->edges, metis->edges);
}

/* The lines under a header, as far as a sample shows them. */
struct survey {
    uint64_t lines, fields;
    uint64_t narrowest, widest; /* of those that are not empty */
    bool is_whole;
};

/* False if they are too many, or hold anything but numbers. */
static bool survey_lines(struct span ahead, uint64_t vertices, struct survey *survey)
{
    for (struct span line; lines_peek(&ahead, &line);) {
        uint64_t width = words_count(line);

        if (line_is_comment(line) || (width == 0 && survey->lines == vertices))
            continue;
        if (++survey->lines > vertices || strspn(line.text, "0123456789. \t") < line.length)
            return false;
        survey->fields += width;
        survey->widest = width > survey->widest ? width : survey->widest;
        survey->narrowest = width > 0 && width < survey->narrowest ? width : survey->narrowest;
        if (survey->lines == MOST_LINES && !survey->is_whole)
            break;
    }
    return survey->fields > 0;
}

/* Whether the lines read as METIS, with each edge between them listed at both ends. */
static bool passes_trial(struct span ahead, const struct header *header,
                         const struct survey *survey)
{
    struct metis metis = {.has_header = true, .header = *header, .horizon = survey->lines};
    struct error unreported;

    for (struct span line; metis.vertex < survey->lines && lines_peek(&ahead, &line);) {
        if (line_is_comment(line))
            continue;
        metis.vertex++;
        metis.field = 0;
        if (!parse_fields(&metis, line, NULL, &unreported))
            return false;
    }
    return metis.imbalance == 0 && metis.loops == 0 &&
           (metis.edges >= TELLING_EDGES || (survey->is_whole && metis.edges == header->edges));
}

bool metis_is_likely(struct span ahead, bool is_whole_file)
{
    struct survey survey = {.narrowest = UINT64_MAX, .is_whole = is_whole_file};
    struct header header;
    struct span line;

    if (!lines_peek_content(&ahead, &line) || !parse_header(line, &header) ||
        !survey_lines(ahead, header.vertices, &survey) ||
        (!is_whole_file && survey.lines < FEWEST_LINES))
        return false;
    if (passes_trial(ahead, &header, &survey))
        return true;
    /* A cut or damaged file should be refused as METIS, not read as something else. Its lines
     * differ in width, as those of an edge list do not. */
    if (survey.widest > survey.narrowest + 2)
        return true;
    return is_whole_file && survey.narrowest == 1 && survey.lines + 1 >= header.vertices &&
           survey.fields == header.vertices * header.leading + 2 * header.edges * header.stride;
}

const struct format metis_format = {
    .names = "metis",
    .title = "METIS",
    .state_size = sizeof(struct metis),
    .in_pieces = true,
    .parse = parse,
    .finish = finish,
};
