#include "daemon/engine/task.h"

#include <inttypes.h>
#include <stdio.h>

#include "daemon/engine/listing.h"
#include "daemon/engine/reserve.h"
#include "daemon/matcher/verify.h"
#include "daemon/matcher/weighted/certificate.h"

#define QUICK_MATES 1024
#define SHOWN_NAME_SIZE 128

struct task *task_create(struct heap *heap, struct task_order order, const wire_vertices *vertices,
                         size_t vertex_count)
{
    struct task *task = heap_alloc(heap, 1, sizeof *task + vertices_size(vertices));

    if (task == NULL)
        return NULL;

    wire_vertices copy = vertices_copy(vertices, task->columns);
    *task = (struct task){
        .order = order, .vertices = vertices_read(&copy), .vertex_count = vertex_count};
    return task;
}

void task_destroy(struct task *task, struct heap *heap)
{
    messages_clear(&task->reply, heap);
    heap_free(heap, task);
}

bool task_is_quick(const struct task *task, const struct engine *engine, uint64_t time)
{
    if (task->order.kind == TASK_RESERVE)
        return reserve_is_quick(engine, task->order.count, time);
    if (task->order.kind == TASK_MATE || task->order.kind == TASK_STATUS)
        return task->vertex_count <= QUICK_MATES;
    return task->order.kind == TASK_FLUSH ||
           (task->order.kind != TASK_MAXIMIZE && engine_is_small(engine));
}

static const char *show(const struct names *names, uint32_t id, char out[SHOWN_NAME_SIZE])
{
    if (id >= names_limit(names))
        return "an unknown vertex";

    struct name name = names_get(names, id);
    if (name.text != NULL)
        snprintf(out, SHOWN_NAME_SIZE, "\"%.*s\"", (int)name.length, name.text);
    else
        snprintf(out, SHOWN_NAME_SIZE, "%" PRIu64, name.number);
    return out;
}

static struct flaw verify_reservations(const struct engine *engine, const uint32_t *mates)
{
    struct reservations_view view = reservations_view(engine->reservations);

    for (size_t i = 0; i < view.length; i++)
        if (mates[view.list[i].pair.u] != view.list[i].pair.v)
            return (struct flaw){FLAW_RESERVED_APART, view.list[i].pair};
    return (struct flaw){.kind = FLAW_NONE};
}

bool task_find_fault(const struct engine *engine, struct error *fault, double *weight)
{
    static const char *const phrases[] = {
        [FLAW_ONE_SIDED] = "disagree on being a pair",
        [FLAW_NOT_AN_EDGE] = "are paired but have no edge",
        [FLAW_NOT_MAXIMAL] = "have an edge but are both free",
        [FLAW_RESERVED_APART] = "are reserved but are no pair",
        [FLAW_OUTWEIGHED] = "have an edge that outweighs their pairs",
    };
    struct matcher_view view = matcher_view(engine->matcher);
    uint8_t *seen = heap_zalloc(engine->heap, view.vertex_limit, 1);
    char u[SHOWN_NAME_SIZE];
    char v[SHOWN_NAME_SIZE];

    if (seen == NULL)
        return false;

    struct flaw flaw =
        verify_matching(view.log, view.log_length, view.mates, view.vertex_limit, seen);
    heap_free(engine->heap, seen);
    if (flaw.kind == FLAW_NONE)
        flaw = verify_reservations(engine, view.mates);
    if (flaw.kind == FLAW_NONE && engine->weighted != NULL &&
        !certificate_check(engine->matcher, engine->heap, &flaw, weight))
        return false;
    fault->message[0] = '\0';
    if (flaw.kind != FLAW_NONE)
        error_set(fault, ERROR_INVALID, "%s and %s %s", show(engine->names, flaw.edge.u, u),
                  show(engine->names, flaw.edge.v, v), phrases[flaw.kind]);
    return true;
}

