/* The embedded store: one SQLite database in a directory. docs/durability.md gives the format.
 * Its commits are either done or refused. */
#ifndef DAEMON_STORE_SQLITE_SQLITE_H
#define DAEMON_STORE_SQLITE_SQLITE_H

#include "daemon/store/store.h"

/* The longest request that a record can hold. A row of SQLite has at most 10^9 bytes. */
#define SQLITE_STORE_MAX_MIB 953

struct sqlite_options {
    const char *directory; /* created if missing */
    bool sync_always;      /* otherwise a commit is safe from power loss only after a sync */
    const char *vfs;       /* SQLite's name for the file layer, a constant; NULL for its default */
};

/* Refuses a directory that another store has open, a newer format, and a store that has lost
 * commits. */
struct store *sqlite_store_open(const struct sqlite_options *options, struct error *error);

/* False only if there is certainly no database in the directory. */
bool sqlite_store_exists(const char *path);

/* Whether this user could write a store there. It leaves nothing, and disturbs no open store. */
bool sqlite_store_check(const char *path, struct error *error);

#endif
