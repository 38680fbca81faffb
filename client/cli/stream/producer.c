#include "client/cli/stream/producer.h"

#include <inttypes.h>
#include <stdio.h>
#include <sys/param.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#include "client/cli/output/decimal.h"
#include "proto/name.h"

#define MOST_HASHES 11
#define MARK_SIZE 32

/* Of the first 1, 2, 4 ... operations. The mark has the longest that the first read gave, since a
 * pipe must not be waited for, and the file may yet grow. */
struct fingerprint {
    uint64_t hash;
    uint64_t operations;
    uint64_t hashes[MOST_HASHES];
    size_t count;
};

static uint64_t hash_vertex(const struct matchd_vertex *vertex, uint64_t hash)
{
    struct name name = vertex->text != NULL ? name_from_text(vertex->text, vertex->length)
                                            : (struct name){.number = vertex->number};
    char digits[DECIMAL_SIZE];
    const char *text = name.text != NULL ? name.text : digits;
    size_t length =
        name.text != NULL ? name.length : (size_t)(decimal_write(digits, name.number) - digits);

    return XXH3_64bits_withSeed(text, length, hash);
}

static void add_chunk(struct fingerprint *fingerprint, const struct reader_chunk *chunk)
{
    for (size_t i = 0; i < chunk->count && fingerprint->count < MOST_HASHES; i++) {
        const struct matchd_operation *operation = &chunk->operations[i];

        fingerprint->hash += operation->kind;
        if (operation->kind != MATCHD_FLUSH && operation->kind != MATCHD_COUNT)
            fingerprint->hash = hash_vertex(&operation->u, fingerprint->hash);
        if (operation->kind == MATCHD_INSERT || operation->kind == MATCHD_DELETE)
            fingerprint->hash = hash_vertex(&operation->v, fingerprint->hash);
        if (operation->kind == MATCHD_INSERT && chunk->weights != NULL && chunk->weights[i] > 0)
            fingerprint->hash =
                XXH3_64bits_withSeed(&chunk->weights[i], sizeof(double), fingerprint->hash);
        if (++fingerprint->operations == UINT64_C(1) << fingerprint->count)
            fingerprint->hashes[fingerprint->count++] = fingerprint->hash;
    }
}

/* Opening alone leaves no producer behind. */
static bool open_mark(struct connection *connection, uint64_t hash, struct error *error)
{
    char name[MARK_SIZE];

    snprintf(name, sizeof name, "file-%016" PRIx64, hash);
    return connection_open(connection, (struct matchd_session_options){.producer = name}, error);
}

static bool leave_mark(struct connection *connection, uint64_t hash, struct error *error)
{
    struct matchd_operation flush = {.kind = MATCHD_FLUSH};

    if (!open_mark(connection, hash, error))
        return false;
    return (matchd_submit(connection->client, &flush, 1, &connection->failure) &&
            matchd_sync(connection->client, &connection->failure)) ||
           connection_fail(connection, error);
}

static bool refuse(const struct options *options, uint64_t sent, const char *difference,
                   struct error *error)
{
    return error_set(error, ERROR_CONFLICT,
                     "producer \"%s\" has sent %s, but this input %s; to resume, give the same "
                     "file and options, and for another file, another --producer",
                     options->producer, decimal_counted(sent, "operation", "operations").text,
                     difference);
}

static bool find_mark(struct connection *connection, const struct fingerprint *fingerprint,
                      uint64_t sent, struct error *error)
{
    for (size_t i = fingerprint->count; i-- > 0;) {
        if (!open_mark(connection, fingerprint->hashes[i], error))
            return false;
        if (connection->produced > 0)
            return true;
    }
    return refuse(connection->options, sent, "begins differently", error);
}

bool producer_resume(struct connection *connection, struct input *input, struct error *error)
{
    const char *name = connection->options->producer;
    struct fingerprint fingerprint = {.hash = XXH3_64bits(name, strlen(name))};
    uint64_t sent = connection->produced;

    for (input_await(input); input->status == READER_READY; input_await(input)) {
        add_chunk(&fingerprint, &input->chunk);
        input_skip(input, (size_t)MIN(input->chunk.count, sent - input->skipped));
        if (input->skipped == sent)
            break;
        input_read(input);
    }
    if (input->status == READER_FAILED)
        return false;
    if (input->skipped < sent)
        return refuse(connection->options, sent, "has fewer", error);
    if (sent > 0)
        return find_mark(connection, &fingerprint, sent, error);
    return fingerprint.count == 0 ||
           leave_mark(connection, fingerprint.hashes[fingerprint.count - 1], error);
}
