/* The store's one table: checksummed rows, in the order in which they were written.
 *
 * The last row is the seal: it counts the commits and holds the sum of all rows' fingerprints,
 * so no row can go missing, appear or change unnoticed. The next commit's first row takes the
 * seal's place, and a new seal follows. The catalogue, which finds a log's rows, lives only in
 * memory. Together these let a small commit write a single page. */
#ifndef DAEMON_STORE_SQLITE_ENTRIES_H
#define DAEMON_STORE_SQLITE_ENTRIES_H

#include <stddef.h>

#include "daemon/store/sqlite/database.h"
#include "daemon/store/store.h"

/* These values are stored. */
enum entry_kind {
    ENTRY_SEAL = 0,
    ENTRY_RECORD = 1,
    ENTRY_CHUNK = 2,
    ENTRY_SNAPSHOT = 3,
};

/* A row without its data. Ids start at 1, so an id of 0 stands for no row. */
struct entry {
    uint64_t id;
    uint64_t kind;
    uint64_t log;
    uint64_t number;
    uint64_t checksum;
};

/* Above every id and number. */
#define ENTRIES_END ((uint64_t)INT64_MAX)

/* Some of a log's rows of one kind. The bounds are exclusive. */
struct selection {
    uint64_t log;
    enum entry_kind kind;
    uint64_t after_id;
    uint64_t before_id;
    uint64_t below_number;
};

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

/* Finds the log's newest row of this kind. */
bool entries_last(struct entries *entries, uint64_t log, enum entry_kind kind, struct entry *last,
                  struct error *error);

typedef bool entries_row_visitor(void *context, const struct entry *entry, const void *data,
                                 size_t size, struct error *error);

/* Visits the logs in order of number. */
bool entries_each_log(struct entries *entries, store_log_visitor *visit, void *context,
                      struct error *error);

/* Visits the rows in order of id, each once its data has passed its checksum. */
bool entries_each_row(struct entries *entries, struct selection selection,
                      entries_row_visitor *visit, void *context, struct error *error);

/* ---- Writing. After any failure, call database_roll_back. ---- */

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
