#include "tests/unit/journal/fake_store.h"

#include <stdlib.h>
#include <string.h>

static void clear(struct blobs *blobs)
{
    while (blobs->count > 0)
        free(blobs->items[--blobs->count].data);
}

static void add(struct fake_store *store, struct blobs *blobs, const struct store_write *write)
{
    void *copy = malloc(write->size);

    if (copy == NULL || blobs->count == FAKE_BLOBS)
        abort();
    store->out_of_order |= write->index != blobs->count;
    blobs->items[blobs->count].data = memcpy(copy, write->data, write->size);
    blobs->items[blobs->count++].size = write->size;
}

static void on_close(struct store *base)
{
    struct fake_store *store = (struct fake_store *)base;

    clear(&store->records);
    clear(&store->unfinished);
    clear(&store->snapshot);
}

static void apply(struct fake_store *store, const struct store_write *write)
{
    if (write->kind == STORE_APPEND) {
        add(store, &store->records, write);
    } else if (write->kind == STORE_CHUNK) {
        if (write->index == 0)
            clear(&store->unfinished);
        add(store, &store->unfinished, write);
    } else if (write->kind == STORE_SNAPSHOT) {
        store->out_of_order |= store->unfinished.count == 0 || write->index > store->records.count;
        clear(&store->snapshot);
        store->snapshot = store->unfinished;
        store->unfinished.count = 0;
        store->first_record = write->index;
    } else {
        on_close(&store->base);
    }
}

static enum commit_result on_commit(struct store *base, const struct store_write *writes,
                                    struct error *error)
{
    struct fake_store *store = (struct fake_store *)base;

    store->commits++;
    error_set(error, ERROR_STORAGE, "the fake store says no");
    for (; writes != NULL; writes = writes->next) {
        if (store->result == COMMIT_DONE)
            apply(store, writes);
        else if (store->result == COMMIT_FENCED)
            *writes->fenced = true;
    }
    return store->result;
}

static bool on_load(struct store *base, uint64_t log, const struct store_visitor *visitor,
                    void *context, struct error *error)
{
    const struct fake_store *store = (struct fake_store *)base;
    const struct blobs *chunks = &store->snapshot;
    const struct blobs *records = &store->records;
    bool loaded = visitor->begin(context, log, records->count, error);

    for (size_t i = 0; loaded && i < chunks->count; i++)
        loaded = visitor->chunk(context, chunks->items[i].data, chunks->items[i].size, error);
    for (size_t i = store->first_record; loaded && i < records->count; i++)
        loaded = visitor->record(context, i, records->items[i].data, records->items[i].size, error);
    return loaded && visitor->end(context, log, error);
}

static bool on_list(struct store *base, store_log_visitor *visit, void *context,
                    struct error *error)
{
    return ((struct fake_store *)base)->records.count == 0 || visit(context, 1, error);
}

static bool on_sync(struct store *base, struct error *error)
{
    return true;
}

void fake_store_init(struct fake_store *store)
{
    static const struct store_methods methods = {on_list, on_load, on_commit,
                                                 on_sync, on_sync, on_close};

    *store = (struct fake_store){.base = {&methods}};
}
