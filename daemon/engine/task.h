/* Requests that need the engine to themselves, and the work that each does on it. */
#ifndef DAEMON_ENGINE_TASK_H
#define DAEMON_ENGINE_TASK_H

#include <sys/queue.h>

#include "daemon/engine/engine.h"

enum task_kind {
    TASK_FLUSH,
    TASK_MATE,
    TASK_LIST,
    TASK_WATCH,
    TASK_VERIFY,
    TASK_MAXIMIZE,
    TASK_STATUS,
    TASK_RESERVE, /* which reserve.h runs */
};

/* What is asked for. */
struct task_order {
    enum task_kind kind;
    bool stale; /* it runs between any two phases */
    Matchd__V1__Subject subject;
    bool with_weights;   /* of a listing */
    uint64_t time_limit; /* of a maximization, or 0; or how long a reservation may wait */
    uint64_t lease;
    size_t count;  /* the most pairs to reserve */
    void *watcher; /* what a watch starts, unless the asker is finishing by then */
};

struct task {
    STAILQ_ENTRY(task) link;
    struct task_order order;
    void *asker;      /* whoever is owed the reply */
    void *held_reply; /* the caller's, for holding the reply until it is saved */
    uint64_t request_id;
    uint64_t position; /* it runs once the stream has been run up to here */
    uint64_t deadline; /* on the clock, for a reservation or a maximization */
    bool paused;       /* a maximization that is to be run again */
    struct vertices_reader vertices;
    size_t vertex_count;
    struct messages reply;
    uint64_t columns[];
};

/* Copies the checked vertices, which may be NULL. Returns NULL when memory runs out. */
struct task *task_create(struct heap *heap, struct task_order order, const wire_vertices *vertices,
                         size_t vertex_count);
void task_destroy(struct task *task, struct heap *heap);

/* Whether it may run on the event loop. Only a reservation needs the session's time. */
bool task_is_quick(const struct task *task, const struct engine *engine, uint64_t time);

/* Fills the task's reply. `stop` ends a maximization early, and `pause` sets it aside without one;
 * only tasks that change nothing may run before it does again. */
bool task_run(struct task *task, struct engine *engine, struct interruption stop,
              struct interruption pause, struct error *error);

/* Checks the matching from scratch. `fault` is left empty if it is sound. Sets *weight in a
 * weighted session. False when memory runs out. */
bool task_find_fault(const struct engine *engine, struct error *fault, double *weight);

#endif
