/* A note, kept outside the database, of how far the database is known to be on disk.
 *
 * SQLite takes damage in the middle of its WAL for a torn end, and silently drops the commits
 * after it. The witness exposes that. It is written only after the sync that it reports, so it
 * needs no sync itself: a power loss can leave it behind or unreadable, but never ahead. */
#ifndef DAEMON_STORE_SQLITE_WITNESS_H
#define DAEMON_STORE_SQLITE_WITNESS_H

#include <stdint.h>

#include "proto/error.h"

struct testimony {
    uint64_t synced_commits;
    bool sync_failed; /* since then, so the page cache may hold what the disk does not */
};

/* All zero if the file is missing or unreadable. */
struct testimony witness_read(const char *path);

/* Opens or creates the file. On a full disk it may succeed with -1 for a descriptor. */
bool witness_open(const char *path, int *descriptor, struct error *error);

/* A failure only leaves the witness behind, so none is reported. */
void witness_write(int descriptor, struct testimony testimony);

#endif
