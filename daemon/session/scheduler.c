#include "daemon/session/scheduler.h"

#include <sys/param.h>

#include "daemon/engine/settings.h"

#define NOWHERE UINT64_MAX

/* A step costs more than a short phase does, so a backlog of short blocks is run together, on a
 * worker. These are the longest such block, which must be full at any size of the graph, and the
 * fewest and the most updates that are run so. */
#define LONGEST_SHORT_BLOCK 1024
#define SMALLEST_BACKLOG 256
#define LONGEST_RUN 16384

/* What falls due within this time shares a block and a commit. */
#define EXPIRY_INTERVAL (10 * CLOCK_MILLISECOND)

STAILQ_HEAD(task_queue, task);

struct scheduler {
    struct heap *heap;
    struct clock clock;
    size_t max_lookahead;
    struct task_queue tasks; /* in order of position */
    struct task_queue stale_tasks;
    struct task_queue workers; /* the reservations, in order of arrival */
    size_t worker_count;
    uint64_t first_timeout;  /* no worker's deadline is earlier */
    uint64_t spent_position; /* at which the pairs on offer are known to be of no use, or NOWHERE */
    uint64_t next_expiry;    /* none is chosen before this */
    uint64_t worker_position; /* the newest worker's */
    uint64_t flush_position;
    enum step_kind last;
    bool last_was_stale;
};

struct scheduler *scheduler_create(struct heap *heap, struct clock clock, size_t max_lookahead)
{
    struct scheduler *scheduler = heap_alloc(heap, 1, sizeof *scheduler);

    if (scheduler == NULL)
        return NULL;
    *scheduler = (struct scheduler){.heap = heap,
                                    .clock = clock,
                                    .max_lookahead = max_lookahead,
                                    .first_timeout = CLOCK_NEVER,
                                    .spent_position = NOWHERE};
    STAILQ_INIT(&scheduler->tasks);
    STAILQ_INIT(&scheduler->stale_tasks);
    STAILQ_INIT(&scheduler->workers);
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

static void count_worker(struct scheduler *scheduler, const struct task *worker)
{
    scheduler->worker_count++;
    scheduler->first_timeout = MIN(scheduler->first_timeout, worker->deadline);
}

void scheduler_add_task(struct scheduler *scheduler, struct task *task, uint64_t position)
{
    struct task_queue *queue = task->order.stale ? &scheduler->stale_tasks : &scheduler->tasks;

    if (task->order.kind == TASK_RESERVE) {
        queue = &scheduler->workers;
        task->deadline = scheduler->clock.now() + task->order.time_limit;
        count_worker(scheduler, task);
        scheduler->worker_position = position;
    }
    task->position = position;
    STAILQ_INSERT_TAIL(queue, task, link);
}

void scheduler_put_back(struct scheduler *scheduler, struct task *task, uint64_t position)
{
    if (task->order.kind != TASK_RESERVE) {
        STAILQ_INSERT_HEAD(&scheduler->tasks, task, link);
        return;
    }
    STAILQ_INSERT_HEAD(&scheduler->workers, task, link);
    count_worker(scheduler, task);
    scheduler->spent_position = position;
}

bool scheduler_end_wait(struct scheduler *scheduler, const void *asker)
{
    struct task *worker;

    STAILQ_FOREACH (worker, &scheduler->workers, link) {
        if (worker->asker == asker && worker->order.time_limit > 0) {
            worker->order.count = 0;
            worker->deadline = scheduler->first_timeout = 0;
            return true;
        }
    }
    return false;
}

bool scheduler_has_stale_task(const struct scheduler *scheduler)
{
    return !STAILQ_EMPTY(&scheduler->stale_tasks);
}

size_t scheduler_worker_count(const struct scheduler *scheduler)
{
    return scheduler->worker_count;
}

void scheduler_pause_expiry(struct scheduler *scheduler, uint64_t duration)
{
    scheduler->next_expiry = scheduler->clock.now() + duration;
}

static struct task *take_first(struct task_queue *queue)
{
    struct task *task = STAILQ_FIRST(queue);

