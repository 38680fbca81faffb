#include "daemon/store/sqlite/logs.h"

#include <inttypes.h>

/* Where a log stands. */
struct extent {
    bool exists;
    uint64_t snapshot_id;  /* 0 without a snapshot */
    uint64_t first_record; /* the first that the snapshot does not replace */
    uint64_t next_record;
};

static struct extent find_extent(const struct entries *entries, uint64_t log)
{
    struct entry snapshot = entries_last(entries, log, ENTRY_SNAPSHOT);
    struct entry record = entries_last(entries, log, ENTRY_RECORD);

    return (struct extent){.exists = snapshot.id || record.id,
                           .snapshot_id = snapshot.id,
                           .first_record = snapshot.number,
                           .next_record = record.id ? record.number + 1 : snapshot.number};
}

static struct selection all(uint64_t log, enum entry_kind kind)
{
    return (struct selection){log, kind, 0, ENTRIES_END, ENTRIES_END};
}

static struct selection current_chunks(uint64_t log, const struct extent *extent)
{
    return (struct selection){log, ENTRY_CHUNK, 0, extent->snapshot_id, ENTRIES_END};
}

static struct selection unfinished_chunks(uint64_t log, const struct extent *extent)
{
    return (struct selection){log, ENTRY_CHUNK, extent->snapshot_id, ENTRIES_END, ENTRIES_END};
}

/* ---- Writing ---- */

static uint64_t count_unfinished(const struct entries *entries, uint64_t log,
                                 const struct extent *extent)
{
    struct entry chunk = entries_last(entries, log, ENTRY_CHUNK);

    return chunk.id > extent->snapshot_id ? chunk.number + 1 : 0;
}

static bool out_of_order(const char *what, const struct store_write *write, struct error *error)
{
    return error_set(error, ERROR_STORAGE, "%s %" PRIu64 " of log %" PRIu64 " is out of order",
                     what, write->index, write->log);
}

static bool add(struct entries *entries, enum entry_kind kind, const struct store_write *write,
                struct error *error)
{
    return entries_add(entries, write->log, kind, write->index, write->data, write->size, error);
}

static bool write_record(struct entries *entries, const struct store_write *write,
                         const struct extent *extent, struct error *error)
{
    if (write->index != extent->next_record)
        return out_of_order("record", write, error);
    return add(entries, ENTRY_RECORD, write, error);
}

static bool write_chunk(struct entries *entries, const struct store_write *write,
                        const struct extent *extent, struct error *error)
{
    if (write->index == 0 && !entries_remove(entries, unfinished_chunks(write->log, extent), error))
        return false;
    if (!extent->exists || write->index != count_unfinished(entries, write->log, extent))
        return out_of_order("chunk", write, error);
    return add(entries, ENTRY_CHUNK, write, error);
}

static bool write_snapshot(struct entries *entries, const struct store_write *write,
                           const struct extent *extent, struct error *error)
{
    struct selection replaced = all(write->log, ENTRY_RECORD);
    uint64_t count = count_unfinished(entries, write->log, extent);

    if (count == 0 || write->index < extent->first_record || write->index > extent->next_record)
        return out_of_order("the snapshot before record", write, error);
    replaced.below_number = write->index;
    return entries_remove(entries, replaced, error) &&
           entries_remove(entries, current_chunks(write->log, extent), error) &&
           entries_remove(entries, all(write->log, ENTRY_SNAPSHOT), error) &&
           entries_add(entries, write->log, ENTRY_SNAPSHOT, write->index, NULL, 0, error);
}

static bool drop(struct entries *entries, uint64_t log, struct error *error)
{
    return entries_remove(entries, all(log, ENTRY_RECORD), error) &&
           entries_remove(entries, all(log, ENTRY_CHUNK), error) &&
           entries_remove(entries, all(log, ENTRY_SNAPSHOT), error);
}

bool logs_write(struct entries *entries, const struct store_write *write, struct error *error)
{
    struct extent extent = find_extent(entries, write->log);

    switch (write->kind) {
    case STORE_APPEND:
        return write_record(entries, write, &extent, error);
    case STORE_CHUNK:
        return write_chunk(entries, write, &extent, error);
    case STORE_SNAPSHOT:
        return write_snapshot(entries, write, &extent, error);
    case STORE_SKIP:
        /* A snapshot without chunks marks where the records start. */
        if (extent.exists || write->index == 0)
            return out_of_order("the skip to record", write, error);
        return entries_add(entries, write->log, ENTRY_SNAPSHOT, write->index, NULL, 0, error);
    case STORE_DROP:
        break;
    }
    return drop(entries, write->log, error);
}

/* ---- Replay ---- */

struct replay {
    const struct database *database;
    const struct store_visitor *visitor;
    void *context;
};

/* Passes on a visitor's verdict. What it cannot read is damaged, whatever the checksums say. */
static bool judge(const struct replay *replay, uint64_t log, bool accepted, struct error *error)
{
    if (accepted || error->code == ERROR_NO_MEMORY)
        return accepted;
    return database_damaged(replay->database, error, "log %" PRIu64 ": %s", log, error->message);
}

static bool replay_row(void *context, const struct entry *entry, const void *data, size_t size,
                       struct error *error)
{
    const struct replay *replay = context;
    bool accepted =
        entry->kind == ENTRY_CHUNK
            ? replay->visitor->chunk(replay->context, data, size, error)
            : replay->visitor->record(replay->context, entry->number, data, size, error);

    return judge(replay, entry->log, accepted, error);
}

bool logs_load(struct entries *entries, const struct database *database, uint64_t log,
               const struct store_visitor *visitor, void *context, struct error *error)
{
    struct replay replay = {database, visitor, context};
    struct extent extent = find_extent(entries, log);

    return judge(&replay, log, visitor->begin(context, log, extent.next_record, error), error) &&
           entries_each_row(entries, current_chunks(log, &extent), replay_row, &replay, error) &&
           entries_each_row(entries, all(log, ENTRY_RECORD), replay_row, &replay, error) &&
           judge(&replay, log, visitor->end(context, log, error), error);
}
