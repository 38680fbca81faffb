/* Puts questions to the database without blocking the loop: a few threads, each with a connection.
 */
#ifndef DAEMON_CLUSTER_DESK_H
#define DAEMON_CLUSTER_DESK_H

#include "daemon/base/pool.h"
#include "daemon/store/postgres/directory.h"

/* The submitter owns it, and leaves it alone until `finish` is called. */
struct inquiry {
    STAILQ_ENTRY(inquiry) link;
    /* On a thread. */
    bool (*run)(void *context, struct directory *directory, struct error *error);
    /* Then on the loop, never from inside desk_submit. The failure is NULL if there was none. */
    void (*finish)(void *context, const struct error *failure);
    void *context;
    /* The desk's, and NULL at first. An inquiry that has failed is repeated on the same connection,
     * since only that keeps its first try from taking effect afterwards. */
    struct clerk *failed_at;
};

struct desk;

/* Borrows the options. NULL when memory runs out. */
struct desk *desk_create(struct event_base *loop, struct heap *heap,
                         const struct postgres_options *options, size_t connections);

/* It must be idle. Takes NULL. */
void desk_destroy(struct desk *desk);

void desk_submit(struct desk *desk, struct inquiry *inquiry);

/* Takes NULL. */
bool desk_is_idle(const struct desk *desk);

#endif
