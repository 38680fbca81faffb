/* Numbered logs of opaque blobs. A log is at most one snapshot, in chunks, and a journal of the
 * records that came after it. Each back end fills a table of methods, and has its own way to open.
 *
 * Every call blocks until it is done. A store is used by one thread at a time. Failures are
 * ERROR_STORAGE or ERROR_NO_MEMORY, and name the file concerned. */
#ifndef DAEMON_STORE_STORE_H
#define DAEMON_STORE_STORE_H

#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"

enum store_write_kind {
    /* Adds record `index`. A log's records are numbered 0, 1, 2..., and record 0 creates it. */
    STORE_APPEND,
    /* Adds chunk `index`, from 0 up, of the log's next snapshot, which may take many commits
     * and stays invisible meanwhile. Chunk 0 discards an unfinished snapshot. */
    STORE_CHUNK,
    /* Makes those chunks, at least one, the log's snapshot, in place of the previous one and
     * of the records below `index`. That is at most the next record's index, and at least the
     * previous snapshot's. */
    STORE_SNAPSHOT,
    /* Deletes the log, if it exists. Its number may then be used again. */
    STORE_DROP,
    /* For copying a log whose first records a snapshot has replaced: creates it so that its first
     * record is `index`, above 0. That snapshot must follow before the log is loaded. */
    STORE_SKIP,
};

struct store_write {
    struct store_write *next;
    enum store_write_kind kind;
    uint64_t log;
    uint64_t index;
    const void *data; /* of a record or chunk; borrowed during the commit */
    size_t size;
    /* Only for a store that several daemons share. */
    uint64_t epoch; /* of the writer's claim on the log */
    bool *fenced;   /* set by COMMIT_FENCED if this write's log was taken over; may be NULL */
};

/* Blobs are borrowed for the call, and have no particular alignment. */
struct store_visitor {
    /* `next_index` is the index that the log's next record must have. */
    bool (*begin)(void *context, uint64_t log, uint64_t next_index, struct error *error);
    bool (*chunk)(void *context, const void *data, size_t size, struct error *error);
    bool (*record)(void *context, uint64_t index, const void *data, size_t size,
                   struct error *error);
    bool (*end)(void *context, uint64_t log, struct error *error);
};

enum commit_result {
    COMMIT_DONE,
    /* The store is as it was after the last commit that was done, unfinished snapshots included,
     * and the next may succeed. */
    COMMIT_REFUSED,
    /* Another daemon has taken one or more of the logs over. Their writes are marked, and none was
     * or ever will be applied. All the others are done. */
    COMMIT_FENCED,
    /* The writes may or may not be there. Only loading the logs again can tell. */
    COMMIT_UNKNOWN,
};

typedef bool store_log_visitor(void *context, uint64_t log, struct error *error);

/* A back end's own struct starts with this one. */
struct store {
    const struct store_methods *methods;
};

struct store_methods {
    /* Visits the logs in order of number. The visitor may load them. */
    bool (*list)(struct store *store, store_log_visitor *visit, void *context, struct error *error);

    /* Visits one log: begin, the snapshot's chunks, the records, end. Damage may come to light at
     * any point, and then all that was visited must be discarded. A visitor's failure is reported
     * as damage too, unless it is ERROR_NO_MEMORY. */
    bool (*load)(struct store *store, uint64_t log, const struct store_visitor *visitor,
                 void *context, struct error *error);

    /* Applies the list in order, all or nothing. Fills the error unless it is done. */
    enum commit_result (*commit)(struct store *store, const struct store_write *writes,
                                 struct error *error);

    /* Makes every commit that was done safe from power loss. Cheap when they already are. */
    bool (*sync)(struct store *store, struct error *error);

    /* Whether writing works, with room for a large batch. It changes no log. */
    bool (*probe)(struct store *store, struct error *error);

    /* Syncs what it can, and frees the store. */
    void (*close)(struct store *store);
};

/* Takes NULL. */
static inline void store_close(struct store *store)
{
    if (store != NULL)
        store->methods->close(store);
}

#endif
