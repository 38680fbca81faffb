/* A store of one log in memory, whose commits end as a test says. */
#ifndef TESTS_UNIT_JOURNAL_FAKE_STORE_H
#define TESTS_UNIT_JOURNAL_FAKE_STORE_H

#include "daemon/store/store.h"

#define FAKE_BLOBS 4096

struct blobs {
    size_t count;
    struct {
        void *data;
        size_t size;
    } items[FAKE_BLOBS];
};

/* Read and set its fields only while no commit is under way. */
struct fake_store {
    struct store base;
    enum commit_result result; /* of every commit; only COMMIT_DONE writes */
    size_t commits;
    bool out_of_order; /* a write broke the rules of store.h */
    uint64_t first_record;
    struct blobs records; /* by index, including those that a snapshot has replaced */
    struct blobs unfinished;
    struct blobs snapshot;
};

/* Its `close` frees the blobs. */
void fake_store_init(struct fake_store *store);

#endif
