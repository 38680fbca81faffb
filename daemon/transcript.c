#include "daemon/transcript.h"

#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

struct reading {
    struct store_write target;
    struct transcript chunks;
    struct transcript records;
    uint64_t chunk_count;
    uint64_t first_record;
};

static void join(struct transcript *front, struct transcript *back)
{
    if (back->first == NULL)
        return;
    if (front->first == NULL)
        front->first = back->first;
    else
        front->last->next = back->first;
    front->last = back->last;
    *back = (struct transcript){0};
}

static bool add(const struct reading *reading, struct transcript *transcript,
                struct store_write write, struct error *error)
{
    struct store_write *copy = malloc(sizeof *copy + write.size);

    if (copy == NULL)
        return error_no_memory(error);
    *copy = write;
    copy->log = reading->target.log;
    copy->epoch = reading->target.epoch;
    copy->data = write.size > 0 ? memcpy(copy + 1, write.data, write.size) : "";
    join(transcript, &(struct transcript){copy, copy});
    return true;
}

static bool on_begin(void *context, uint64_t log, uint64_t next_index, struct error *error)
{
    (void)log, (void)error;
    ((struct reading *)context)->first_record = next_index;
    return true;
}

static bool on_chunk(void *context, const void *data, size_t size, struct error *error)
{
    struct reading *reading = context;
    struct store_write chunk = {
        .kind = STORE_CHUNK, .index = reading->chunk_count++, .data = data, .size = size};

    return add(reading, &reading->chunks, chunk, error);
}

static bool on_record(void *context, uint64_t index, const void *data, size_t size,
                      struct error *error)
{
    struct reading *reading = context;
    struct store_write record = {.kind = STORE_APPEND, .index = index, .data = data, .size = size};

    if (index < reading->first_record)
        reading->first_record = index;
    return add(reading, &reading->records, record, error);
}

static bool on_end(void *context, uint64_t log, struct error *error)
{
    struct reading *reading = context;
    struct store_write snapshot = {.kind = STORE_SNAPSHOT, .index = reading->first_record};

    (void)log;
    return reading->chunk_count == 0 || add(reading, &reading->chunks, snapshot, error);
}

bool transcript_add(struct transcript *transcript, struct store *store, uint64_t log,
                    struct store_write target, struct error *error)
{
    static const struct store_visitor visitor = {on_begin, on_chunk, on_record, on_end};
    struct reading reading = {.target = target};
    bool read = store->methods->load(store, log, &visitor, &reading, error);

    if (read && reading.first_record > 0)
        read = add(&reading, transcript,
                   (struct store_write){.kind = STORE_SKIP, .index = reading.first_record}, error);
    if (read) {
        join(transcript, &reading.records);
        join(transcript, &reading.chunks);
    }
    transcript_clear(&reading.records);
    transcript_clear(&reading.chunks);
    return read;
}

struct transcript transcript_take(struct transcript *transcript, size_t bytes)
{
    struct transcript taken = {0};

    for (size_t size = 0; transcript->first != NULL && size < bytes;) {
        struct store_write *write = transcript->first;

        transcript->first = write->next;
        write->next = NULL;
        size += sizeof *write + write->size;
        join(&taken, &(struct transcript){write, write});
    }
    return taken;
}

uint64_t transcript_digest(const struct store_write *first)
{
    uint64_t digest = 0;

    for (const struct store_write *write = first; write != NULL; write = write->next) {
        const uint64_t words[] = {digest, write->kind, write->index};

        digest = XXH3_64bits_withSeed(write->data, write->size, XXH3_64bits(words, sizeof words));
    }
    return digest;
}

void transcript_clear(struct transcript *transcript)
{
    for (struct store_write *write = transcript->first, *next; write != NULL; write = next) {
        next = write->next;
        free(write);
    }
    *transcript = (struct transcript){0};
}
