/* What the rows mean. A log has its records and at most one snapshot row. Its chunks before
 * that row are the current snapshot, and those after it are an unfinished one. */
#ifndef DAEMON_STORE_SQLITE_LOGS_H
#define DAEMON_STORE_SQLITE_LOGS_H

#include "daemon/store/sqlite/entries.h"

/* Makes one write in the current transaction, or refuses it if it is out of order. */
bool logs_write(struct entries *entries, const struct store_write *write, struct error *error);

/* As the store's `load`. `database` is for reporting damage. */
bool logs_load(struct entries *entries, const struct database *database, uint64_t log,
               const struct store_visitor *visitor, void *context, struct error *error);

#endif
