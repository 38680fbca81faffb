/* The bytes of a file or a pipe, decompressed if they are gzip. */
#ifndef CLIENT_FORMATS_TEXT_SOURCE_H
#define CLIENT_FORMATS_TEXT_SOURCE_H

#include <stdint.h>
#include <sys/types.h>

#include "client/formats/text/status.h"
#include "proto/error.h"

/* The most that is read at once: little enough to be parsed while it is still in the cache. */
#define SOURCE_READ_SIZE (64u << 10)

/* A regular file is read by offset, so that several sources can pass over it. */
struct origin {
    const char *name; /* for messages and for telling the format */
    int descriptor;
    bool is_regular;
    off_t start;
};

/* Zeroed but for the origin, a source is ready. */
struct source {
    const struct origin *origin;
    uint64_t bytes_read;
    struct gzip *gzip; /* NULL unless the input is compressed */
};

/* Puts 1 to SOURCE_READ_SIZE bytes in `out` when it returns READER_READY. Never blocks. */
enum reader_status source_read(struct source *source, char *out, size_t *length,
                               struct error *error);

void source_release(struct source *source);

#endif
