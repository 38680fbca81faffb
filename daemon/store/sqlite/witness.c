#include "daemon/store/sqlite/witness.h"

#include <endian.h>
#include <fcntl.h>
#include <stddef.h>
#include <unistd.h>
#include <xxhash.h>

#include "daemon/base/log.h"
#include "daemon/store/sqlite/directory.h"

/* The file's content, little-endian. */
struct note {
    uint64_t synced_commits;
    uint64_t sync_failed;
    uint64_t checksum;
};

static uint64_t checksum_of(const struct note *note)
{
    return htole64(XXH3_64bits(note, offsetof(struct note, checksum)));
}

struct testimony witness_read(const char *path)
{
    struct testimony testimony = {0};
    struct note note;
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);

    if (descriptor < 0)
        return testimony;
    if (read(descriptor, &note, sizeof note) == sizeof note && note.checksum == checksum_of(&note))
        testimony = (struct testimony){le64toh(note.synced_commits), note.sync_failed != 0};
    else
        log_write(LEVEL_WARNING, "%s is unreadable and cannot vouch for the last commits", path);
    close(descriptor);
    return testimony;
}

bool witness_open(const char *path, int *descriptor, struct error *error)
{
    *descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    return *descriptor >= 0 || directory_is_full() || directory_fail("open", path, error);
}

void witness_write(int descriptor, struct testimony testimony)
{
    struct note note = {htole64(testimony.synced_commits), htole64(testimony.sync_failed), 0};

    note.checksum = checksum_of(&note);
    if (pwrite(descriptor, &note, sizeof note, 0) != sizeof note)
        log_write(LEVEL_DEBUG, "the store's witness could not be written");
}
