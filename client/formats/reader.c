#include "client/formats/reader.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/formats/common/weight.h"
#include "client/formats/detect.h"
#include "client/formats/graph/formats.h"
#include "client/formats/temporal.h"

struct reader {
    struct settings settings;
    struct origin origin;
    bool owns_descriptor;
    uint64_t size;
    struct parser *parser;
    struct temporal *temporal; /* once the input proves to have times in use */
    struct totals *totals;     /* of an input without times, unless the last record wins */
    bool is_concluded;
    bool failed; /* in either of those */
    struct error failure;
};

bool reader_check_options(const struct reader_options *options, struct error *error)
{
    struct settings settings;

    return settings_parse(options, format_find(options->format), &settings, error);
}

bool reader_options_weigh(const struct reader_options *options)
{
    struct settings settings;
    struct error unreported;

    return settings_parse(options, format_find(options->format), &settings, &unreported) &&
           settings.weighted;
}

static bool open_origin(struct reader *reader, const char *path, struct error *error)
{
    struct origin *origin = &reader->origin;
    bool is_standard = strcmp(path, "-") == 0;
    struct stat status;

    origin->name = is_standard ? "stdin" : path;
    origin->descriptor = is_standard ? STDIN_FILENO : open(path, O_RDONLY | O_CLOEXEC);
    reader->owns_descriptor = !is_standard && origin->descriptor >= 0;
    if (origin->descriptor < 0 || fstat(origin->descriptor, &status) != 0)
        return error_set(error, ERROR_STORAGE, "cannot open: %s", strerror(errno));
    if (S_ISDIR(status.st_mode))
        return error_set(error, ERROR_INVALID, "this is a directory; name a file in it");
    origin->start = lseek(origin->descriptor, 0, SEEK_CUR);
    origin->is_regular = S_ISREG(status.st_mode) && origin->start >= 0;
    if (origin->is_regular && status.st_size > origin->start)
        reader->size = (uint64_t)(status.st_size - origin->start);
    return true;
}

struct reader *reader_open(const char *path, const struct reader_options *options,
                           struct error *error)
{
    struct reader *reader = calloc(1, sizeof *reader);

    if (reader == NULL) {
        error_no_memory(error);
        return NULL;
    }
    reader->origin.member = options->member;
    reader->origin.sheet = options->sheet;
    if (settings_parse(options, format_find(options->format), &reader->settings, error) &&
        (open_origin(reader, path, error) || parser_blame(&reader->origin, 0, error)))
        reader->parser = parser_create(&reader->origin, &reader->settings, error);
    if (reader->parser != NULL)
        return reader;
    reader_close(reader);
    return NULL;
}

void reader_ask_about_weights(struct reader *reader, bool (*is_welcome)(void *context),
                              void *context)
{
    reader->parser->input.weighing.is_welcome = is_welcome;
    reader->parser->input.weighing.context = context;
}

bool reader_ignores_weights(const struct reader *reader)
{
    const struct format *format = reader->parser->format;

    return !reader->settings.weighted && format != &native_format && !format->lacks_values;
}

void reader_close(struct reader *reader)
{
    if (reader == NULL)
        return;
    temporal_destroy(reader->temporal);
    totals_destroy(reader->totals);
    parser_destroy(reader->parser);
    if (reader->owns_descriptor)
        close(reader->origin.descriptor);
    free(reader);
}

/* Cuts the records off before one that fails. */
static void settle_repeats(struct reader *reader, struct records *records)
{
    size_t settled = 0;

    if (reader->totals == NULL)
        reader->totals = totals_create(reader->settings.repeats, false, &reader->failure);
    while (reader->totals != NULL && settled < records->count &&
           totals_apply(reader->totals, &records->operations[settled], 0,
                        &records->weights[settled], &reader->failure))
        settled++;
    records->has_weights = true;
    reader->failed = settled < records->count;
    if (reader->failed)
        parser_blame(&reader->origin, 0, &reader->failure);
    records->count = settled;
}

static struct reader_chunk chunk_of(const struct records *records)
{
    return (struct reader_chunk){
        .operations = records->operations,
        .lifetimes_ms = records->has_lifetimes ? records->lifetimes_ms : NULL,
        .weights = records->has_weights ? records->weights : NULL,
        .count = records->count,
    };
}

enum reader_status reader_next(struct reader *reader, struct reader_chunk *chunk,
                               struct error *error)
{
    struct parser *parser = reader->parser;

    *chunk = (struct reader_chunk){0};
    if (reader->temporal == NULL && !reader->failed) {
        enum reader_status status = parser_next(parser, error);

        if (status != READER_READY)
            return status;
        if (parser->input.timed) {
            reader->temporal = temporal_create(parser, &reader->failure);
            reader->failed = reader->temporal == NULL;
            if (reader->failed)
                parser_blame(&reader->origin, 0, &reader->failure);
        } else {
            if (reader->settings.repeats != REPEATS_LAST)
                settle_repeats(reader, &parser->records);
            *chunk = chunk_of(&parser->records);
            if (chunk->count > 0)
                return READER_READY;
        }
    }
    if (!reader->failed)
        return temporal_next(reader->temporal, chunk, error);
    *error = reader->failure;
    return READER_FAILED;
}

int reader_descriptor(const struct reader *reader)
{
    return reader->origin.descriptor;
}

bool reader_is_regular_file(const struct reader *reader)
{
    return reader->origin.is_regular;
}

struct reader_progress reader_progress(const struct reader *reader)
{
    uint64_t done = reader->parser->input.lines.decoder.source.bytes_read;

    if (reader->temporal != NULL)
        done = (uint64_t)((double)done * temporal_share_done(reader->temporal));
    /* The file may have grown since it was opened. */
    return (struct reader_progress){done,
                                    reader->size > 0 && done > reader->size ? done : reader->size};
}

uint64_t reader_vertex_bound(const struct reader *reader)
{
    return reader->parser->input.vertex_bound;
}

struct reader_summary reader_summarize(struct reader *reader)
{
    if (reader->temporal != NULL)
        temporal_conclude(reader->temporal);
    if (reader->parser->input.weighing.is_on && !reader->is_concluded)
        weight_conclude(&reader->parser->input);
    reader->is_concluded = true;

    struct reader_summary summary = notes_summarize(&reader->parser->input.notes);
    const char *names = reader->parser->format != NULL ? reader->parser->format->names : "";

    snprintf(summary.format, sizeof summary.format, "%.*s", (int)strcspn(names, " "), names);
    return summary;
}

bool reader_parse_native(char *line, size_t length, struct matchd_operation *operation,
                         uint32_t *lifetime_ms, double *weight, size_t *count, struct error *error)
{
    struct span content = span_trim((struct span){line, length}), text = {0};

    *weight = 0;
    *count = native_has_content(content);
    return *count == 0 || (native_parse(content, line + (content.text - line), operation,
                                        lifetime_ms, &text, error) &&
                           (text.length == 0 || weight_parse(text, weight, error)));
}

bool reader_parse_weight(const char *text, double *weight, struct error *error)
{
    return weight_parse(span_of(text), weight, error);
}
