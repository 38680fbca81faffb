#include "daemon/session/step.h"

#include "daemon/engine/changes.h"
#include "daemon/engine/reserve.h"
#include "daemon/journal/records.h"
#include "daemon/journal/snapshot.h"

/* A maximization works this long before it makes way again, however many queries come. */
#define SHORTEST_SEARCH CLOCK_MILLISECOND

struct search_times {
    const struct step *step;
    uint64_t start;
};

static bool should_stop(void *context)
{
    const struct step *step = ((struct search_times *)context)->step;

    return step->stop.is_due(step->stop.context) ||
           step->clock.now() >= step->choice.task->deadline;
}

static bool should_pause(void *context)
{
    const struct search_times *times = context;

    return times->step->pause && times->step->clock.now() - times->start >= SHORTEST_SEARCH;
}

static bool pack_reserved(void *context, wire_reserved *reserved)
{
    struct step *step = context;
    struct task *task = step->choice.task;
    struct heap *heap = step->engine->heap;

    return messages_add(&task->reply, heap,
                        &RESPONSE(task->request_id, RESERVED, reserved, reserved)) &&
           (!step->for_journal ||
            records_add_hold(&step->outcome, heap, reserved, step->moment.time + task->order.lease,
                             &step->moment));
}

static bool run_reserve(struct step *step, const struct task *task)
{
    uint64_t time = step->moment.time;
    struct reserve_order order = {task->order.count, time, time + task->order.lease,
                                  step->least_id};

    return reserve_run(step->engine, order, pack_reserved, step) || error_no_memory(&step->error);
}

static bool run_task(struct step *step, uint64_t start)
{
    struct task *task = step->choice.task;
    struct search_times times = {step, start};

    if (task->order.kind == TASK_RESERVE)
        return run_reserve(step, task);
    if (!task->paused)
        task->deadline = task->order.time_limit ? start + task->order.time_limit : CLOCK_NEVER;
    return task_run(task, step->engine, (struct interruption){should_stop, &times},
                    (struct interruption){should_pause, &times}, &step->error);
}

static bool pack_changes(void *context, wire_changes *changes)
{
    struct step *step = context;

    return (!step->for_watchers || messages_add(&step->changes, step->engine->heap,
                                                &RESPONSE(0, CHANGES, changes, changes))) &&
           (!step->for_journal || records_add_outcome(&step->outcome, step->engine, changes));
}

static void report(struct step *step)
{
    bool wanted = step->for_watchers || step->for_journal;

    if (changes_report(step->engine, wanted ? pack_changes : NULL, step))
        return;
    messages_clear(&step->changes, step->engine->heap);
    messages_clear(&step->outcome, step->engine->heap);
}

/* A phase finds out for itself, once it has read its block. */
static bool may_be_quick(const struct step *step)
{
    if (step->choice.kind == STEP_TASK)
        return task_is_quick(step->choice.task, step->engine, step->moment.time);
    return step->choice.kind == STEP_PHASE || engine_is_small(step->engine);
}

bool step_run(struct step *step, bool only_if_quick)
{
    struct engine *engine = step->engine;
    enum step_kind kind = step->choice.kind;
    uint64_t start = step->clock.now();

    if (only_if_quick && !may_be_quick(step))
        return false;
    if (kind == STEP_PHASE) {
        enum engine_result result =
            engine_run(engine, &step->choice.cut, step->improve, only_if_quick);

        if (result == ENGINE_TOO_LONG)
            return false;
        step->failed = result != ENGINE_DONE;
    } else if (kind == STEP_TASK && !step->failed) {
        step->failed = !run_task(step, start);
    } else if (kind == STEP_COMPACT) {
        engine_compact(engine);
    } else if (kind == STEP_SNAPSHOT && !step->failed) {
        step->failed = !snapshot_write_graph(&step->snapshot, engine);
    }
    if (engine->unreported)
        report(step);
    step->duration = step->clock.now() - start;
    return true;
}
