/* What the faulty disk really holds of one file. Any failure here aborts. */
#ifndef TESTS_UNIT_STORE_DISK_IMAGE_H
#define TESTS_UNIT_STORE_DISK_IMAGE_H

#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/random.h"

struct disk_image {
    int synced; /* the content as of the last sync */
    int dirty;  /* a byte for each block, set if it was written since */
};

/* Opens or creates the image `name` of the store in `state`. */
struct disk_image disk_image_open(const char *state, const char *name);
void disk_image_close(struct disk_image image);

/* For a file that is deleted. */
void disk_image_clear(struct disk_image image);

void disk_image_note_write(struct disk_image image, int64_t offset, int64_t size);

/* A sync ends in one of three ways. The dirty blocks reach the image, or are only forgotten, or
 * are also replaced in the file by what the image has. */
void disk_image_sync(struct disk_image image, sqlite3_file *file);
void disk_image_forget(struct disk_image image);
void disk_image_evict(struct disk_image image, sqlite3_file *file);

/* Sets both the image and the file at `path`, if it exists, to a mixture of the two. */
void disk_image_lose_power(struct disk_image image, const char *path, unsigned percent,
                           struct random *random);

static inline void disk_require(bool holds, const char *what)
{
    if (holds)
        return;
    perror(what);
    abort();
}

#endif
