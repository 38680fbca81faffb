#include "tests/unit/formats/reading.h"

#include <iconv.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

#include "tests/support/scratch.h"
#include "tests/unit/formats/flags.h"

void text_open(struct text *text)
{
    text->stream = open_memstream(&text->bytes, &text->length);
    assert_non_null(text->stream);
}

const char *text_get(struct text *text)
{
    assert_int_equal(fflush(text->stream), 0);
    return text->bytes;
}

void text_close(struct text *text)
{
    fclose(text->stream);
    free(text->bytes);
}

void text_add_gzip(struct text *text, const char *bytes, size_t length)
{
    z_stream stream = {.next_in = (Bytef *)bytes, .avail_in = (uInt)length};
    unsigned char out[4096];
    int result;

    assert_int_equal(deflateInit2(&stream, 1, Z_DEFLATED, 16 + MAX_WBITS, 8, Z_DEFAULT_STRATEGY),
                     Z_OK);
    do {
        stream.next_out = out;
        stream.avail_out = sizeof out;
        result = deflate(&stream, Z_FINISH);
        fwrite(out, 1, sizeof out - stream.avail_out, text->stream);
    } while (result == Z_OK);
    deflateEnd(&stream);
}

static void write_vertex(FILE *out, const struct matchd_vertex *vertex)
{
    if (vertex->text == NULL)
        fprintf(out, " %" PRIu64, vertex->number);
    else if (memchr(vertex->text, ' ', vertex->length) != NULL ||
             (vertex->text[0] >= '0' && vertex->text[0] <= '9'))
        fprintf(out, " <%.*s>", (int)vertex->length, vertex->text);
    else
        fprintf(out, " %.*s", (int)vertex->length, vertex->text);
}

static void write_chunk(FILE *out, const struct reader_chunk *chunk)
{
    size_t counts = 0;

    assert_true(chunk->count > 0);
    for (size_t i = 0; i < chunk->count; i++) {
        const struct matchd_operation *operation = &chunk->operations[i];

        fprintf(out, "%s%c", ftell(out) > 0 ? "; " : "", " +-x?@!j"[operation->kind]);
        if (operation->kind <= MATCHD_ASK || operation->kind == MATCHD_JOIN)
            write_vertex(out, &operation->u);
        if (operation->kind <= MATCHD_DELETE)
            write_vertex(out, &operation->v);
        if (chunk->weights != NULL && chunk->weights[i] != 0)
            fprintf(out, " =%.15g", chunk->weights[i]);
        if (chunk->lifetimes_ms != NULL && chunk->lifetimes_ms[i] > 0)
            fprintf(out, " (%" PRIu32 " ms)", chunk->lifetimes_ms[i]);
        if (operation->kind == MATCHD_COUNT)
            fputs(chunk->times[counts++], out);
    }
    assert_int_equal(counts, chunk->time_count);
}

static void write_summary(FILE *out, struct reader *reader)
{
    struct reader_summary summary = reader_summarize(reader);

    fprintf(out, "%s\n", summary.description);
    for (size_t i = 0; i < summary.ignored_count; i++)
        fprintf(out, "%" PRIu64 " %s\n", summary.ignored[i].count, summary.ignored[i].reason);
    for (size_t i = 0; i < summary.warning_count; i++)
        fprintf(out, "warning: %s\n", summary.warnings[i]);
}

void reading_open(struct reading *reading, const char *path, const char *flags)
{
    struct reader_options options;

    *reading = (struct reading){.flags = strdup(flags != NULL ? flags : "")};
    assert_true(flags_parse(reading->flags, &options));
    text_open(&reading->operations);
    text_open(&reading->summary);
    reading->reader = reader_open(path, &options, &reading->error);
}

enum reader_status reading_continue(struct reading *reading)
{
    struct reader_chunk chunk;
    enum reader_status status;
    struct error error;

    if (reading->reader == NULL)
        return READER_FAILED;
    while ((status = reader_next(reading->reader, &chunk, &error)) == READER_READY)
        write_chunk(reading->operations.stream, &chunk);
    if (status == READER_WAITING)
        return status;
    assert_int_equal(reader_next(reading->reader, &chunk, &reading->error), status);
    if (status == READER_FAILED)
        assert_string_equal(error.message, reading->error.message);
    else
        write_summary(reading->summary.stream, reading->reader);
    return status;
}

void reading_close(struct reading *reading)
{
    reader_close(reading->reader);
    text_close(&reading->operations);
    text_close(&reading->summary);
    free(reading->flags);
}

