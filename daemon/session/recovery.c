#include "daemon/session/recovery.h"

#include "daemon/session/restore.h"
#include "daemon/session/settings.h"
#include "proto/frame.h"

/* Records that the daemon wrote take a few times their size to decode, at most. */
#define DECODING_FACTOR 16
#define DECODING_ALLOWANCE ((size_t)1 << 20)

/* The log that is being read. */
struct recovery {
    struct registry *registry;
    struct session *session; /* NULL until its header */
    uint64_t log;
    uint64_t next_index;
    uint64_t snapshot_edges;
    bool in_snapshot;
};

static bool begin_session(struct recovery *recovery, const stored_header *header,
                          struct error *error)
{
    char name[NAME_MAX_LABEL + 1];
    wire_settings settings;

    if (!session_read_name(header->session, name, error) ||
        !settings_create(&settings, header->settings, error))
        return false;
    if (catalogue_find(&recovery->registry->catalogue, name) != NULL)
        return error_set(error, ERROR_STORAGE, "session \"%s\" is stored twice", name);
    recovery->session = session_create(recovery->registry, name, &settings);
    if (recovery->session == NULL)
        return error_no_memory(error);

    struct journal *journal = &recovery->session->journal;
    recovery->session->identity = header->identity;
    journal->log = recovery->log;
    journal->next_record = journal->saved_records = recovery->next_index;
    return true;
}

static bool refuse_misplaced(struct error *error)
{
    return error_set(error, ERROR_STORAGE, "a record is of an unknown kind or out of place");
}

static bool apply_chunk(struct recovery *recovery, const stored_record *record, struct error *error)
{
    struct session *session = recovery->session;

    switch (record->body_case) {
    case STORED_RECORD(STATE):
        recovery->in_snapshot = true;
        recovery->snapshot_edges = record->state->edges;
        return restore_state(session, record->state, error);
    case STORED_RECORD(NAMES):
        return restore_names(session, record->names, error);
    case STORED_RECORD(EDGES):
        return restore_edges(session, record->edges, recovery->snapshot_edges, error);
    case STORED_RECORD(PAIRS):
        return restore_pairs(session, record->pairs, error);
    default:
        return refuse_misplaced(error);
    }
}

static bool apply_record(struct recovery *recovery, const stored_record *record, uint64_t index,
                         size_t size, struct error *error)
{
    struct session *session = recovery->session;

    switch (record->body_case) {
    case STORED_RECORD(HEADER):
        return settings_change(&session->settings, record->header->settings, error);
    case STORED_RECORD(INTAKE):
        return restore_intake(session, record->intake, index, size, error);
    case STORED_RECORD(OUTCOME):
        return restore_outcome(session, record->outcome, error);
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
    const struct registry_options *options = &recovery->registry->options;
    stored_record *record = decode(data, size, error);
    bool applied;

    if (record == NULL)
        return false;
    size += JOURNAL_ROW_OVERHEAD;
    if (recovery->session == NULL)
        applied = record->body_case == STORED_RECORD(HEADER)
                      ? begin_session(recovery, record->header, error)
                      : refuse_misplaced(error);
    else if (index == NULL)
        applied = apply_chunk(recovery, record, error);
    else
        applied = apply_record(recovery, record, *index, size, error);

    if (recovery->session != NULL && record->body_case != STORED_RECORD(INTAKE))
        recovery->session->journal.replaceable += size;
    if (recovery->session != NULL && index == NULL)
        recovery->session->journal.snapshot.size += size;
    protobuf_c_message_free_unpacked(&record->base, NULL);
    if (options->on_recovery != NULL)
        options->on_recovery(options->context);
    return applied;
}

static bool end_snapshot(struct recovery *recovery, struct error *error)
{
    if (recovery->in_snapshot &&
        matcher_view(recovery->session->engine.matcher).edge_count != recovery->snapshot_edges)
        return error_set(error, ERROR_STORAGE, "the snapshot lacks some of its edges");
    recovery->in_snapshot = false;
    return true;
}

static bool on_begin(void *context, uint64_t log, uint64_t next_index, struct error *error)
{
    struct recovery *recovery = context;

    (void)error;
    *recovery =
        (struct recovery){.registry = recovery->registry, .log = log, .next_index = next_index};
    recovery->registry->next_log = log + 1;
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
    struct session *session = ((struct recovery *)context)->session;
    struct error fault;

    (void)log;
    if (session == NULL)
        return error_set(error, ERROR_STORAGE, "a log has no header");
    if (!end_snapshot(context, error))
        return false;
    if (!task_find_fault(&session->engine, &fault))
        return error_no_memory(error);
    if (fault.message[0] != '\0')
        return error_set(error, ERROR_STORAGE, "in session \"%s\", %s", session->name,
                         fault.message);

    session->unsaved.settings = session->settings;
    session->standing.progress = session->engine.progress; /* not news to the registry's figures */
    session_take_standing(session);
    session->scheduler.untidy = engine_is_untidy(&session->engine);
    engine_rest(&session->engine);
    return true;
}

bool recovery_run(struct registry *registry, struct error *error)
{
    static const struct store_visitor visitor = {on_begin, on_chunk, on_record, on_end};
    struct recovery recovery = {.registry = registry};

    return store_replay(registry->store, &visitor, &recovery, error);
}
