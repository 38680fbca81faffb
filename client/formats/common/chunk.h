/* What one call of reader_next yields. */
#ifndef CLIENT_FORMATS_COMMON_CHUNK_H
#define CLIENT_FORMATS_COMMON_CHUNK_H

#include "client/lib/matchd.h"

/* Valid until the next call of reader_next. Every name in it is allowed, and one that is a
 * canonical decimal comes as a number. Vertices that a kind does not use are undefined. */
struct reader_chunk {
    const struct matchd_operation *operations;
    size_t count;
    /* The time of each count operation above, in order, in the notation of the file. None needs
     * quoting in CSV. */
    const char *const *times;
    size_t time_count;
};

#endif
