/* Threads that run jobs away from the event loop. They start when they are first needed.
 * The functions are for the loop's thread. */
#ifndef DAEMON_BASE_POOL_H
#define DAEMON_BASE_POOL_H

#include <event2/event.h>
#include <sys/queue.h>

#include "daemon/base/heap.h"

/* The submitter owns it, and leaves it alone until `finish` is called. */
struct job {
    STAILQ_ENTRY(job) link;
    void (*run)(void *context);    /* on a worker */
    void (*finish)(void *context); /* then on the loop, never from inside pool_submit */
    void *context;
};

struct pool;

/* NULL when memory or descriptors run out. */
struct pool *pool_create(struct event_base *loop, struct heap *heap, size_t most_threads);

/* Every job must have finished. Takes NULL. */
void pool_destroy(struct pool *pool);

void pool_submit(struct pool *pool, struct job *job);

/* Whether every job has finished. */
bool pool_is_idle(const struct pool *pool);

/* Whether the caller is inside a job's `run`. For assertions of which thread owns what. */
bool pool_in_job(void);

#endif
