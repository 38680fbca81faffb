/* Requests that need the engine to themselves, and the work that each does on it. */
#ifndef DAEMON_SESSION_TASK_H
#define DAEMON_SESSION_TASK_H

#include <sys/queue.h>

#include "daemon/session/engine.h"

enum task_kind {
    TASK_FLUSH,
    TASK_MATE,
    TASK_LIST,
    TASK_WATCH,
    TASK_VERIFY,
    TASK_MAXIMIZE,
};

struct task {
    STAILQ_ENTRY(task) link;
    enum task_kind kind;
    struct member *member;
    uint64_t request_id;
    uint64_t position; /* it runs once the stream has been run up to here */
    bool stale;        /* it runs between any two phases */
    Matchd__V1__Subject subject;
    uint64_t time_limit;
    struct vertices_reader vertices;
    size_t vertex_count;
    struct parcels reply;
    uint64_t columns[];
};

/* Copies the checked vertices, which may be NULL. Returns NULL when memory runs out. */
struct task *task_create(struct heap *heap, enum task_kind kind, const wire_vertices *vertices,
                         size_t vertex_count);
void task_destroy(struct task *task, struct heap *heap);

/* Whether it may run on the event loop. */
bool task_is_quick(const struct task *task, const struct engine *engine);

/* Fills the task's reply. `stop` cuts a maximization short, as its time limit does. */
bool task_run(struct task *task, struct engine *engine, struct interruption stop,
              struct error *error);

/* Checks the matching from scratch. `fault` is left empty if it is sound. False when memory
 * runs out. */
bool task_find_fault(const struct engine *engine, struct error *fault);

#endif
