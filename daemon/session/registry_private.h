/* What the sessions share. For this folder only. */
#ifndef DAEMON_SESSION_REGISTRY_PRIVATE_H
#define DAEMON_SESSION_REGISTRY_PRIVATE_H

#include <sys/queue.h>

#include "daemon/session/catalogue.h"
#include "daemon/session/names.h"
#include "daemon/session/registry.h"

struct registry {
    struct event_base *loop;
    struct heap *heap;
    struct registry_options options;
    struct names_secret secret;
    struct pool *workers;
    struct store *store; /* this and the next are NULL when nothing is kept */
    struct committer *committer;

    LIST_HEAD(, session) sessions; /* private ones too */
    struct catalogue catalogue;
    uint64_t next_log;
    size_t reserved; /* memory that accepted work may yet take */
    struct registry_figures figures;

    bool alone; /* starting or stopping: no client can be kept waiting, so jobs run inline */
    atomic_bool hurried;
};

#endif
