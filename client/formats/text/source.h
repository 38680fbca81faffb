/* The bytes of a file or a pipe, taken out of whatever compression and archives they are in. */
#ifndef CLIENT_FORMATS_TEXT_SOURCE_H
#define CLIENT_FORMATS_TEXT_SOURCE_H

#include <stdio.h>
#include <sys/types.h>

#include "client/formats/text/layer.h"

/* A regular file is read by offset, so that several sources can pass over it. */
struct origin {
    const char *name; /* for messages and for telling the format */
    int descriptor;
    bool is_regular;
    off_t start;
    const char *member, *sheet; /* as --member and --sheet gave them, or NULL */
};

/* Zeroed but for the origin, a source is ready. It must not move after the first read. */
struct source {
    const struct origin *origin;
    uint64_t bytes_read;
    char storage[ERROR_MESSAGE_SIZE / 2]; /* for the summary, as in ", edges.csv in tar, gzip" */
    bool is_sheet;                        /* so the bytes are CSV */

    struct layer *top;
    unsigned depth; /* the layers above the file */
    bool is_unpacked;
    const char *path;    /* of the innermost member, if any */
    const char *wanted;  /* what is left of --member */
    const char *archive; /* the kind that `top` holds, while it is being copied */
    FILE *copy;
};

/* Puts 1 to SOURCE_READ_SIZE bytes in `out` when it returns READER_READY. Never blocks. */
enum reader_status source_read(struct source *source, char *out, size_t *length,
                               struct error *error);

/* The name of the file or member being read, without its directory and ".gz" or the like. */
struct span source_name(const struct source *source);

void source_release(struct source *source);

#endif
