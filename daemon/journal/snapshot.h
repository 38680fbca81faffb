/* Writes a session down as the chunks that record.proto describes. These return false when
 * memory runs out. */
#ifndef DAEMON_JOURNAL_SNAPSHOT_H
#define DAEMON_JOURNAL_SNAPSHOT_H

#include "daemon/journal/contents.h"

/* The header, the progress and the acknowledged batch numbers. On the loop, while no job has the
 * engine. */
bool snapshot_write_start(struct messages *chunks, struct contents *contents);

/* The names, joins, edges, pairs and reservations. */
bool snapshot_write_graph(struct messages *chunks, const struct engine *engine);

/* About how many bytes a snapshot would take. */
size_t snapshot_size(const struct engine *engine);

#endif
