#include "daemon/store/sqlite/room.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

/* A deletion rewrites the table's leaves, which are under an eighth of a database of large
 * blobs, and a few pages besides. */
#define RESERVE_UNIT (UINT64_C(512) << 10)
#define RESERVE_SHARE 8

bool room_open(struct room *room, const struct directory *directory, struct error *error)
{
    *room = (struct room){.directory = directory,
                          .database = open(directory->database, O_RDWR | O_CLOEXEC)};
    return room->database >= 0 || directory_fail("open", directory->database, error);
}

void room_close(struct room *room)
{
    if (room->database >= 0)
        close(room->database);
    room->database = -1;
}

bool room_claim(struct room *room, uint64_t size, struct error *error)
{
    struct stat file;

    if (size == room->claimed)
        return true;
    if (fstat(room->database, &file) == 0 && (off_t)size > file.st_size &&
        fallocate(room->database, FALLOC_FL_KEEP_SIZE, file.st_size, (off_t)size - file.st_size) &&
        directory_is_full())
        return directory_fail_full(room->directory->database, error);
    room->claimed = size;
    return true;
}

void room_forget_claim(struct room *room)
{
    room->claimed = 0;
}

bool room_reserve(struct room *room, uint64_t size, struct error *error)
{
    uint64_t wanted = (size / RESERVE_SHARE / RESERVE_UNIT + 1) * RESERVE_UNIT;

    if (wanted == room->reserved)
        return true;
    int reserve = open(room->directory->reserve, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    bool held = reserve >= 0 && fallocate(reserve, 0, 0, (off_t)wanted) == 0 &&
                ftruncate(reserve, (off_t)wanted) == 0;
    bool full = !held && directory_is_full();
    if (reserve >= 0)
        close(reserve);
    room->reserved = full ? 0 : wanted;
    return !full || directory_fail_full(room->directory->database, error);
}

bool room_release(struct room *room)
{
    room->reserved = 0;
    return unlink(room->directory->reserve) == 0;
}
