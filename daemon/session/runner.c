#include "daemon/session/runner.h"

#include <assert.h>

#include "daemon/engine/settings.h"
#include "daemon/session/step.h"
#include "daemon/session/watchers.h"

/* After this much work on the loop, the other sessions and connections get their turn. */
#define TURN (500 * CLOCK_MICROSECOND)

#define RETRY_WITHOUT_MEMORY (100 * CLOCK_MILLISECOND)

/* The working memory of a block below this size comes back at no cost, so it is not kept. */
#define CHEAP_BLOCK 4096

struct runner {
    struct host *host;
    struct contents *contents;
    struct journal *journal;
    struct intake *intake;
    void (*on_stopped)(void *context);
    void *context;

    struct scheduler *scheduler;
    struct watchers watchers;
    struct summary summary;
    struct event *timer; /* for the linger, and for going on in a later turn of the loop */
    struct step step;
    struct job job;
    bool busy; /* a worker has the engine and the step */
    bool after_worker;
    bool wants_compaction;
    atomic_bool stopping;
};

/* The loop's only way to the engine. */
static struct engine *idle_engine(const struct runner *runner)
{
    assert(!pool_in_job() && !runner->busy);
    return &runner->contents->engine;
}

static void set_timer(struct runner *runner, uint64_t delay)
{
    struct timeval time = clock_timeval(delay);

    evtimer_add(runner->timer, &time);
}

/* ---- Results ---- */

static void update_summary(struct runner *runner)
{
    struct work_figures *work = &runner->host->work;
    struct tally before = runner->summary.progress.tally;
    const struct tally *now = &runner->summary.progress.tally;

    runner->summary = engine_summary(idle_engine(runner));
    work->ignored_present += now->ignored_present - before.ignored_present;
    work->ignored_absent += now->ignored_absent - before.ignored_absent;
    work->ignored_loops += now->ignored_loops - before.ignored_loops;
}

static void send_answers(void *heap, struct batch *batch, const struct counts *part)
{
    struct member *asker = batch->asker;

    if (asker != NULL && counts_queries(part) > 0)
        member_send(asker, &batch->answers);
    messages_clear(&batch->answers, heap);
    if (asker != NULL && counts_queries(&batch->left.counts) == 0) {
        batch->asker = NULL;
        member_end_answers(asker);
    }
}

static void conclude_phase(struct runner *runner, const struct cut *cut)
{
    struct host *host = runner->host;

    buffer_consume(&runner->contents->buffer, host->heap, cut, send_answers, host->heap);
    if (counts_updates(&cut->counts) == 0)
        return;
    host->work.phases[cut->trigger]++;
    histogram_add(&host->work.phase_time, runner->step.duration);
    runner->wants_compaction = engine_wants_compaction(idle_engine(runner));
}

/* Sends the task's reply, or else the failure. */
static void end_task(struct runner *runner, struct task *task, const struct error *failure)
{
    member_end_request(task->asker, task->request_id, &task->reply, failure);
    task_destroy(task, runner->host->heap);
}

/* A reply that shows pairs waits until they are on disk. Only those that confirm them fail with
 * the disk; reading goes on. */
static void end_task_once_saved(struct runner *runner, struct task *task)
{
    struct heap *heap = runner->host->heap;
    struct reply *reply = NULL;
    struct error error;

    if (!idle_engine(runner)->unreported)
        reply = reply_create(heap, sizeof *reply, task->asker, task->request_id, NULL);
    if (reply == NULL) {
        error_no_memory(&error);
        end_task(runner, task, &error);
        return;
    }
    reply->only_reads = task->order.kind != TASK_FLUSH && task->order.kind != TASK_MAXIMIZE;
    messages_move(&reply->messages, &task->reply);
    task_destroy(task, heap);
    reply_submit(reply, runner->journal);
}

static void conclude_task(struct runner *runner, struct task *task)
{
    bool watches = task->order.kind == TASK_WATCH;

    if (runner->step.failed) {
        end_task(runner, task, &runner->step.error);
    } else if (journal_is_durable(runner->journal) && !task->order.stale && !watches) {
        end_task_once_saved(runner, task);
    } else {
        if (watches && !member_is_finishing(task->asker))
            watchers_add(&runner->watchers, task->order.watcher, task->asker, task->request_id,
                         task->reply.size);
        end_task(runner, task, NULL);
    }
}

