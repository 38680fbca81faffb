/* Records and chunks on their way into the table of pieces, and back out. */
#ifndef DAEMON_STORE_POSTGRES_BLOBS_H
#define DAEMON_STORE_POSTGRES_BLOBS_H

#include "daemon/store/postgres/connection.h"
#include "daemon/store/store.h"

#define BLOBS_CALL "matchd.write($1, $2, $3, $4, $5, $6, $7, $8)"
#define BLOBS_ARGUMENTS 8

/* A list of writes as the arguments of BLOBS_CALL. It starts zeroed, and keeps its memory from one
 * list to the next, since fresh pages cost more than the copying. */
struct packed_writes {
    struct pg_argument arguments[BLOBS_ARGUMENTS + 1];
    uint8_t *memory; /* for the caller to free */
    size_t capacity;
    size_t size;
};

bool blobs_pack(const struct store_write *writes, struct packed_writes *packed,
                struct error *error);

/* The store's `load`. */
bool blobs_load(struct pg_connection *connection, uint64_t log, const struct store_visitor *visitor,
                void *context, struct error *error);

#endif
