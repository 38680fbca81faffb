/* Which rows each log has, in memory. Changes are tentative until they are committed or rolled
 * back, together with the transaction that changes the table. */
#ifndef DAEMON_STORE_SQLITE_CATALOGUE_H
#define DAEMON_STORE_SQLITE_CATALOGUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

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

/* All zero is an empty one. */
struct catalogue {
    struct row_list **lists; /* in order of log, then kind */
    size_t count;
    size_t capacity;
    struct row_list *changed;
};

void catalogue_clear(struct catalogue *catalogue);

/* The log's newest row of this kind, or one that is all zero. */
struct entry catalogue_last(const struct catalogue *catalogue, uint64_t log, enum entry_kind kind);

/* Finds the next selected row in order of id. `cursor` starts at 0. */
bool catalogue_next(const struct catalogue *catalogue, const struct selection *selection,
                    size_t *cursor, struct entry *entry);

/* The same for logs, in order of number. No change may be tentative. */
bool catalogue_next_log(const struct catalogue *catalogue, size_t *cursor, uint64_t *log);

/* These two fail when memory runs out. Rows must be added in order of id. */
bool catalogue_add(struct catalogue *catalogue, const struct entry *entry);
bool catalogue_remove(struct catalogue *catalogue, const struct selection *selection);

void catalogue_commit(struct catalogue *catalogue);
void catalogue_roll_back(struct catalogue *catalogue);

#endif
