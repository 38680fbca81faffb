/* All the sessions of a daemon, with the workers and the store that they share.
 * Everything here is called on the event loop's thread. */
#ifndef DAEMON_SESSION_REGISTRY_H
#define DAEMON_SESSION_REGISTRY_H

#include "daemon/session/session.h"

/* Decides which sessions of a shared store are in this daemon. It is told of named ones alone. */
struct keeper {
    /* The log for a session that is being created. */
    struct history (*new_log)(void *context, const char *name);
    void (*on_begin)(void *context, struct session *session);
    /* Called before anything that waits on the session is refused. */
    void (*on_end)(void *context, struct session *session);
    void *context;
};

struct registry_options {
    struct store *store;         /* borrowed; NULL keeps nothing */
    const struct keeper *keeper; /* borrowed; NULL for a store that is loaded whole */
    bool sync_always;            /* otherwise about once a second */
    struct clock clock;
    size_t workers;       /* the most threads; they start when needed */
    size_t max_sessions;  /* private ones included */
    size_t max_lookahead; /* bytes that one session may hold for one block */
    size_t max_output;    /* unread bytes at which a watcher is cut off */
    /* Called often while stored sessions are loaded. May be NULL. */
    void (*on_recovery)(void *context);
    void *context;
};

struct registry_figures {
    struct work_figures work;
    struct storage_figures storage;
    /* Now, over all sessions. */
    uint64_t sessions;
    uint64_t vertices;
    uint64_t edges;
    uint64_t pairs;
    uint64_t pending;
    uint64_t reserved_pairs;
    uint64_t watchers;
    uint64_t workers;
    uint64_t reserved_bytes; /* set aside for their next phases */
};

struct registry;

/* Without a keeper, loads the store's sessions before it returns. The loop and the heap must
 * outlive the registry. Workers wake the loop through a descriptor, so libevent needs no locking.
 */
struct registry *registry_create(struct event_base *loop, struct heap *heap,
                                 const struct registry_options *options, struct error *error);

/* Cuts running and future Maximize requests short, so that members become idle soon. */
void registry_hurry(struct registry *registry);

/* Runs the loop until it is broken. False if it fails. */
bool registry_dispatch(struct registry *registry);

/* Once every member has left: finishes pending phases and commits, running the loop until they
 * are done, and frees everything. Call it from outside the loop. Takes NULL. */
void registry_destroy(struct registry *registry);

/* The named session that is not dropped, or NULL. */
struct session *registry_find(const struct registry *registry, const char *name);

/* For going through them in order: the first whose name is not before this one, and the next after
 * a session. NULL at the end. */
struct session *registry_first(const struct registry *registry, const char *name);
struct session *registry_next(const struct registry *registry, const struct session *session);

/* A new session, which is private if the name is empty. Open it next, or end it. */
struct session *registry_add(struct registry *registry, const char *name,
                             const wire_settings *wanted, struct error *error);

/* What a keeper recovers a session's contents with, on any thread. */
const struct names_secret *registry_secret(const struct registry *registry);

/* Whether --max-sessions and --max-memory allow for another session. */
bool registry_check_room(const struct registry *registry, struct error *error);

/* Makes a session of contents that were recovered, taking them over even if it fails. */
bool registry_adopt(struct registry *registry, struct contents *contents,
                    const struct history *history, struct error *error);

struct registry_figures registry_figures(const struct registry *registry);

#endif