static void refuse_tasks(struct runner *runner, const struct error *error)
{
    struct task *task;

    while ((task = scheduler_remove_task(runner->scheduler)) != NULL)
        end_task(runner, task, error);
}

/* The operations stay in the buffer, so the same step can be tried again. */
static bool retry_later(struct runner *runner)
{
    struct error error;

    error_no_memory(&error);
    refuse_tasks(runner, &error);
    set_timer(runner, RETRY_WITHOUT_MEMORY);
    return false;
}

/* False if the step ran out of memory. */
static bool conclude_step(struct runner *runner)
{
    struct step *step = &runner->step;

    update_summary(runner);
    journal_add_outcome(runner->journal, &step->outcome);
    if (step->changes.count > 0)
        watchers_publish(&runner->watchers, &step->changes);
    messages_clear(&step->changes, runner->host->heap);

    switch (step->choice.kind) {
    case STEP_PHASE:
        if (step->failed)
            return retry_later(runner);
        conclude_phase(runner, &step->choice.cut);
        return true;
    case STEP_TASK:
        conclude_task(runner, step->choice.task);
        return true;
    case STEP_COMPACT:
        runner->wants_compaction = false;
        return true;
    case STEP_SNAPSHOT:
        journal_end_snapshot(runner->journal, &step->snapshot, !step->failed);
        return true;
    default:
        return !idle_engine(runner)->unreported || retry_later(runner);
    }
}

/* ---- Steps ---- */

static enum tolerance tolerance_of(const struct runner *runner)
{
    if (runner->host->has_no_clients && runner->host->hurried)
        return TOLERANCE_CLOSING;
    return intake_is_busy(runner->intake) ? TOLERANCE_BUSY : TOLERANCE_IDLE;
}

static struct situation situation_of(const struct runner *runner)
{
    return (struct situation){
        .buffer = &runner->contents->buffer,
        .summary = &runner->summary,
        .settings = &runner->contents->settings,
        .watched = runner->watchers.count > 0,
        .starved = intake_is_starved(runner->intake),
        .wants_report = idle_engine(runner)->unreported,
        .wants_compaction = runner->wants_compaction,
        .wants_snapshot = journal_wants_snapshot(runner->journal, tolerance_of(runner)),
        .after_worker = runner->after_worker,
    };
}

static void prepare_step(struct runner *runner)
{
    struct step *step = &runner->step;

    step->improve = runner->contents->settings.improve;
    step->for_watchers = runner->watchers.count > 0;
    step->failed = step->choice.kind == STEP_SNAPSHOT &&
                   !journal_begin_snapshot(runner->journal, &step->snapshot);
}

static void become_idle(struct runner *runner, const struct situation *situation)
{
    uint64_t deadline = scheduler_deadline(situation);

    if (situation->buffer->first == NULL ||
        settings_block(situation->settings, runner->summary.edges) < CHEAP_BLOCK)
        engine_rest(idle_engine(runner));
    if (deadline != CLOCK_NEVER && !evtimer_pending(runner->timer, NULL)) {
        uint64_t now = runner->host->clock.now();
        set_timer(runner, deadline > now ? deadline - now : 0);
    }
}

/* Returns true if it ended because no step is due. */
static bool take_steps(struct runner *runner)
{
    struct step *step = &runner->step;
    bool shares_loop = !runner->host->has_no_clients;

    for (uint64_t spent = 0; spent <= TURN || !shares_loop; spent += step->duration) {
        struct situation situation = situation_of(runner);

        step->choice = scheduler_next(runner->scheduler, &situation);
        if (step->choice.kind == STEP_NONE) {
            become_idle(runner, &situation);
            return true;
        }
        prepare_step(runner);
        runner->busy = runner->after_worker = !step_run(step, shares_loop);
        if (runner->busy)
            pool_submit(runner->host->workers, &runner->job);
        if (runner->busy || !conclude_step(runner))
            return false;
    }
    set_timer(runner, 0);
    return false;
}

