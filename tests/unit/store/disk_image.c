#include "tests/unit/store/disk_image.h"

#include <fcntl.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#define BLOCK 4096

static int open_part(const char *state, const char *name, const char *part)
{
    char path[PATH_MAX];

    snprintf(path, sizeof path, "%s.disk/%s.%s", state, name, part);
    int descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
    disk_require(descriptor >= 0, path);
    return descriptor;
}

struct disk_image disk_image_open(const char *state, const char *name)
{
    return (struct disk_image){open_part(state, name, "synced"), open_part(state, name, "dirty")};
}

void disk_image_close(struct disk_image image)
{
    close(image.synced);
    close(image.dirty);
}

static void resize(int descriptor, off_t size)
{
    disk_require(ftruncate(descriptor, size) == 0, "ftruncate");
}

static void read_block(int descriptor, char block[BLOCK], off_t offset)
{
    memset(block, 0, BLOCK);
    disk_require(pread(descriptor, block, BLOCK, offset) >= 0, "pread");
}

static void write_block(int descriptor, const char block[BLOCK], off_t offset)
{
    disk_require(pwrite(descriptor, block, BLOCK, offset) == BLOCK, "pwrite");
}

void disk_image_forget(struct disk_image image)
{
    resize(image.dirty, 0);
}

void disk_image_clear(struct disk_image image)
{
    resize(image.synced, 0);
    disk_image_forget(image);
}

void disk_image_note_write(struct disk_image image, int64_t offset, int64_t size)
{
    static const char marks[] = "xxxxxxxxxxxxxxxxx"; /* enough for SQLite's largest page */
    off_t first = offset / BLOCK;
    ssize_t count = (offset + size - 1) / BLOCK - first + 1;

    disk_require(pwrite(image.dirty, marks, (size_t)count, first) == count, "pwrite");
}

/* Copies the dirty blocks one way or the other, and returns the file's size. */
static off_t copy_dirty(struct disk_image image, sqlite3_file *file, bool to_image)
{
    char marks[BLOCK];
    char block[BLOCK];
    sqlite3_int64 size;

    disk_require(file->pMethods->xFileSize(file, &size) == SQLITE_OK, "xFileSize");
    for (off_t number = 0; number * BLOCK < size; number++) {
        off_t offset = number * BLOCK;
        int length = size - offset < BLOCK ? (int)(size - offset) : BLOCK;
        if (number % BLOCK == 0)
            read_block(image.dirty, marks, number);
        if (!marks[number % BLOCK])
            continue;
        if (to_image) {
            file->pMethods->xRead(file, block, BLOCK, offset);
            write_block(image.synced, block, offset);
        } else {
            read_block(image.synced, block, offset);
            file->pMethods->xWrite(file, block, length, offset);
        }
    }
    return size;
}

void disk_image_sync(struct disk_image image, sqlite3_file *file)
{
    resize(image.synced, copy_dirty(image, file, true));
    disk_image_forget(image);
}

void disk_image_evict(struct disk_image image, sqlite3_file *file)
{
    copy_dirty(image, file, false);
    disk_image_forget(image);
}

void disk_image_lose_power(struct disk_image image, const char *path, unsigned percent,
                           struct random *random)
{
    char block[BLOCK];
    int file = open(path, O_RDWR | O_CLOEXEC);

    if (file < 0)
        return;
    off_t cached_size = lseek(file, 0, SEEK_END);
    off_t size = random_chance(random, percent) ? cached_size : lseek(image.synced, 0, SEEK_END);
    for (off_t offset = 0; offset < size; offset += BLOCK) {
        bool survives = offset < cached_size && random_chance(random, percent);
        read_block(survives ? file : image.synced, block, offset);
        write_block(survives ? image.synced : file, block, offset);
    }
    resize(file, size);
    resize(image.synced, size);
    disk_image_forget(image);
    close(file);
}
