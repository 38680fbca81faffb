#include "daemon/journal/recovery.h"

#include "daemon/engine/settings.h"
#include "daemon/engine/task.h"
#include "daemon/journal/replay.h"
#include "daemon/journal/restore.h"
#include "proto/frame.h"

/* Records that the daemon wrote take a few times their size to decode, at most. */
#define DECODING_FACTOR 16
#define DECODING_ALLOWANCE ((size_t)1 << 20)

/* What the store spends on a record beyond its bytes. */
#define ROW_OVERHEAD 48

struct recovery {
    const struct recovery_options *options;
    struct contents *contents; /* NULL until the header */
    struct history history;
    uint64_t snapshot_edges;
    bool in_snapshot;
};

static bool begin_session(struct recovery *recovery, const stored_header *header,
                          struct error *error)
{
    const struct recovery_options *options = recovery->options;
    char name[NAME_MAX_LABEL + 1];
    wire_settings settings;

    if (!settings_read_name(header->session, name, error) ||
        !settings_create(&settings, header->settings, error))
        return false;
    recovery->contents = contents_create(options->heap, options->secret, name, &settings);
    if (recovery->contents == NULL)
        return error_no_memory(error);
    recovery->contents->identity = header->identity;
    return true;
}

static bool refuse_misplaced(struct error *error)
{
    return error_set(error, ERROR_STORAGE, "a record is of an unknown kind or out of place");
}

static bool apply_chunk(struct recovery *recovery, const stored_record *record, struct error *error)
{
    struct contents *contents = recovery->contents;

    switch (record->body_case) {
    case STORED_RECORD(STATE):
        recovery->in_snapshot = true;
        recovery->snapshot_edges = record->state->edges;
        return restore_state(contents, record->state, error);
    case STORED_RECORD(NAMES):
        return restore_names(contents, record->names, error);
    case STORED_RECORD(JOINS):
        return restore_joins(contents, record->joins, error);
    case STORED_RECORD(EDGES):
        return restore_edges(contents, record->edges, recovery->snapshot_edges, error);
    case STORED_RECORD(PAIRS):
        return restore_pairs(contents, record->pairs, error);
    case STORED_RECORD(RESERVATIONS):
        return restore_reservations(contents, record->reservations, error);
    default:
        return refuse_misplaced(error);
    }
}

static bool apply_record(struct recovery *recovery, const stored_record *record, uint64_t index,
                         size_t size, struct error *error)
{
    struct contents *contents = recovery->contents;

    switch (record->body_case) {
    case STORED_RECORD(HEADER):
        return settings_change(&contents->settings, record->header->settings, error);
    case STORED_RECORD(INTAKE):
        return replay_intake(contents, record->intake, index, size, error);
    case STORED_RECORD(OUTCOME):
        return replay_outcome(contents, record->outcome, error);
    case STORED_RECORD(HOLD):
        return replay_hold(contents, record->hold, error);
    default:
        return refuse_misplaced(error);
    }
}

static stored_record *decode(const void *data, size_t size, struct error *error)
{
    struct frame frame;

    if (frame_peek(data, size, size, &frame) != FRAME_WHOLE || frame.header + frame.body != size) {
        error_set(error, ERROR_STORAGE, "a record has the wrong length");
        return NULL;
    }
    return (stored_record *)frame_decode(&matchd__stored__record__descriptor, NULL,
                                         size * DECODING_FACTOR + DECODING_ALLOWANCE,
                                         (const uint8_t *)data + frame.header, frame.body, error);
}

/* `index` is NULL for a chunk of the snapshot. */
static bool read_blob(struct recovery *recovery, const uint64_t *index, const void *data,
                      size_t size, struct error *error)
{
    stored_record *record = decode(data, size, error);
    bool applied;

    if (record == NULL)
        return false;
    size += ROW_OVERHEAD;
    if (recovery->contents == NULL)
        applied = record->body_case == STORED_RECORD(HEADER)
                      ? begin_session(recovery, record->header, error)
                      : refuse_misplaced(error);
    else if (index == NULL)
        applied = apply_chunk(recovery, record, error);
    else
        applied = apply_record(recovery, record, *index, size, error);

    if (record->body_case != STORED_RECORD(INTAKE))
        recovery->history.bytes += size;
    if (index == NULL)
        recovery->history.snapshot_bytes += size;
    protobuf_c_message_free_unpacked(&record->base, NULL);
    if (recovery->options->on_progress != NULL)
        recovery->options->on_progress(recovery->options->context);
    return applied;
}

static bool end_snapshot(struct recovery *recovery, struct error *error)
{
    if (recovery->in_snapshot &&
        matcher_view(recovery->contents->engine.matcher).edge_count != recovery->snapshot_edges)
        return error_set(error, ERROR_STORAGE, "the snapshot lacks some of its edges");
    recovery->in_snapshot = false;
    return true;
}

static bool on_begin(void *context, uint64_t log, uint64_t next_index, struct error *error)
{
    struct recovery *recovery = context;

    (void)error;
    recovery->history = (struct history){.log = log, .records = next_index};
    return true;
}

static bool on_chunk(void *context, const void *data, size_t size, struct error *error)
{
    return read_blob(context, NULL, data, size, error);
}

static bool on_record(void *context, uint64_t index, const void *data, size_t size,
                      struct error *error)
{
    return end_snapshot(context, error) && read_blob(context, &index, data, size, error);
}

static bool on_end(void *context, uint64_t log, struct error *error)
{
    struct recovery *recovery = context;
    const struct recovery_options *options = recovery->options;
    struct contents *contents = recovery->contents;
    struct error fault;

    (void)log;
    if (contents == NULL)
        return error_set(error, ERROR_STORAGE, "a log has no header");
    if (!end_snapshot(recovery, error))
        return false;
    if ((contents->engine.weighted != NULL && !weighted_recover(contents->engine.weighted)) ||
        !task_find_fault(&contents->engine, &fault, &(double){0}))
        return error_no_memory(error);
    if (fault.message[0] != '\0')
        return error_set(error, ERROR_STORAGE, "in session \"%s\", %s", contents->name,
                         fault.message);
    engine_rest(&contents->engine);
    recovery->contents = NULL;
    return options->on_loaded(options->context, contents, &recovery->history, error);
}

bool recovery_read(log_reader *read, void *source, uint64_t log,
                   const struct recovery_options *options, struct error *error)
{
    static const struct store_visitor visitor = {on_begin, on_chunk, on_record, on_end};
    struct recovery recovery = {.options = options};
    bool loaded = read(source, log, &visitor, &recovery, error);

    contents_destroy(recovery.contents);
    return loaded;
}

static bool read_store(void *source, uint64_t log, const struct store_visitor *visitor,
                       void *context, struct error *error)
{
    struct store *store = source;

    return store->methods->load(store, log, visitor, context, error);
}

bool recovery_load(struct store *store, uint64_t log, const struct recovery_options *options,
                   struct error *error)
{
    return recovery_read(read_store, store, log, options, error);
}
