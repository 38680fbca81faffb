/* Fuzzes the file reader. An input is a line of flags, then the file. Beyond not crashing, the
 * reader must yield only allowed names, and the same operations with and without its fast paths. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "client/formats/document/signs.h"
#include "proto/name.h"
#include "proto/text.h"
#include "tests/unit/formats/flags.h"

/* A short file can ask for a timeline of any length. */
#define MAX_OPERATIONS 5000
/* Past this size, longer lines would change which of them the format is told from. */
#define MAX_COMPARED_SIZE 8192

#define REQUIRE(condition) require(condition, #condition)

struct outcome {
    enum reader_status status;
    size_t count;
    uint64_t digest;
    bool is_document;
};

static void require(bool holds, const char *condition)
{
    if (holds)
        return;
    fprintf(stderr, "does not hold: %s\n", condition);
    abort();
}

static bool is_plain(const char *text)
{
    return text_fault(text, strlen(text)) == NULL;
}

static uint64_t digest_vertex(const struct matchd_vertex *vertex, uint64_t digest)
{
    struct error error;
    uint64_t number;

    if (vertex->text == NULL)
        return XXH64(&vertex->number, sizeof vertex->number, digest);
    REQUIRE(name_check("it", vertex->text, vertex->length, NAME_MAX_VERTEX, &error));
    REQUIRE(!name_parse_number(vertex->text, vertex->length, &number));
    return XXH64(vertex->text, vertex->length, digest);
}

static void digest_chunk(const struct reader_chunk *chunk, struct outcome *outcome)
{
    size_t counts = 0;

    REQUIRE(chunk->count > 0);
    for (size_t i = 0; i < chunk->count && outcome->count < MAX_OPERATIONS; i++) {
        const struct matchd_operation *operation = &chunk->operations[i];
        uint32_t lifetime_ms = chunk->lifetimes_ms != NULL ? chunk->lifetimes_ms[i] : 0;
        double weight = chunk->weights != NULL ? chunk->weights[i] : 0;

        REQUIRE(operation->kind >= MATCHD_INSERT && operation->kind <= MATCHD_JOIN);
        REQUIRE(lifetime_ms == 0 || operation->kind == MATCHD_INSERT ||
                operation->kind == MATCHD_JOIN);
        REQUIRE(weight == 0 ||
                (weight > 0 && isfinite(weight) && operation->kind == MATCHD_INSERT));
        outcome->digest = XXH64(&weight, sizeof weight, outcome->digest);
        outcome->count++;
        outcome->digest = outcome->digest * 11 + operation->kind + (uint64_t)lifetime_ms * 8;
        if (operation->kind <= MATCHD_ASK || operation->kind == MATCHD_JOIN)
            outcome->digest = digest_vertex(&operation->u, outcome->digest);
        if (operation->kind <= MATCHD_DELETE)
            outcome->digest = digest_vertex(&operation->v, outcome->digest);
        if (operation->kind == MATCHD_COUNT)
            REQUIRE(counts < chunk->time_count && is_plain(chunk->times[counts++]));
    }
}

static struct outcome read_bytes(const char *bytes, size_t size,
                                 const struct reader_options *options)
{
    int file = memfd_create("input", 0);
    struct outcome outcome = {0};
    struct reader_summary summary;
    struct reader_chunk chunk;
    struct reader *reader;
    struct error error;
    char path[32];

    REQUIRE(write(file, bytes, size) == (ssize_t)size);
    snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    reader = reader_open(path, options, &error);
    REQUIRE(reader != NULL);
    while (outcome.count < MAX_OPERATIONS &&
           (outcome.status = reader_next(reader, &chunk, &error)) == READER_READY)
        digest_chunk(&chunk, &outcome);
    REQUIRE(outcome.status != READER_WAITING);
    REQUIRE(outcome.status != READER_FAILED || strstr(error.message, path) == error.message);
    summary = reader_summarize(reader);
    REQUIRE(is_plain(summary.description));
    outcome.is_document = document_find(span_of(summary.format)) != NULL;
    for (size_t i = 0; i < summary.warning_count; i++)
        REQUIRE(is_plain(summary.warnings[i]));
    reader_close(reader);
    close(file);
    return outcome;
}

/* Two spaces at the end of a line mean nothing, and no fast path takes them. */
static void compare_with_slow_path(const char *bytes, size_t size,
                                   const struct reader_options *options, struct outcome fast)
{
    static char padded[3 * MAX_COMPARED_SIZE];
    size_t length = 0;
    struct outcome slow;

    if (size > MAX_COMPARED_SIZE || options->encoding != NULL)
        return;
    for (size_t i = 0; i < size; i++) {
        /* These could make it gzip or UTF-16, or pair up as one line end. */
        if ((bytes[i] < ' ' && bytes[i] != '\n' && bytes[i] != '\t') || bytes[i] > '~')
            return;
        if (bytes[i] == '\n') {
            padded[length++] = ' ';
            padded[length++] = ' ';
        }
        padded[length++] = bytes[i];
    }
    /* The signature of bzip2 counts only at its place, which the spaces move. */
    if (memmem(bytes, size, "1AY&SY", 6) != NULL)
        return;
    /* In a document, a name may go on past the end of a line. */
    if (fast.is_document)
        return;
    slow = read_bytes(padded, length, options);
    REQUIRE(slow.status == fast.status && slow.count == fast.count && slow.digest == fast.digest);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *text = (const char *)data, *feed = size > 0 ? memchr(text, '\n', size) : NULL;
    struct reader_options options;
    struct error error;
    char *flags;

    if (feed == NULL)
        return 0;
    flags = strndup(text, (size_t)(feed - text));
    size -= (size_t)(feed + 1 - text);
    if (flags_parse(flags, &options) && reader_check_options(&options, &error))
        compare_with_slow_path(feed + 1, size, &options, read_bytes(feed + 1, size, &options));
    free(flags);
    return 0;
}
