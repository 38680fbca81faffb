/* The state directory: its lock and the paths of its files. */
#ifndef DAEMON_STORE_SQLITE_DIRECTORY_H
#define DAEMON_STORE_SQLITE_DIRECTORY_H

#include <limits.h>

#include "proto/error.h"

/* The paths are absolute, so that SQLite never takes one for a URI. */
struct directory {
    int descriptor; /* holds the lock; -1 when closed */
    char path[PATH_MAX];
    char database[PATH_MAX];
    char wal[PATH_MAX];
    char draft[PATH_MAX]; /* the database while it is being created */
    char witness[PATH_MAX];
    char reserve[PATH_MAX];
};

/* Creates what is missing of `path` and locks it. Close it even after a failure. */
bool directory_open(struct directory *directory, const char *path, struct error *error);
void directory_close(struct directory *directory);

/* Whether `path` and its files could be created or written. It names the files, if the directory
 * is there, and opens nothing. */
bool directory_check(struct directory *directory, const char *path, struct error *error);

/* Makes the names of its files safe from power loss. */
bool directory_sync(const struct directory *directory, struct error *error);

/* Reports errno as "cannot ACTION PATH: cause", and returns false. */
bool directory_fail(const char *action, const char *path, struct error *error);

/* Whether errno tells of a full disk or quota, and how to report that. */
bool directory_is_full(void);
bool directory_fail_full(const char *path, struct error *error);

/* Fills in the paths alone, or leaves the cause in errno. */
bool directory_name_files(struct directory *directory, const char *path);

#endif
