/* The embedded store: one SQLite database in a directory. docs/durability.md gives the format.
 * Its commits are either done or refused. */
#ifndef DAEMON_STORE_SQLITE_SQLITE_H
#define DAEMON_STORE_SQLITE_SQLITE_H

#include "daemon/store/store.h"

struct sqlite_options {
    const char *directory; /* created if missing */
    bool sync_always;      /* otherwise a commit is safe from power loss only after a sync */
    const char *vfs;       /* SQLite's name for the file layer, a constant; NULL for its default */
};

/* Refuses a directory that another store has open, a newer format, and a store that has lost
 * commits. */
struct store *sqlite_store_open(const struct sqlite_options *options, struct error *error);

#endif