static bool run_verify(struct task *task, const struct engine *engine)
{
    struct matcher_view view = matcher_view(engine->matcher);
    wire_verdict verdict = WIRE_INIT(VERDICT);
    struct error fault;

    if (!task_find_fault(engine, &fault, &verdict.weight))
        return false;
    verdict.position = engine->progress.position;
    verdict.sound = fault.message[0] == '\0';
    verdict.fault = fault.message;
    verdict.edges = view.edge_count;
    verdict.pairs = view.pair_count;
    return messages_add(&task->reply, engine->heap,
                        &RESPONSE(task->request_id, VERDICT, verdict, &verdict));
}

static bool is_either_due(void *context)
{
    const struct interruption *both = context;

    return both[0].is_due(both[0].context) || both[1].is_due(both[1].context);
}

static bool begin_search(struct engine *engine, struct error *error)
{
    if (engine->weighted == NULL)
        return matcher_begin_search(engine->matcher) || error_no_memory(error);
    optimum_destroy(engine->optimum); /* of a search that was never ended */
    engine->optimum = NULL;

    size_t size = optimum_size(engine->weighted);
    if (!heap_has_room(engine->heap, size))
        return error_set(error, ERROR_LIMIT,
                         "the search takes %zu bytes, which is more than is left of --max-memory",
                         size);
    engine->optimum = optimum_create(engine->weighted);
    return engine->optimum != NULL || error_no_memory(error);
}

static void end_search(struct engine *engine, wire_maximized *maximized)
{
    if (engine->weighted == NULL) {
        matcher_end_search(engine->matcher, &engine->progress.tally);
        return;
    }

    struct optimum_result result = optimum_end(engine->optimum, &engine->progress.tally);
    optimum_destroy(engine->optimum);
    engine->optimum = NULL;
    maximized->proven = result.proven;
    maximized->weight = weighted_total(engine->weighted);
    maximized->weight_gained = result.gain;
}

static bool run_maximize(struct task *task, struct engine *engine, struct interruption stop,
                         struct interruption pause, struct error *error)
{
    struct interruption both[] = {stop, pause};
    struct interruption either = {is_either_due, both};
    size_t before = matcher_view(engine->matcher).pair_count;
    wire_maximized maximized = WIRE_INIT(MAXIMIZED);

    if (!task->paused && !begin_search(engine, error))
        return false;
    maximized.proven = engine->weighted != NULL ? optimum_search(engine->optimum, either)
                                                : matcher_search(engine->matcher, either);
    task->paused = !maximized.proven && !stop.is_due(stop.context);
    if (task->paused)
        return true;
    end_search(engine, &maximized);
    engine->progress.outcomes++;
    engine->unreported = true;
    maximized.position = engine->progress.position;
    maximized.pairs = matcher_view(engine->matcher).pair_count;
    maximized.gained = maximized.pairs > before ? maximized.pairs - before : 0;
    return messages_add(&task->reply, engine->heap,
                        &RESPONSE(task->request_id, MAXIMIZED, maximized, &maximized)) ||
           error_no_memory(error);
}

static bool run_flush(struct task *task, const struct engine *engine)
{
    wire_flushed flushed = WIRE_INIT(FLUSHED);

    flushed.position = engine->progress.position;
    return messages_add(&task->reply, engine->heap,
                        &RESPONSE(task->request_id, FLUSHED, flushed, &flushed));
}

bool task_run(struct task *task, struct engine *engine, struct interruption stop,
              struct interruption pause, struct error *error)
{
    uint64_t id = task->request_id;

    switch (task->order.kind) {
    case TASK_MATE:
    case TASK_STATUS:
        return listing_of_mates(engine, id, task->vertices, task->vertex_count,
                                task->order.kind == TASK_STATUS, &task->reply, error);
    case TASK_LIST:
        return listing_of_subject(engine, id, task->order.subject, task->order.with_weights,
                                  &task->reply, error);
    case TASK_WATCH:
        return listing_of_joinings(engine, id, &task->reply, error);
    case TASK_VERIFY:
        return run_verify(task, engine) || error_no_memory(error);
    case TASK_MAXIMIZE:
        return run_maximize(task, engine, stop, pause, error);
    default:
        return run_flush(task, engine) || error_no_memory(error);
    }
}
