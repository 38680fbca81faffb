#include "daemon/session/scheduler.h"

#include "daemon/engine/settings.h"

#define NOWHERE UINT64_MAX

STAILQ_HEAD(task_queue, task);

struct scheduler {
    struct heap *heap;
    struct clock clock;
    size_t max_lookahead;
    struct task_queue tasks; /* in order of position */
    struct task_queue stale_tasks;
    uint64_t flush_position;
    enum step_kind last;
};

struct scheduler *scheduler_create(struct heap *heap, struct clock clock, size_t max_lookahead)
{
    struct scheduler *scheduler = heap_alloc(heap, 1, sizeof *scheduler);

    if (scheduler == NULL)
        return NULL;
    *scheduler = (struct scheduler){.heap = heap, .clock = clock, .max_lookahead = max_lookahead};
    STAILQ_INIT(&scheduler->tasks);
    STAILQ_INIT(&scheduler->stale_tasks);
    return scheduler;
}

void scheduler_destroy(struct scheduler *scheduler)
{
    if (scheduler != NULL)
        heap_free(scheduler->heap, scheduler);
}

void scheduler_flush(struct scheduler *scheduler, uint64_t position)
{
    scheduler->flush_position = position;
}

void scheduler_add_task(struct scheduler *scheduler, struct task *task, uint64_t position)
{
    struct task_queue *queue = task->order.stale ? &scheduler->stale_tasks : &scheduler->tasks;

    task->position = position;
    STAILQ_INSERT_TAIL(queue, task, link);
}

static struct task *take_first(struct task_queue *queue)
{
    struct task *task = STAILQ_FIRST(queue);

    if (task != NULL)
        STAILQ_REMOVE_HEAD(queue, link);
    return task;
}

struct task *scheduler_remove_task(struct scheduler *scheduler)
{
    return take_first(STAILQ_EMPTY(&scheduler->tasks) ? &scheduler->stale_tasks
                                                      : &scheduler->tasks);
}

/* When the query or watcher that has waited longest will have waited the linger time. */
uint64_t scheduler_deadline(const struct situation *situation)
{
    const struct buffer *buffer = situation->buffer;
    const struct batch *oldest = situation->watched ? buffer->first : buffer->first_asking;

    if (oldest == NULL || !settings_lingers(situation->settings))
        return CLOCK_NEVER;
    return oldest->arrival + situation->settings->linger_ms * CLOCK_MILLISECOND;
}

/* How many operations lie before the nearest point that someone waits for, or NOWHERE. */
static uint64_t distance_to_flush(const struct scheduler *scheduler, uint64_t position)
{
    const struct task *task = STAILQ_FIRST(&scheduler->tasks);
    uint64_t nearest = task != NULL ? task->position : NOWHERE;

    if (scheduler->flush_position > position && scheduler->flush_position < nearest)
        nearest = scheduler->flush_position;
    return nearest == NOWHERE ? NOWHERE : nearest - position;
}

/* `trigger` is the reason, should the block turn out not to be full. */
static struct choice phase(const struct buffer *buffer, struct bounds bounds, enum trigger trigger)
{
    struct choice choice = {.kind = STEP_PHASE, .cut = buffer_cut(buffer, bounds)};

    if (choice.cut.trigger == TRIGGER_FLUSH)
        choice.cut.trigger = trigger;
    return choice;
}

static struct choice choose_phase(const struct scheduler *scheduler,
                                  const struct situation *situation)
{
    const struct buffer *buffer = situation->buffer;
    const struct summary *summary = situation->summary;
    struct bounds bounds = {settings_block(situation->settings, summary->edges),
                            distance_to_flush(scheduler, summary->progress.position),
                            scheduler->max_lookahead};
    uint64_t deadline = scheduler_deadline(situation);

    if (buffer->first == NULL)
        return (struct choice){.kind = STEP_NONE};
    if (bounds.positions != NOWHERE || buffer->counts.flushes > 0 ||
        counts_updates(&buffer->counts) >= bounds.updates)
        return phase(buffer, bounds, TRIGGER_FLUSH);
    if (buffer_starts_without_update(buffer))
        return phase(buffer, (struct bounds){0, bounds.positions, bounds.bytes}, TRIGGER_FLUSH);
    if (buffer->bytes >= bounds.bytes || situation->starved)
        return phase(buffer, bounds, TRIGGER_MEMORY);
    if (deadline != CLOCK_NEVER && scheduler->clock.now() >= deadline)
        return phase(buffer, bounds, TRIGGER_LINGER);
    return (struct choice){.kind = STEP_NONE};
}

static struct choice choose_task(struct task_queue *queue)
{
    return (struct choice){.kind = STEP_TASK, .task = take_first(queue)};
}

/* Compaction changes no pair, but does change the order of listings, so it has a fixed place right
 * after its phase. Stale queries go first, but after a long one the others get a step. A snapshot
 * lets one waiting request go ahead of it. */
static struct choice choose(struct scheduler *scheduler, const struct situation *situation)
{
    const struct task *task = STAILQ_FIRST(&scheduler->tasks);
    bool has_stale_task = !STAILQ_EMPTY(&scheduler->stale_tasks);
    bool after_task = scheduler->last == STEP_TASK;

    if (situation->wants_report)
        return (struct choice){.kind = STEP_REPORT};
    if (situation->wants_compaction)
        return (struct choice){.kind = STEP_COMPACT};
    if (has_stale_task && !(after_task && situation->after_worker))
        return choose_task(&scheduler->stale_tasks);
    if (task != NULL && task->position <= situation->summary->progress.position)
        return choose_task(&scheduler->tasks);
    if (situation->wants_snapshot && (after_task || task == NULL))
        return (struct choice){.kind = STEP_SNAPSHOT};

    struct choice choice = choose_phase(scheduler, situation);
    return choice.kind == STEP_NONE && has_stale_task ? choose_task(&scheduler->stale_tasks)
                                                      : choice;
}

struct choice scheduler_next(struct scheduler *scheduler, const struct situation *situation)
{
    struct choice choice = choose(scheduler, situation);

    scheduler->last = choice.kind;
    return choice;
}
