/* The requests that become tasks, and wait for their turn at the engine. */
#include "daemon/base/clock.h"
#include "daemon/session/admission.h"
#include "daemon/session/request.h"

static struct task *prepare(struct member *member, uint64_t id, enum task_kind kind,
                            const wire_vertices *vertices, struct error *error)
{
    struct vertices_shape shape;

    if (request_session(member, error) == NULL || !vertices_check(vertices, false, &shape, error) ||
        !admission_check_mates(member->session, shape.count, error))
        return NULL;

    struct task *task = task_create(member->registry->heap, kind, vertices, shape.count);
    if (task == NULL) {
        error_no_memory(error);
        return NULL;
    }
    task->member = member;
    task->request_id = id;
    return task;
}

/* Takes NULL, for a task that could not be prepared. */
static bool submit(struct task *task)
{
    if (task == NULL)
        return false;
    member_begin(task->member, true);
    scheduler_add_task(task->member->session, task);
    return true;
}

bool member_flush(struct member *member, uint64_t id, struct error *error)
{
    return submit(prepare(member, id, TASK_FLUSH, NULL, error));
}

bool member_verify(struct member *member, uint64_t id, struct error *error)
{
    return submit(prepare(member, id, TASK_VERIFY, NULL, error));
}

bool member_watch(struct member *member, uint64_t id, struct error *error)
{
    if (member->watches)
        return error_set(error, ERROR_INVALID, "this connection is watching already");
    return submit(prepare(member, id, TASK_WATCH, NULL, error));
}

bool member_mate(struct member *member, uint64_t id, const wire_mate *mate, struct error *error)
{
    struct task *task = prepare(member, id, TASK_MATE, mate->vertices, error);

    if (task != NULL)
        task->stale = mate->stale;
    return submit(task);
}

bool member_list(struct member *member, uint64_t id, const wire_list *list, struct error *error)
{
    if ((int)list->subject < WIRE_SUBJECT(PAIRS) || (int)list->subject > WIRE_SUBJECT(GRAPH))
        return error_set(error, ERROR_UNSUPPORTED, "subject %d is unknown", (int)list->subject);

    struct task *task = prepare(member, id, TASK_LIST, NULL, error);
    if (task != NULL)
        task->subject = list->subject;
    return submit(task);
}

bool member_maximize(struct member *member, uint64_t id, const wire_maximize *maximize,
                     struct error *error)
{
    struct task *task = prepare(member, id, TASK_MAXIMIZE, NULL, error);

    if (task != NULL)
        task->time_limit = maximize->time_limit_ms * CLOCK_MILLISECOND;
    return submit(task);
}
