#include "daemon/store/sqlite/upkeep.h"

#define MEBIBYTE (UINT64_C(1) << 20)

/* The WAL may grow as large as the database, within these bounds. A long one saves copying the
 * pages that are freed and written again, but no commit is made while it is checkpointed. */
#define WAL_LEAST (2 * MEBIBYTE)
#define WAL_MOST (8 * MEBIBYTE)

/* Vacuuming moves pages through the WAL, so it goes in steps. */
#define VACUUM_STEP (8 * MEBIBYTE)

static bool checkpoint(struct database *database, struct room *room, bool truncate,
                       struct error *error)
{
    room_forget_claim(room);
    return database_checkpoint(database, truncate, error);
}

bool upkeep_empty_wal(struct database *database, struct room *room, struct error *error)
{
    return checkpoint(database, room, true, error);
}

static bool checkpoint_if_due(struct database *database, struct room *room, struct error *error)
{
    uint64_t size;

    if (database->wal_filled < WAL_LEAST)
        return true;
    if (!database_size(database, &size, error))
        return false;
    uint64_t limit = size < WAL_LEAST ? WAL_LEAST : size > WAL_MOST ? WAL_MOST : size;
    if (database->wal_filled < limit)
        return true;
    /* Writing over the old WAL is faster than growing a new one, so keep it unless it is huge. */
    return checkpoint(database, room, database_wal_size(database) > 2 * limit, error);
}

/* Removes `excess` bytes of free pages, in smaller steps when the disk has no room for large. */
static bool vacuum(struct database *database, struct room *room, uint64_t excess,
                   struct error *error)
{
    uint64_t step = VACUUM_STEP;

    while (excess > 0) {
        database->full = false;
        if (database_vacuum(database, step, error))
            excess -= step < excess ? step : excess;
        else if (database->full && step > DATABASE_PAGE_SIZE)
            step /= 4;
        else
            return false;
        if (!upkeep_empty_wal(database, room, error))
            return false;
    }
    return true;
}

static bool vacuum_if_due(struct database *database, struct room *room, enum freed freed,
                          struct error *error)
{
    uint64_t size;
    uint64_t free_size;

    if (!database_size(database, &size, error) || !database_free_size(database, &free_size, error))
        return false;
    uint64_t used = size - free_size;
    uint64_t slack = freed == FREED_FOR_REUSE ? 8 * MEBIBYTE + 4 * used : used / 8;
    /* Without a whole reserve the disk is, or has just been, full. */
    if (room->reserved == 0)
        slack = 0;
    if (free_size <= slack)
        return true;
    bool vacuumed = vacuum(database, room, free_size, error);
    upkeep_reserve(database, room);
    return vacuumed;
}

bool upkeep_after_commit(struct database *database, struct room *room, enum freed freed,
                         struct error *error)
{
    return (freed == FREED_NOTHING || vacuum_if_due(database, room, freed, error)) &&
           checkpoint_if_due(database, room, error);
}

void upkeep_reserve(struct database *database, struct room *room)
{
    struct error ignored;
    uint64_t size;

    if (database_size(database, &size, &ignored))
        room_reserve(room, size, &ignored);
}
