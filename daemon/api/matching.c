#include "daemon/api/matching.h"

bool handle_batch(struct caller *caller, const wire_request *request, struct error *error)
{
    struct session *session = caller_session(caller, error);
    struct submission submission = {request->batch, caller->producer, caller->member, request->id};

    return session != NULL && session_submit(session, &submission, error);
}

/* Has the task wait for its turn at the engine, with a copy of the vertices, which may be NULL. */
static bool add_task(struct caller *caller, uint64_t id, struct task_order order,
                     const wire_vertices *vertices, struct error *error)
{
    struct session *session = caller_session(caller, error);
    struct vertices_shape shape;

    if (session == NULL || !vertices_check(vertices, false, &shape, error))
        return false;

    struct task *task = task_create(caller->service->heap, order, vertices, shape.count);
    if (task == NULL)
        return error_no_memory(error);
    task->asker = caller->member;
    task->request_id = id;
    return session_add_task(session, task, error);
}

bool handle_flush(struct caller *caller, const wire_request *request, struct error *error)
{
    return add_task(caller, request->id, (struct task_order){.kind = TASK_FLUSH}, NULL, error);
}

bool handle_verify(struct caller *caller, const wire_request *request, struct error *error)
{
    return add_task(caller, request->id, (struct task_order){.kind = TASK_VERIFY}, NULL, error);
}

bool handle_mate(struct caller *caller, const wire_request *request, struct error *error)
{
    struct task_order order = {.kind = TASK_MATE, .stale = request->mate->stale};

    return add_task(caller, request->id, order, request->mate->vertices, error);
}

bool handle_list(struct caller *caller, const wire_request *request, struct error *error)
{
    struct task_order order = {.kind = TASK_LIST, .subject = request->list->subject};

    if ((int)order.subject < WIRE_SUBJECT(PAIRS) || (int)order.subject > WIRE_SUBJECT(GRAPH))
        return error_set(error, ERROR_UNSUPPORTED, "subject %d is unknown", (int)order.subject);
    return add_task(caller, request->id, order, NULL, error);
}

bool handle_watch(struct caller *caller, const wire_request *request, struct error *error)
{
    struct task_order order = {.kind = TASK_WATCH, .watcher = &caller->watcher};

    if (caller->watcher.watchers != NULL)
        return error_set(error, ERROR_INVALID, "this connection is watching already");
    return add_task(caller, request->id, order, NULL, error);
}

bool handle_maximize(struct caller *caller, const wire_request *request, struct error *error)
{
    struct task_order order = {.kind = TASK_MAXIMIZE,
                               .time_limit = request->maximize->time_limit_ms * CLOCK_MILLISECOND};

    return add_task(caller, request->id, order, NULL, error);
}
