#include "daemon/journal/records.h"

#include "daemon/journal/column.h"

bool records_add_header(struct messages *records, const struct contents *contents,
                        const wire_settings *settings)
{
    stored_header header = STORED_INIT(HEADER);
    wire_settings copy = *settings;

    header.session = (ProtobufCBinaryData){strlen(contents->name), (uint8_t *)contents->name};
    header.identity = contents->identity;
    header.settings = &copy;
    return messages_add_any(records, contents->engine.heap, &STORED(HEADER, header, &header).base);
}

/* Unknown fields are left out: recovery may be unable to afford them, and a later release would
 * obey what this one has ignored. */
bool records_add_batch(struct messages *records, struct heap *heap, uint64_t position,
                       const wire_batch *wire, stored_producer *sender, stored_moment *moment)
{
    stored_intake intake = STORED_INIT(INTAKE);
    wire_vertices operands = WIRE_INIT(VERTICES);
    wire_batch known = *wire;

    if (wire->vertices != NULL)
        operands = *wire->vertices;
    known.base.n_unknown_fields = operands.base.n_unknown_fields = 0;
    known.vertices = &operands;

    uint32_t *words = heap_alloc(heap, operands.n_small, sizeof *words);
    if (words == NULL)
        return false;

    stored_column small = column_pack(operands.small, operands.n_small, words);
    operands.n_small = 0;
    intake.position = position;
    intake.batch = &known;
    intake.small = small.count > 0 ? &small : NULL;
    intake.producer = sender;
    intake.moment = moment;

    bool added = messages_add_any(records, heap, &STORED(INTAKE, intake, &intake).base);
    heap_free(heap, words);
    return added;
}

bool records_add_command(struct messages *records, struct heap *heap, uint64_t position,
                         const struct command *command, stored_moment *moment)
{
    stored_intake intake = STORED_INIT(INTAKE);
    stored_command stored = STORED_INIT(COMMAND);

    stored.kind = command->kind;
    stored.ids = (uint64_t *)command->ids;
    stored.n_ids = command->id_count;
    intake.position = position;
    intake.command = &stored;
    intake.moment = moment;
    return messages_add_any(records, heap, &STORED(INTAKE, intake, &intake).base);
}

bool records_add_hold(struct messages *records, struct heap *heap, wire_reserved *reserved,
                      uint64_t lease, stored_moment *moment)
{
    stored_hold hold = STORED_INIT(HOLD);

    hold.reserved = reserved;
    hold.lease = lease;
    hold.moment = moment;
    return messages_add_any(records, heap, &STORED(HOLD, hold, &hold).base);
}

bool records_add_outcome(struct messages *records, const struct engine *engine,
                         wire_changes *changes)
{
    stored_progress progress = progress_to_record(&engine->progress);
    stored_outcome outcome = STORED_INIT(OUTCOME);
    wire_changes pairs = *changes;

    pairs.n_weights = 0;
    outcome.progress = &progress;
    outcome.changes = &pairs;
    return messages_add_any(records, engine->heap, &STORED(OUTCOME, outcome, &outcome).base);
}

stored_progress progress_to_record(const struct progress *progress)
{
    stored_progress record = STORED_INIT(PROGRESS);

    record.outcomes = progress->outcomes;
    record.position = progress->position;
    record.phases = progress->phases;
    record.ignored_present = progress->tally.ignored_present;
    record.ignored_absent = progress->tally.ignored_absent;
    record.ignored_loops = progress->tally.ignored_loops;
    record.ignored_unjoined = progress->tally.ignored_unjoined;
    record.expired_edges = progress->expired_edges;
    record.expired_vertices = progress->expired_vertices;
    record.work = progress->tally.work;
    return record;
}

struct progress progress_from_record(const stored_progress *record)
{
    return (struct progress){.outcomes = record->outcomes,
                             .position = record->position,
                             .phases = record->phases,
                             .tally = {.ignored_present = record->ignored_present,
                                       .ignored_absent = record->ignored_absent,
                                       .ignored_loops = record->ignored_loops,
                                       .ignored_unjoined = record->ignored_unjoined,
                                       .work = record->work},
                             .expired_edges = record->expired_edges,
                             .expired_vertices = record->expired_vertices};
}
