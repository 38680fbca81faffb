/* Rebuilds a stored session. Nothing in a record is trusted, checksum or not. */
#ifndef DAEMON_JOURNAL_RECOVERY_H
#define DAEMON_JOURNAL_RECOVERY_H

#include "daemon/journal/journal.h"

struct recovery_options {
    struct heap *heap;
    const struct names_secret *secret;
    /* Called for each record. May be NULL. */
    void (*on_progress)(void *context);
    /* Takes the contents over, even if it fails. They are as of the last stored outcome, with later
     * batches in the buffer. */
    bool (*on_loaded)(void *context, struct contents *contents, const struct history *history,
                      struct error *error);
    void *context;
};

/* Visits one log, as a store's `load` does. */
typedef bool log_reader(void *source, uint64_t log, const struct store_visitor *visitor,
                        void *context, struct error *error);

bool recovery_read(log_reader *read, void *source, uint64_t log,
                   const struct recovery_options *options, struct error *error);
bool recovery_load(struct store *store, uint64_t log, const struct recovery_options *options,
                   struct error *error);

#endif
