#include "tests/unit/store/faulty_disk.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "tests/unit/store/disk_image.h"

#define INDEX_SIZE 32768

static struct faulty_disk *disk;
static char state_path[PATH_MAX / 2];
static struct disk_image database_image;
static struct disk_image wal_image;

/* The real VFS with a few methods replaced, so that the rest need no wrappers. */
static sqlite3_vfs *real_vfs;
static sqlite3_vfs faulty_vfs;

/* Follows the real file in memory. */
struct extension {
    sqlite3_io_methods methods;
    const sqlite3_io_methods *real;
    const struct disk_image *image;
};

static struct extension *extension_of(sqlite3_file *file)
{
    return (struct extension *)((char *)file + real_vfs->szOsFile);
}

static const char *path_of(const char *name)
{
    static _Thread_local char path[PATH_MAX];

    snprintf(path, sizeof path, "%s%s", state_path, name);
    return path;
}

/* ---- Faults ---- */

void faulty_disk_fail_after(const char *cue, unsigned operations, unsigned nth,
                            enum disk_fault fault)
{
    disk->operations = 0;
    snprintf(disk->cue, sizeof disk->cue, "%s", cue);
    disk->awaits_cue = *cue != '\0';
    disk->struck = false;
    disk->fault = fault;
    disk->countdown = nth;
    disk->operations = operations;
}

void faulty_disk_fail(unsigned operations, unsigned nth, enum disk_fault fault)
{
    faulty_disk_fail_after("", operations, nth, fault);
}

bool faulty_disk_mend(void)
{
    disk->operations = 0;
    return disk->struck;
}

static bool strikes(enum disk_operation operation)
{
    if (!(disk->operations & operation) || disk->awaits_cue)
        return false;
    if (disk->struck ? disk->fault != FAULT_LASTING : --disk->countdown > 0)
        return false;
    disk->struck = true;
    if (disk->fault == FAULT_KILL)
        raise(SIGKILL);
    while (disk->fault == FAULT_HANGING && disk->operations != 0)
        usleep(1000);
    errno = EIO;
    return disk->fault != FAULT_HANGING;
}

/* ---- Space ---- */

static uint64_t larger(uint64_t a, uint64_t b)
{
    return a > b ? a : b;
}

uint64_t faulty_disk_used(void)
{
    DIR *directory = opendir(state_path);
    uint64_t used = 0;
    struct stat file;

    disk_require(directory != NULL, state_path);
    for (struct dirent *entry; (entry = readdir(directory));)
        if (fstatat(dirfd(directory), entry->d_name, &file, 0) == 0 && S_ISREG(file.st_mode))
            used += larger(file.st_size, strcmp(entry->d_name, "matchd.db") ? 0 : disk->claimed);
    closedir(directory);
    return used;
}

static bool has_room(uint64_t size, uint64_t new_size)
{
    if (new_size <= size || !disk->capacity ||
        faulty_disk_used() + new_size - size <= disk->capacity)
        return true;
    errno = ENOSPC;
    return false;
}

/* SQLite has no call that allocates ahead, so the store goes to the C library, and comes here. */
__attribute__((visibility("default"))) int fallocate(int fd, int mode, off_t offset, off_t len)
{
    bool claims = mode == FALLOC_FL_KEEP_SIZE;
    struct stat file;

    if (!disk || fstat(fd, &file) != 0)
        return (int)syscall(SYS_fallocate, fd, mode, offset, len);
    if (!has_room(larger(file.st_size, claims ? disk->claimed : 0), offset + len))
        return -1;
    if (!claims)
        return ftruncate(fd, (off_t)larger(file.st_size, offset + len));
    disk->claimed = larger(disk->claimed, offset + len);
    return 0;
}

/* ---- The VFS ---- */

static int faulty_read(sqlite3_file *file, void *data, int size, sqlite3_int64 offset)
{
    return strikes(DISK_READ) ? SQLITE_IOERR_READ
                              : extension_of(file)->real->xRead(file, data, size, offset);
}

static int faulty_write(sqlite3_file *file, const void *data, int size, sqlite3_int64 offset)
{
    const struct extension *extension = extension_of(file);
    uint64_t claimed = extension->image == &database_image ? disk->claimed : 0;
    sqlite3_int64 file_size = 0;

    extension->real->xFileSize(file, &file_size);
    if (!has_room(larger(file_size, claimed), offset + size))
        return SQLITE_FULL;
    disk_image_note_write(*extension->image, offset, size);
    disk->bytes_written += size;
    if (disk->awaits_cue && extension->image == &wal_image &&
        memmem(data, size, disk->cue, strlen(disk->cue)))
        disk->awaits_cue = false;
    if (!strikes(DISK_WRITE))
        return extension->real->xWrite(file, data, size, offset);
    extension->real->xWrite(file, data, size / 2, offset);
    return SQLITE_IOERR_WRITE;
}

