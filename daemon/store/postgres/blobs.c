#include "daemon/store/postgres/blobs.h"

#include <endian.h>
#include <inttypes.h>
#include <stdlib.h>
#include <xxhash.h>

/* PostgreSQL takes no message of a gibibyte. */
#define LARGEST_COMMIT ((size_t)1000 << 20)
/* The server gathers them in its work_mem, which is 4 MB by default. */
#define PIECES_AT_ONCE 400
#define COLUMNS (BLOBS_ARGUMENTS - 1)

_Static_assert(STORE_APPEND == 0 && STORE_CHUNK == 1 && STORE_SNAPSHOT == 2 && STORE_SKIP == 4,
               "matchd.write knows the kinds by number");

/* It covers the blob's place too, so that one cannot stand in for another. */
static uint64_t checksum(const struct store_write *blob)
{
    const uint64_t place[] = {htole64(blob->log), htole64(blob->kind), htole64(blob->index)};

    return XXH3_64bits_withSeed(blob->data, blob->size, XXH3_64bits(place, sizeof place));
}

static bool reserve(uint8_t **buffer, size_t *capacity, size_t size)
{
    if (size <= *capacity)
        return true;

    uint8_t *larger = realloc(*buffer, size);
    if (larger == NULL)
        return false;
    *buffer = larger;
    *capacity = size;
    return true;
}

/* ---- Writing ---- */

struct ranked_write {
    const struct store_write *write;
    size_t rank;
};

/* Taking the logs' locks in one order rules deadlocks out. */
static int compare_writes(const void *first, const void *second)
{
    const struct ranked_write *a = first;
    const struct ranked_write *b = second;

    if (a->write->log != b->write->log)
        return a->write->log < b->write->log ? -1 : 1;
    return a->rank < b->rank ? -1 : a->rank > b->rank;
}

static void fill(struct packed_writes *packed, const struct ranked_write *order, size_t count)
{
    size_t stride = pg_array_size(count);
    uint8_t *blobs = packed->memory + COLUMNS * stride;
    size_t offset = 0;

    for (size_t i = 0; i < count; i++) {
        const struct store_write *write = order[i].write;
        const uint64_t row[COLUMNS] = {write->log, write->epoch, write->kind,    write->index,
                                       offset,     write->size,  checksum(write)};

        for (size_t column = 0; column < COLUMNS; column++)
            pg_array_set(packed->memory + column * stride, i, row[column]);
        if (write->size > 0)
            memcpy(blobs + offset, write->data, write->size);
        offset += write->size;
    }
    for (size_t column = 0; column < COLUMNS; column++)
        packed->arguments[column] = pg_array_start(packed->memory + column * stride, count);
    packed->arguments[COLUMNS] = (struct pg_argument)BYTES(blobs, offset);
}

bool blobs_pack(const struct store_write *writes, struct packed_writes *packed, struct error *error)
{
    size_t count = 0;

    packed->size = 0;
    for (const struct store_write *write = writes; write != NULL; write = write->next, count++)
        packed->size += write->size;
    packed->size += COLUMNS * pg_array_size(count);
    if (packed->size > LARGEST_COMMIT)
        return error_set(error, ERROR_STORAGE, "PostgreSQL cannot take %zu bytes in one commit",
                         packed->size);
    if (!reserve(&packed->memory, &packed->capacity, packed->size))
        return error_no_memory(error);

    struct ranked_write *order = calloc(count + 1, sizeof *order);
    if (order == NULL)
        return error_no_memory(error);
    for (size_t i = 0; i < count; i++, writes = writes->next)
        order[i] = (struct ranked_write){writes, i};
    qsort(order, count, sizeof *order, compare_writes);
    fill(packed, order, count);
    free(order);
    return true;
}

/* ---- Reading ---- */

struct extent {
    uint64_t epoch; /* 0 if there is no such log */
    uint64_t next;
    uint64_t first_kept;
    uint64_t snapshot;
    uint64_t chunks;
};

struct loading {
    struct pg_connection *connection;
    const struct store_visitor *visitor;
    void *context;
    struct store_write blob; /* the one that is being put together */
    uint64_t end;            /* of its series */
    uint8_t *buffer;
    size_t capacity;
    size_t filled;
    bool damaged;
};

enum {
    PIECE_INDEX,
    PIECE_START,
    PIECE_SIZE,
    PIECE_CHECKSUM,
    PIECE_DATA
};

static bool read_extent(const struct loading *loading, struct extent *extent, struct error *error)
{
    PGresult *row =
        pg_query(loading->connection,
                 "SELECT epoch, next, first_kept, snapshot, chunks FROM matchd.logs WHERE id = $1",
                 WITH(NUMBER(loading->blob.log)), error);

    *extent = (struct extent){pg_number(row, 0, 0), pg_number(row, 0, 1), pg_number(row, 0, 2),
                              pg_number(row, 0, 3), pg_number(row, 0, 4)};
    return pg_succeeded(row);
}

static bool damaged(struct loading *loading, const char *how, struct error *error)
{
    loading->damaged = true;
    return error_set(error, ERROR_STORAGE, "%s %" PRIu64 " %s",
                     loading->blob.kind == STORE_CHUNK ? "chunk" : "record", loading->blob.index,
                     how);
}

