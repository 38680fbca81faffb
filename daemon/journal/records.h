/* Packs the records of a journal, which record.proto describes. Each function adds one to
 * `records`, and returns false when memory runs out. */
#ifndef DAEMON_JOURNAL_RECORDS_H
#define DAEMON_JOURNAL_RECORDS_H

#include "daemon/journal/contents.h"

/* Starts a journal or a snapshot, or changes the settings. */
bool records_add_header(struct messages *records, const struct contents *contents,
                        const wire_settings *settings);

/* A batch that follows `position`. `sender` is NULL unless the batch is numbered, and `moment`
 * unless it needs the time. */
bool records_add_batch(struct messages *records, struct heap *heap, uint64_t position,
                       const wire_batch *wire, stored_producer *sender, stored_moment *moment);

bool records_add_command(struct messages *records, struct heap *heap, uint64_t position,
                         const struct command *command, stored_moment *moment);

bool records_add_hold(struct messages *records, struct heap *heap, wire_reserved *reserved,
                      uint64_t lease, stored_moment *moment);

/* One chunk of the engine's latest outcome. */
bool records_add_outcome(struct messages *records, const struct engine *engine,
                         wire_changes *changes);

stored_progress progress_to_record(const struct progress *progress);
struct progress progress_from_record(const stored_progress *record);

#endif