void reading_of(struct reading *reading, const char *name, const char *bytes, size_t length,
                const char *flags)
{
    struct scratch *scratch = scratch_create();

    reading_open(reading, scratch_write_bytes(scratch, name, bytes, length), flags);
    assert_int_not_equal(reading_continue(reading), READER_WAITING);
    scratch_destroy(scratch);
}

int reading_open_pipe(struct reading *reading, const char *flags)
{
    int ends[2];

    /* Keeps the pipe off descriptor 0, where the tests may have nothing open. */
    dup2(STDERR_FILENO, STDIN_FILENO);
    assert_int_equal(pipe(ends), 0);
    assert_int_equal(dup2(ends[0], STDIN_FILENO), STDIN_FILENO);
    close(ends[0]);
    reading_open(reading, "-", flags);
    return ends[1];
}

static bool has_part(const char *text, const char *part)
{
    return part == NULL || strstr(text, part) != NULL;
}

void check_reading(struct reading *reading, const struct example *example, const char *how)
{
    const char *operations = text_get(&reading->operations), *summary = text_get(&reading->summary);
    const char *wanted = example->operations != NULL ? example->operations : "";
    const char *message = reading->error.message;
    bool may_warn = example->summary != NULL && has_part(example->summary, "warning");

    if (strcmp(operations, wanted) != 0 || (example->error == NULL && message[0] != '\0') ||
        !has_part(message, example->error) || !has_part(summary, example->summary) ||
        (!may_warn && has_part(summary, "warning")))
        fail_msg("read %s:\n%.300s\noperations: %.300s\nwanted:     %.300s\nerror: %s\nsummary: %s",
                 how, example->text, operations, wanted, message, summary);
}

static void store_with_line_end(struct text *stored, const char *text, const char *line_end)
{
    for (; *text != '\0'; text++)
        fprintf(stored->stream, "%.*s", *text == '\n' ? 3 : 1, *text == '\n' ? line_end : text);
}

static void store_plain(struct text *stored, const char *text)
{
    fputs(text, stored->stream);
}

static void store_crlf_with_mark(struct text *stored, const char *text)
{
    fputs("\xef\xbb\xbf", stored->stream);
    store_with_line_end(stored, text, "\r\n");
}

static void store_cr(struct text *stored, const char *text)
{
    store_with_line_end(stored, text, "\r");
}

/* No fast path takes a line that ends like this. */
static void store_stray_blanks(struct text *stored, const char *text)
{
    store_with_line_end(stored, text, "  \n");
}

static void store_unfinished(struct text *stored, const char *text)
{
    size_t length = strlen(text);

    fwrite(text, 1, length - (length > 0 && text[length - 1] == '\n'), stored->stream);
}

static void store_utf16(struct text *stored, const char *text)
{
    iconv_t converter = iconv_open("UTF-16", "UTF-8");
    char out[8192], *to = out, *from = (char *)text;
    size_t left = strlen(text), room = sizeof out;

    assert_int_equal(iconv(converter, &from, &left, &to, &room), 0);
    iconv_close(converter);
    fwrite(out, 1, sizeof out - room, stored->stream);
}

static void store_gzip_in_two(struct text *stored, const char *text)
{
    size_t length = strlen(text);

    text_add_gzip(stored, text, length / 2);
    text_add_gzip(stored, text + length / 2, length - length / 2);
}

void check_examples(const struct example *examples, size_t count)
{
    static const struct {
        const char *how;
        void (*store)(struct text *stored, const char *text);
    } ways[] = {
        {"as it is", store_plain},
        {"with a byte-order mark and CRLF", store_crlf_with_mark},
        {"with bare CR", store_cr},
        {"with blanks at the ends of lines", store_stray_blanks},
        {"without a final line feed", store_unfinished},
        {"as UTF-16", store_utf16},
        {"as two gzip members", store_gzip_in_two},
    };

    for (const struct example *example = examples; example < examples + count; example++) {
        for (size_t i = 0; i < sizeof ways / sizeof *ways; i++) {
            struct reading reading;
            struct text stored;

            text_open(&stored);
            ways[i].store(&stored, example->text);
            text_get(&stored);
            reading_of(&reading, example->name != NULL ? example->name : "input", stored.bytes,
                       stored.length, example->flags);
            check_reading(&reading, example, ways[i].how);
            reading_close(&reading);
            text_close(&stored);
        }
    }
}