/* What a visitor cannot read is damaged, whatever the checksums say. */
static bool judge(struct loading *loading, bool accepted, const struct error *error)
{
    loading->damaged = !accepted && error->code != ERROR_NO_MEMORY;
    return accepted;
}

static bool deliver(struct loading *loading, uint64_t stored_checksum, struct error *error)
{
    const struct store_visitor *visitor = loading->visitor;
    struct store_write *blob = &loading->blob;

    blob->data = loading->buffer;
    blob->size = loading->filled;
    if (checksum(blob) != stored_checksum)
        return damaged(loading, "fails its checksum", error);
    bool accepted =
        blob->kind == STORE_CHUNK
            ? visitor->chunk(loading->context, blob->data, blob->size, error)
            : visitor->record(loading->context, blob->index, blob->data, blob->size, error);
    blob->index++;
    loading->filled = 0;
    return judge(loading, accepted, error);
}

static bool take_piece(struct loading *loading, const PGresult *pieces, int row,
                       struct error *error)
{
    uint64_t size = pg_number(pieces, row, PIECE_SIZE);
    size_t length = (size_t)PQgetlength(pieces, row, PIECE_DATA);

    if (loading->blob.index >= loading->end)
        return damaged(loading, "lies past the end", error);
    if (pg_number(pieces, row, PIECE_INDEX) != loading->blob.index ||
        pg_number(pieces, row, PIECE_START) != loading->filled)
        return damaged(loading, "is missing, or a piece of it", error);
    if (size > LARGEST_COMMIT || loading->filled + length > size)
        return damaged(loading, "has the wrong size", error);
    if (!reserve(&loading->buffer, &loading->capacity, size + 1))
        return error_no_memory(error);
    memcpy(loading->buffer + loading->filled, PQgetvalue(pieces, row, PIECE_DATA), length);
    loading->filled += length;
    return loading->filled < size ||
           deliver(loading, pg_number(pieces, row, PIECE_CHECKSUM), error);
}

/* Series 0 holds the records, and each snapshot has another. */
static bool load_series(struct loading *loading, uint64_t series, uint64_t first, uint64_t end,
                        struct error *error)
{
    loading->blob.kind = series == 0 ? STORE_APPEND : STORE_CHUNK;
    loading->blob.index = first;
    loading->end = end;
    for (int count = PIECES_AT_ONCE; count == PIECES_AT_ONCE;) {
        pg_extend(loading->connection, 0);
        PGresult *pieces = pg_query(
            loading->connection,
            "SELECT index, start, size, checksum, data FROM matchd.read($1, $2, $3, $4, $5)",
            WITH(NUMBER(loading->blob.log), NUMBER(series), NUMBER(loading->blob.index),
                 NUMBER(loading->filled), NUMBER(PIECES_AT_ONCE)),
            error);
        bool taken = pieces != NULL;

        count = PQntuples(pieces);
        for (int row = 0; taken && row < count; row++)
            taken = take_piece(loading, pieces, row, error);
        PQclear(pieces);
        if (!taken)
            return false;
    }
    pg_extend(loading->connection, 0);
    return loading->blob.index == end || damaged(loading, "is missing, or a piece of it", error);
}

static bool visit(struct loading *loading, const struct extent *extent, struct error *error)
{
    const struct store_visitor *visitor = loading->visitor;
    uint64_t log = loading->blob.log;

    return judge(loading, visitor->begin(loading->context, log, extent->next, error), error) &&
           (extent->snapshot == 0 ||
            load_series(loading, extent->snapshot, 0, extent->chunks, error)) &&
           load_series(loading, 0, extent->first_kept, extent->next, error) &&
           pg_confirm(loading->connection, error) &&
           judge(loading, visitor->end(loading->context, log, error), error);
}

/* The pieces are read in many transactions, so another owner's writes would look like damage. */
static bool explain_damage(struct loading *loading, const struct extent *before,
                           struct error *error)
{
    uint64_t log = loading->blob.log;
    struct extent after;

    pg_extend(loading->connection, 0);
    if (!read_extent(loading, &after, error))
        return false;
    if (memcmp(before, &after, sizeof after) != 0)
        return error_set(error, ERROR_STORAGE, "log %" PRIu64 " changed while it was loaded", log);
    error->code = ERROR_STORAGE;
    return error_prefix(error, "the store in PostgreSQL is damaged: log %" PRIu64, log);
}

bool blobs_load(struct pg_connection *connection, uint64_t log, const struct store_visitor *visitor,
                void *context, struct error *error)
{
    struct loading loading = {connection, visitor, context, .blob.log = log};
    struct extent extent;

    if (!pg_begin(connection, error) || !read_extent(&loading, &extent, error))
        return false;
    if (extent.epoch == 0)
        return error_set(error, ERROR_STORAGE, "PostgreSQL has no log %" PRIu64, log);
    bool loaded = visit(&loading, &extent, error);
    free(loading.buffer);
    return loading.damaged ? explain_damage(&loading, &extent, error) : loaded;
}