static void update_intake(struct runner *runner, bool idle)
{
    const struct choice *choice = &runner->step.choice;
    bool runs_phase = runner->busy && choice->kind == STEP_PHASE;

    intake_update(runner->intake, runner->summary.edges, runs_phase ? &choice->cut : NULL, idle);
}

void runner_advance(struct runner *runner)
{
    if (runner->stopping)
        return;

    bool may_step = !runner->busy && !journal_is_dropping(runner->journal);
    update_intake(runner, may_step && take_steps(runner));
}

void runner_wake(struct runner *runner)
{
    event_active(runner->timer, EV_TIMEOUT, 0);
}

void runner_flush(struct runner *runner)
{
    scheduler_flush(runner->scheduler, intake_position(runner->intake));
    runner_wake(runner);
}

void runner_add_task(struct runner *runner, struct task *task)
{
    member_begin_request(task->asker, false);
    scheduler_add_task(runner->scheduler, task, runner->contents->position);
    runner_advance(runner);
}

/* ---- Life ---- */

bool runner_refuse_dropped(const struct runner *runner, struct error *error)
{
    return error_set(error, ERROR_NO_SESSION, "session \"%s\" was dropped", runner->contents->name);
}

static void finish_stopping(struct runner *runner)
{
    struct buffer *buffer = &runner->contents->buffer;
    struct error error;

    runner_refuse_dropped(runner, &error);
    for (struct batch *batch = buffer->first; batch != NULL; batch = batch->next) {
        if (batch->asker != NULL) {
            member_send_error(batch->asker, batch->request_id, &error);
            member_end_answers(batch->asker);
        }
    }
    buffer_clear(buffer, runner->host->heap);
    refuse_tasks(runner, &error);
    watchers_cut_off(&runner->watchers, &error);
    engine_free(idle_engine(runner));
    runner->summary = (struct summary){0};
    update_intake(runner, true);
    runner->on_stopped(runner->context);
}

void runner_stop(struct runner *runner)
{
    runner->stopping = true;
    if (!runner->busy)
        finish_stopping(runner);
}

static bool should_stop(void *context)
{
    const struct runner *runner = context;

    return runner->stopping || runner->host->hurried;
}

static void run_on_worker(void *context)
{
    struct runner *runner = context;

    assert(pool_in_job() && runner->busy);
    step_run(&runner->step, false);
}

static void back_from_worker(void *context)
{
    struct runner *runner = context;

    runner->busy = false;

    bool succeeded = conclude_step(runner);
    if (runner->stopping)
        finish_stopping(runner);
    else if (succeeded)
        runner_advance(runner);
    else
        update_intake(runner, false);
}

static void on_timer(evutil_socket_t unused, short events, void *context)
{
    (void)unused, (void)events;
    runner_advance(context);
}

struct runner *runner_create(const struct runner_options *options)
{
    struct host *host = options->host;
    struct engine *engine = &options->contents->engine;
    struct runner *runner = heap_alloc(host->heap, 1, sizeof *runner);

    if (runner == NULL)
        return NULL;
    *runner = (struct runner){
        .host = host,
        .contents = options->contents,
        .journal = options->journal,
        .intake = options->intake,
        .on_stopped = options->on_stopped,
        .context = options->context,
        .scheduler = scheduler_create(host->heap, host->clock, host->admission.max_lookahead),
        .watchers = {.heap = host->heap, .max_output = host->max_output},
        .summary = engine_summary(engine),
        .timer = evtimer_new(host->loop, on_timer, runner),
        .step = {.engine = engine,
                 .clock = host->clock,
                 .stop = {should_stop, runner},
                 .for_journal = journal_is_durable(options->journal)},
        .job = {.run = run_on_worker, .finish = back_from_worker, .context = runner},
        .wants_compaction = engine_wants_compaction(engine),
    };
    if (runner->scheduler != NULL && runner->timer != NULL)
        return runner;
    runner_destroy(runner);
    return NULL;
}

void runner_destroy(struct runner *runner)
{
    if (runner == NULL)
        return;
    if (runner->timer != NULL)
        event_free(runner->timer);
    scheduler_destroy(runner->scheduler);
    heap_free(runner->host->heap, runner);
}

const struct summary *runner_summary(const struct runner *runner)
{
    return &runner->summary;
}

size_t runner_watcher_count(const struct runner *runner)
{
    return runner->watchers.count;
}
