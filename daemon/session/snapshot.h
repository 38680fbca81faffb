/* Writes a session down as the chunks that record.proto describes. These return false when
 * memory runs out. */
#ifndef DAEMON_SESSION_SNAPSHOT_H
#define DAEMON_SESSION_SNAPSHOT_H

#include "daemon/session/engine.h"
#include "daemon/session/producers.h"

/* The record that starts a journal or a snapshot, or that changes the settings. */
bool snapshot_write_header(struct parcels *records, struct heap *heap, const char *session,
                           uint64_t identity, const wire_settings *settings);

/* The progress and the acknowledged batch numbers. On the loop, while no job has the engine. */
bool snapshot_write_state(struct parcels *chunks, const struct engine *engine,
                          struct producers *producers);

/* The names, edges and pairs. */
bool snapshot_write_graph(struct parcels *chunks, const struct engine *engine);

/* About how many bytes a snapshot would take. */
size_t snapshot_size(const struct engine *engine);

#endif