static int faulty_truncate(sqlite3_file *file, sqlite3_int64 size)
{
    if (strikes(DISK_WRITE))
        return SQLITE_IOERR_TRUNCATE;
    if (extension_of(file)->image == &database_image)
        disk->claimed = 0;
    return extension_of(file)->real->xTruncate(file, size);
}

static int faulty_sync(sqlite3_file *file, int flags)
{
    struct disk_image image = *extension_of(file)->image;

    disk->syncs++;
    if (!strikes(DISK_SYNC)) {
        disk_image_sync(image, file);
        return SQLITE_OK;
    }
    if (disk->fault == FAULT_EVICTING)
        disk_image_evict(image, file);
    disk_image_forget(image);
    return SQLITE_IOERR_FSYNC;
}

static int faulty_map(sqlite3_file *file, int region, int size, int extend, void volatile **memory)
{
    if (access(path_of("/matchd.db-shm"), F_OK) != 0 && !has_room(0, INDEX_SIZE))
        return SQLITE_IOERR_SHMSIZE;
    return extension_of(file)->real->xShmMap(file, region, size, extend, memory);
}

static int faulty_open(sqlite3_vfs *vfs, const char *name, sqlite3_file *file, int flags,
                       int *granted)
{
    int result = real_vfs->xOpen(real_vfs, name, file, flags, granted);
    struct extension *extension = extension_of(file);

    if (result != SQLITE_OK || !(flags & (SQLITE_OPEN_MAIN_DB | SQLITE_OPEN_WAL)))
        return result;
    *extension = (struct extension){*file->pMethods, file->pMethods,
                                    flags & SQLITE_OPEN_WAL ? &wal_image : &database_image};
    extension->methods.xRead = faulty_read;
    extension->methods.xWrite = faulty_write;
    extension->methods.xTruncate = faulty_truncate;
    extension->methods.xSync = faulty_sync;
    extension->methods.xShmMap = faulty_map;
    file->pMethods = &extension->methods;
    return SQLITE_OK;
}

static int faulty_delete(sqlite3_vfs *vfs, const char *name, int sync_directory)
{
    int result = real_vfs->xDelete(real_vfs, name, sync_directory);

    if (strstr(name, "matchd.db-wal"))
        disk_image_clear(wal_image);
    return result;
}

/* ---- The disk as a whole ---- */

static struct faulty_disk *map_controls(void)
{
    int file = open(path_of(".disk/controls"), O_RDWR | O_CREAT | O_CLOEXEC, 0600);

    disk_require(file >= 0 && ftruncate(file, sizeof *disk) == 0, "the disk's controls");
    void *controls = mmap(NULL, sizeof *disk, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    disk_require(controls != MAP_FAILED, "mmap");
    close(file);
    return controls;
}

struct faulty_disk *faulty_disk_attach(const char *state, bool make_default)
{
    snprintf(state_path, sizeof state_path, "%s", state);
    mkdir(path_of(".disk"), 0700);
    disk = map_controls();
    database_image = disk_image_open(state, "database");
    wal_image = disk_image_open(state, "wal");

    real_vfs = sqlite3_vfs_find("unix");
    faulty_vfs = *real_vfs;
    faulty_vfs.zName = FAULTY_DISK_VFS;
    faulty_vfs.szOsFile += sizeof(struct extension);
    faulty_vfs.xOpen = faulty_open;
    faulty_vfs.xDelete = faulty_delete;
    sqlite3_vfs_register(&faulty_vfs, make_default);
    return disk;
}

void faulty_disk_detach(void)
{
    if (!disk)
        return;
    sqlite3_vfs_unregister(&faulty_vfs);
    disk_image_close(database_image);
    disk_image_close(wal_image);
    munmap(disk, sizeof *disk);
    disk = NULL;
}

void faulty_disk_lose_power(unsigned percent, uint64_t seed)
{
    struct random random = {seed};

    /* The witness stays as it is: the newest one is the likeliest to raise a false alarm. */
    disk_image_lose_power(database_image, path_of("/matchd.db"), percent, &random);
    disk_image_lose_power(wal_image, path_of("/matchd.db-wal"), percent, &random);
    disk->claimed = 0;
}
