/* All of a session that outlives a restart: what a snapshot writes and recovery rebuilds. */
#ifndef DAEMON_JOURNAL_CONTENTS_H
#define DAEMON_JOURNAL_CONTENTS_H

#include "daemon/engine/engine.h"
#include "daemon/journal/producers.h"
#include "daemon/journal/session_clock.h"

struct contents {
    char name[NAME_MAX_LABEL + 1]; /* empty for a private session */
    uint64_t identity;             /* random, to tell it from another of the same name */
    wire_settings settings;
    uint64_t position;   /* of the last saved operation */
    size_t longest_name; /* bounds the size of an answer */
    struct session_clock clock;
    struct producers producers;
    struct buffer buffer; /* the saved operations that have yet to run */
    struct engine engine; /* the only part that a worker may have */
};

/* The secret must outlive the result. NULL when memory runs out. */
struct contents *contents_create(struct heap *heap, const struct names_secret *secret,
                                 const char *name, const wire_settings *settings);

/* Takes NULL. */
void contents_destroy(struct contents *contents);

#endif
