/* Makes compressed files, archives and workbooks in memory. */
#ifndef TESTS_UNIT_FORMATS_PACKING_H
#define TESTS_UNIT_FORMATS_PACKING_H

#include "tests/unit/formats/reading.h"

struct file {
    const char *path;
    const char *bytes;
    size_t length; /* 0 if the bytes are a string */
};

/* Opens `packed` and fills it. `format` is "zip", "pax", "gnutar", or "raw" for the bytes of one
 * file; `filter` is "gzip", "xz", "bzip2", "zstd" or NULL. A NULL path ends the files. */
void pack(struct text *packed, const char *format, const char *filter, const struct file *files);

#define FILES(...) ((const struct file[]){__VA_ARGS__, {0}})

/* Checks what the bytes give as a file, and again as they trickle through a pipe. Closes them. */
void check_packed(struct text *packed, struct example example);

#endif
