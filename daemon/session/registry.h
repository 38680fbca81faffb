/* All the sessions of a daemon, with the workers and the store that they share.
 * Everything here is called on the event loop's thread. */
#ifndef DAEMON_SESSION_REGISTRY_H
#define DAEMON_SESSION_REGISTRY_H

#include <event2/event.h>
#include <stdint.h>

#include "daemon/base/heap.h"
#include "proto/error.h"

struct registry_options {
    const char *state_directory; /* NULL keeps nothing */
    bool sync_always;            /* otherwise about once a second */
    size_t workers;              /* the most threads; they start when needed */
    size_t max_sessions;         /* private ones included */
    size_t max_lookahead;        /* bytes that one session may hold for one block */
    size_t max_output;           /* unread bytes at which a watcher is cut off */
    /* Called often while stored sessions are loaded. May be NULL. */
    void (*on_recovery)(void *context);
    void *context;
};

/* Why a phase ran. */
enum trigger {
    TRIGGER_FULL,
    TRIGGER_FLUSH,
    TRIGGER_LINGER,
    TRIGGER_MEMORY,
    TRIGGER_KINDS,
};

/* Bucket i counts durations up to 10^i × 10 µs that fit no earlier one; the last has the rest. */
#define HISTOGRAM_BUCKETS 8

struct histogram {
    uint64_t buckets[HISTOGRAM_BUCKETS];
    uint64_t nanoseconds;
};

static inline void histogram_add(struct histogram *histogram, uint64_t nanoseconds)
{
    size_t bucket = 0;

    for (uint64_t bound = 10000; nanoseconds > bound && bucket < HISTOGRAM_BUCKETS - 1; bound *= 10)
        bucket++;
    histogram->buckets[bucket]++;
    histogram->nanoseconds += nanoseconds;
}

struct registry_figures {
    /* Since the daemon started. */
    uint64_t updates;
    uint64_t queries;
    uint64_t ignored_present;
    uint64_t ignored_absent;
    uint64_t ignored_loops;
    uint64_t phases[TRIGGER_KINDS];
    uint64_t snapshots;
    uint64_t storage_failures;
    struct histogram phase_time;
    struct histogram sync_time;
    /* Now, over all sessions. */
    uint64_t sessions;
    uint64_t vertices;
    uint64_t edges;
    uint64_t pairs;
    uint64_t pending;
    uint64_t watchers;
    uint64_t reserved;    /* bytes set aside for their next phases */
    bool storage_failing; /* the last commit failed */
};

struct registry;

/* Opens the store, if any, and loads its sessions before it returns. The loop and the heap
 * must outlive the registry. Workers wake the loop through a descriptor, so libevent needs
 * no locking. */
struct registry *registry_create(struct event_base *loop, struct heap *heap,
                                 const struct registry_options *options, struct error *error);

/* Cuts running and future Maximize requests short, so that members become idle soon. */
void registry_hurry(struct registry *registry);

/* Once every member is destroyed: finishes pending phases and commits, running the loop
 * until they are done, and frees everything. Call it from outside the loop. */
void registry_destroy(struct registry *registry);

struct registry_figures registry_figures(const struct registry *registry);

#endif
