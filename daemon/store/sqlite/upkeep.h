/* When to checkpoint and when to vacuum, so that disk use follows what is stored. */
#ifndef DAEMON_STORE_SQLITE_UPKEEP_H
#define DAEMON_STORE_SQLITE_UPKEEP_H

#include "daemon/store/sqlite/database.h"
#include "daemon/store/sqlite/room.h"

/* What became of the pages that a commit freed. */
enum freed {
    FREED_NOTHING,
    FREED_FOR_REUSE, /* the journal will soon fill them again */
    FREED_FOR_GOOD,
};

bool upkeep_after_commit(struct database *database, struct room *room, enum freed freed,
                         struct error *error);

/* Checkpoints, and gives the WAL's space back. */
bool upkeep_empty_wal(struct database *database, struct room *room, struct error *error);

/* Makes the reserve whole, if there is space for it. */
void upkeep_reserve(struct database *database, struct room *room);

#endif