    if (task != NULL)
        STAILQ_REMOVE_HEAD(queue, link);
    return task;
}

static struct task *take_worker(struct scheduler *scheduler, struct task *worker)
{
    STAILQ_REMOVE(&scheduler->workers, worker, task, link);
    if (--scheduler->worker_count == 0)
        scheduler->first_timeout = CLOCK_NEVER;
    return worker;
}

struct task *scheduler_remove_task(struct scheduler *scheduler)
{
    if (scheduler->worker_count > 0)
        return take_worker(scheduler, STAILQ_FIRST(&scheduler->workers));
    return take_first(STAILQ_EMPTY(&scheduler->tasks) ? &scheduler->stale_tasks
                                                      : &scheduler->tasks);
}

static bool has_come(const struct scheduler *scheduler, uint64_t time)
{
    return time != CLOCK_NEVER && scheduler->clock.now() >= time;
}

/* When the query, watcher or worker that has waited longest will have waited the linger time. */
static uint64_t linger_deadline(const struct scheduler *scheduler,
                                const struct situation *situation)
{
    const struct buffer *buffer = situation->buffer;
    bool every_update_counts = situation->watched || scheduler->worker_count > 0;
    const struct batch *oldest = every_update_counts ? buffer->first : buffer->first_asking;

    if (oldest == NULL || !settings_lingers(situation->settings))
        return CLOCK_NEVER;
    return oldest->arrival + situation->settings->linger_ms * CLOCK_MILLISECOND;
}

static uint64_t expiry_deadline(const struct scheduler *scheduler,
                                const struct situation *situation)
{
    return MAX(situation->due, scheduler->next_expiry);
}

uint64_t scheduler_deadline(const struct scheduler *scheduler, const struct situation *situation)
{
    uint64_t linger = linger_deadline(scheduler, situation);
    uint64_t expiry = expiry_deadline(scheduler, situation);

    return MIN(MIN(linger, expiry), scheduler->first_timeout);
}

/* How many operations lie before the nearest point that someone waits for, or NOWHERE. */
static uint64_t distance_to_flush(const struct scheduler *scheduler, uint64_t position)
{
    const struct task *task = STAILQ_FIRST(&scheduler->tasks);
    uint64_t nearest = task != NULL ? task->position : NOWHERE;

    if (scheduler->flush_position > position && scheduler->flush_position < nearest)
        nearest = scheduler->flush_position;
    if (scheduler->worker_position > position && scheduler->worker_position < nearest)
        nearest = scheduler->worker_position;
    return nearest == NOWHERE ? NOWHERE : nearest - position;
}

/* `trigger` is the reason, should the block turn out not to be full. */
static struct choice phase(const struct buffer *buffer, struct bounds bounds, enum trigger trigger)
{
    return (struct choice){.kind = STEP_PHASE, .cut = buffer_start_cut(buffer, bounds, trigger)};
}

/* A watcher is told of each phase, so it gets them one by one. */
static bool has_backlog(const struct situation *situation, struct bounds bounds)
{
    const struct buffer *buffer = situation->buffer;
    size_t updates = counts_updates(&buffer->counts);

    return situation->settings->max_block == bounds.updates &&
           bounds.updates <= LONGEST_SHORT_BLOCK &&
           situation->settings->matcher == WIRE_MATCHER(LOOKAHEAD) && !situation->watched &&
           MIN(updates, bounds.positions) >= MAX(SMALLEST_BACKLOG, 2 * bounds.updates) &&
           batch_command(buffer->first) == NULL;
}

static struct choice many_phases(const struct buffer *buffer, struct bounds bounds)
{
    size_t length = bounds.updates;

    bounds.updates = MIN(counts_updates(&buffer->counts), LONGEST_RUN) / length * length;

    struct choice choice = phase(buffer, bounds, TRIGGER_FLUSH);
    choice.cut.phase_length = length;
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

