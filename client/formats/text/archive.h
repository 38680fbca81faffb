/* A zip or tar archive in a file, through libarchive. Nothing is ever extracted to disk. */
#ifndef CLIENT_FORMATS_TEXT_ARCHIVE_H
#define CLIENT_FORMATS_TEXT_ARCHIVE_H

#include <sys/types.h>

#include "client/formats/text/layer.h"

/* Enough of the start of a file to tell an archive by. */
#define ARCHIVE_SIGNATURE_END 265

/* The paths of the regular files in an archive, each with a NUL after it. */
struct members {
    const struct span *paths;
    size_t count;
};

/* "zip", "tar" or NULL. */
const char *archive_detect(struct span start);

/* Lists the archive of that kind which starts at `start`. The layer has a descriptor of its own,
 * and none below it. Its reads add to `*stored`, unless the file is a copy of what was counted. */
struct layer *archive_open(const char *kind, int descriptor, off_t start, bool is_copy,
                           uint64_t *stored, struct error *error);

struct members archive_members(const struct layer *layer);

/* Makes the layer read this one of the members, from its start. */
bool archive_select(struct layer *layer, size_t member, struct error *error);

#endif
