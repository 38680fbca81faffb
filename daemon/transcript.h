/* A log held in memory as the writes that would make it again, in any store. */
#ifndef DAEMON_TRANSCRIPT_H
#define DAEMON_TRANSCRIPT_H

#include "daemon/store/store.h"

/* Zero-initialized, it is empty. It owns its writes and their blobs. */
struct transcript {
    struct store_write *first;
    struct store_write *last;
};

/* Adds the log's writes, with the number and the epoch of `target`. After a failure the transcript
 * is as it was. */
bool transcript_add(struct transcript *transcript, struct store *store, uint64_t log,
                    struct store_write target, struct error *error);

/* Moves the first writes, of about that many bytes, to a transcript of their own. */
struct transcript transcript_take(struct transcript *transcript, size_t bytes);

/* A hash of the writes from this one on, whatever log they are for. */
uint64_t transcript_digest(const struct store_write *first);

void transcript_clear(struct transcript *transcript);

#endif
