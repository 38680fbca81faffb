/* Rebuilds a stored session. Nothing in a record is trusted, checksum or not. */
#ifndef DAEMON_JOURNAL_RECOVERY_H
#define DAEMON_JOURNAL_RECOVERY_H

#include "daemon/journal/journal.h"

struct recovery_options {
    struct heap *heap;
    const struct names_secret *secret;
    /* Called for each record. */
    void (*on_progress)(void *context);
    /* Takes the contents over, even if it fails. They are as of the last stored outcome, with later
     * batches in the buffer. */
    bool (*on_loaded)(void *context, struct contents *contents, const struct history *history,
                      struct error *error);
    void *context;
};

bool recovery_load(struct store *store, uint64_t log, const struct recovery_options *options,
                   struct error *error);

#endif
