/* Disk space that is claimed ahead of need, so that a full disk is no dead end.
 *
 * Space comes back only by deleting and checkpointing, and both need space themselves. So the
 * database file gets its blocks when a commit enlarges it, not at the later checkpoint, and a
 * reserve file holds space for the WAL of a deletion. */
#ifndef DAEMON_STORE_SQLITE_ROOM_H
#define DAEMON_STORE_SQLITE_ROOM_H

#include <stdint.h>

#include "daemon/store/sqlite/directory.h"

struct room {
    const struct directory *directory;
    int database;      /* a descriptor, or -1 */
    uint64_t claimed;  /* the size last given to room_claim */
    uint64_t reserved; /* the size of the reserve, or 0 if it is not known to be whole */
};

/* Closing any descriptor of a file drops the process's POSIX locks on it, so the room must be
 * closed after SQLite's connection. */
bool room_open(struct room *room, const struct directory *directory, struct error *error);
void room_close(struct room *room);

/* Both take the size that the database is about to have, and fail only if the disk is full.
 * Where the file system cannot allocate ahead, they do nothing. */
bool room_claim(struct room *room, uint64_t size, struct error *error);
bool room_reserve(struct room *room, uint64_t size, struct error *error);

/* A checkpoint trims the database file, and with it any claim beyond its end. */
void room_forget_claim(struct room *room);

/* Gives the reserve's space to the file system. Returns whether there was a reserve. */
bool room_release(struct room *room);

#endif
