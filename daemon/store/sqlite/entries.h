/* The store's one table: checksummed rows, in the order in which they were written.
 *
 * The last row is the seal: it counts the commits and holds the sum of all rows' fingerprints,
 * so no row can go missing, appear or change unnoticed. The next commit's first row takes the
 * seal's place, and a new seal follows. The catalogue, which finds a log's rows, lives only in
 * memory. Together these let a small commit write a single page. */
#ifndef DAEMON_STORE_SQLITE_ENTRIES_H
#define DAEMON_STORE_SQLITE_ENTRIES_H

#include <stddef.h>

#include "daemon/store/sqlite/catalogue.h"
#include "daemon/store/sqlite/database.h"
#include "daemon/store/store.h"

struct entries;

/* Makes the table in a new database. */
bool entries_create(struct database *database, struct error *error);

/* Builds the catalogue and checks it against the seal. The database must outlive the result. */
struct entries *entries_open(struct database *database, struct error *error);

/* Takes NULL. */
void entries_close(struct entries *entries);

/* How many commits the database has had. */
uint64_t entries_commits(const struct entries *entries);

/* ---- Reading ---- */

/* The log's newest row of this kind, or one that is all zero. */
struct entry entries_last(const struct entries *entries, uint64_t log, enum entry_kind kind);

typedef bool entries_row_visitor(void *context, const struct entry *entry, const void *data,
                                 size_t size, struct error *error);

/* Visits the logs in order of number. */
bool entries_each_log(struct entries *entries, store_log_visitor *visit, void *context,
                      struct error *error);

/* Visits the rows in order of id, each once its data has passed its checksum. */
bool entries_each_row(struct entries *entries, struct selection selection,
                      entries_row_visitor *visit, void *context, struct error *error);

/* ---- Writing. After any failure, call entries_roll_back. ---- */

bool entries_begin(struct entries *entries, struct error *error);
bool entries_add(struct entries *entries, uint64_t log, enum entry_kind kind, uint64_t number,
                 const void *data, size_t size, struct error *error);
bool entries_remove(struct entries *entries, struct selection selection, struct error *error);

/* Writes the seal, after which the transaction has its final size and can only be committed. */
bool entries_seal(struct entries *entries, struct error *error);
bool entries_commit(struct entries *entries, struct error *error);

/* Ends the current transaction, if any, without effect. It works when memory has run out. */
void entries_roll_back(struct entries *entries);

#endif
