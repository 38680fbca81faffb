#include "daemon/api/matching.h"

#include <sys/param.h>

#include "daemon/engine/settings.h"

bool handle_batch(struct caller *caller, const wire_request *request, struct error *error)
{
    struct session *session = caller_session(caller, error);
    struct submission submission = {request->batch, NULL, caller->producer, caller->member,
                                    request->id};

    return session != NULL && session_submit(session, &submission, error);
}

/* Fails unless the open session supports live pairing, of which `what` is a part. */
static bool check_live(const struct caller *caller, const char *what, struct error *error)
{
    const struct session *session = caller_session(caller, error);

    return session != NULL && settings_check_live(session_settings(session), what, error);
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

static bool check_listed_weights(const struct caller *caller, Matchd__V1__Subject subject,
                                 struct error *error)
{
    const struct session *session = caller_session(caller, error);

    if (subject == WIRE_SUBJECT(COVER) || subject == WIRE_SUBJECT(FREE))
        return error_set(error, ERROR_INVALID, "only pairs and edges have weights, not vertices");
    return session != NULL &&
           settings_check_weighted(session_settings(session), "list weights", error);
}

bool handle_list(struct caller *caller, const wire_request *request, struct error *error)
{
    struct task_order order = {.kind = TASK_LIST,
                               .subject = request->list->subject,
                               .with_weights = request->list->weights};

    if ((int)order.subject < WIRE_SUBJECT(PAIRS) || (int)order.subject > WIRE_SUBJECT(FREE))
        return error_set(error, ERROR_UNSUPPORTED, "subject %d is unknown", (int)order.subject);
    if (order.with_weights && !check_listed_weights(caller, order.subject, error))
        return false;
    if (order.subject == WIRE_SUBJECT(FREE) &&
        !check_live(caller, "listing the free vertices", error))
        return false;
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

bool handle_status(struct caller *caller, const wire_request *request, struct error *error)
{
    struct task_order order = {.kind = TASK_STATUS};

    return check_live(caller, "status", error) &&
           add_task(caller, request->id, order, request->status->vertices, error);
}

bool handle_reserve(struct caller *caller, const wire_request *request, struct error *error)
{
    const wire_reserve *reserve = request->reserve;
    uint32_t lease = reserve->lease_ms != 0 ? reserve->lease_ms : WIRE_DEFAULT_LEASE_MS;
    struct task_order order = {.kind = TASK_RESERVE,
                               .count = MIN(MAX(reserve->count, 1), WIRE_MAX_RESERVATIONS),
                               .lease = lease * CLOCK_MILLISECOND,
                               .time_limit = reserve->wait_ms * CLOCK_MILLISECOND};

    if (lease > WIRE_MAX_TIME_MS || reserve->wait_ms > WIRE_MAX_TIME_MS)
        return error_set(error, ERROR_LIMIT, "the %s is longer than 24 hours, the limit",
                         lease > WIRE_MAX_TIME_MS ? "lease" : "wait");
    return check_live(caller, "reservations", error) &&
           add_task(caller, request->id, order, NULL, error);
}

static bool end_reservations(struct caller *caller, uint64_t id, struct command command,
                             struct error *error)
{
    struct submission submission = {.command = &command, .member = caller->member, .id = id};

    if (command.id_count > WIRE_MAX_RESERVATIONS)
        return error_set(error, ERROR_LIMIT, "the request has %zu reservations; the limit is %d",
                         command.id_count, WIRE_MAX_RESERVATIONS);
    return check_live(caller, "reservations", error) &&
           session_submit(caller->session, &submission, error);
}

bool handle_confirm(struct caller *caller, const wire_request *request, struct error *error)
{
    struct command command = {COMMAND_CONFIRM, request->confirm->ids, request->confirm->n_ids};

    return end_reservations(caller, request->id, command, error);
}

bool handle_release(struct caller *caller, const wire_request *request, struct error *error)
{
    const wire_release *release = request->release;
    struct command command = {release->decline ? COMMAND_DECLINE : COMMAND_RELEASE, release->ids,
                              release->n_ids};

    return end_reservations(caller, request->id, command, error);
}