    if (buffer->first == NULL)
        return (struct choice){.kind = STEP_NONE};
    if (has_backlog(situation, bounds))
        return many_phases(buffer, bounds);
    if (bounds.positions != NOWHERE || buffer->counts.flushes + buffer->counts.commands > 0 ||
        counts_updates(&buffer->counts) >= bounds.updates)
        return phase(buffer, bounds, TRIGGER_FLUSH);
    if (buffer_starts_without_update(buffer))
        return phase(buffer, (struct bounds){0, bounds.positions, bounds.bytes}, TRIGGER_FLUSH);
    if (buffer->bytes >= bounds.bytes || situation->starved)
        return phase(buffer, bounds, TRIGGER_MEMORY);
    if (has_come(scheduler, linger_deadline(scheduler, situation)))
        return phase(buffer, bounds, TRIGGER_LINGER);
    return (struct choice){.kind = STEP_NONE};
}

static struct choice choose_task(struct task_queue *queue)
{
    return (struct choice){.kind = STEP_TASK, .task = take_first(queue)};
}

/* A worker whose time is up, and that has seen the stream up to its position, or NULL. */
static struct task *find_timed_out(struct scheduler *scheduler, uint64_t position)
{
    uint64_t now = scheduler->clock.now();
    uint64_t first = CLOCK_NEVER;
    struct task *worker;

    STAILQ_FOREACH (worker, &scheduler->workers, link) {
        if (worker->deadline <= now && worker->position <= position)
            return worker;
        first = MIN(first, worker->deadline);
    }
    scheduler->first_timeout = first;
    return NULL;
}

/* The first in line if there is a pair for it, or else one that has waited enough, or NULL. */
static struct task *choose_worker(struct scheduler *scheduler, const struct situation *situation)
{
    const struct summary *summary = situation->summary;
    const struct counts *buffered = &situation->buffer->counts;
    struct task *worker = STAILQ_FIRST(&scheduler->workers);
    uint64_t position = summary->progress.position;

    if (worker == NULL || worker->position > position)
        return NULL;
    if (summary->pairs > summary->reserved && position != scheduler->spent_position)
        return take_worker(scheduler, worker);
    worker =
        has_come(scheduler, scheduler->first_timeout) ? find_timed_out(scheduler, position) : NULL;
    if (worker == NULL)
        return NULL;
    /* Before it gives up, the block that has been lingering is run for it. */
    if (worker->order.count > 0 && worker->order.time_limit > 0 && counts_updates(buffered) > 0) {
        worker->order.time_limit = 0;
        worker->position = scheduler->worker_position = position + counts_positions(buffered);
        return NULL;
    }
    worker->order.count = 0;
    return take_worker(scheduler, worker);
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
    if (has_come(scheduler, expiry_deadline(scheduler, situation))) {
        scheduler_pause_expiry(scheduler, EXPIRY_INTERVAL);
        return (struct choice){.kind = STEP_EXPIRY};
    }
    if (has_stale_task && !(scheduler->last_was_stale && situation->after_worker))
        return choose_task(&scheduler->stale_tasks);
    if (task != NULL && task->position <= situation->summary->progress.position)
        return choose_task(&scheduler->tasks);
    if (situation->wants_snapshot && (after_task || task == NULL))
        return (struct choice){.kind = STEP_SNAPSHOT};

    struct choice choice = {.kind = STEP_TASK, .task = choose_worker(scheduler, situation)};
    if (choice.task == NULL)
        choice = choose_phase(scheduler, situation);
    return choice.kind == STEP_NONE && has_stale_task ? choose_task(&scheduler->stale_tasks)
                                                      : choice;
}

struct choice scheduler_next(struct scheduler *scheduler, const struct situation *situation)
{
    struct choice choice = choose(scheduler, situation);

    scheduler->last = choice.kind;
    scheduler->last_was_stale = choice.kind == STEP_TASK && choice.task->order.stale;
    return choice;
}
