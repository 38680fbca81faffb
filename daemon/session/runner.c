#include "daemon/session/runner.h"

#include <assert.h>
#include <sys/param.h>

#include "daemon/engine/settings.h"
#include "daemon/session/step.h"
#include "daemon/session/watchers.h"

/* After this much work on the loop, the other sessions and connections get their turn. */
#define TURN (500 * CLOCK_MICROSECOND)

#define RETRY_WITHOUT_MEMORY (100 * CLOCK_MILLISECOND)
#define RETRY_WITHOUT_STORAGE CLOCK_SECOND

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
    struct event *timer; /* for deadlines, and for going on in a later turn of the loop */
    uint64_t timer_deadline;
    uint64_t expiry_position; /* of the latest expiry that was taken */
    struct step step;
    struct reply *reply; /* for the step's task, if that must wait for the disk */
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

    runner->timer_deadline = runner->host->clock.now() + delay;
    evtimer_add(runner->timer, &time);
}

/* ---- Results ---- */

static void count_step(struct runner *runner, const struct progress *before)
{
    struct work_figures *work = &runner->host->work;
    const struct progress *now = &runner->summary.progress;
    struct reservations *reservations = idle_engine(runner)->reservations;

    work->ignored_present += now->tally.ignored_present - before->tally.ignored_present;
    work->ignored_absent += now->tally.ignored_absent - before->tally.ignored_absent;
    work->ignored_loops += now->tally.ignored_loops - before->tally.ignored_loops;
    work->ignored_unjoined += now->tally.ignored_unjoined - before->tally.ignored_unjoined;
    work->expired_edges += now->expired_edges - before->expired_edges;
    work->expired_vertices += now->expired_vertices - before->expired_vertices;
    if (reservations != NULL)
        reservations_collect(reservations, &work->endings);
    if (now->phases == before->phases)
        return;
    work->phases[runner->step.choice.cut.trigger]++;
    histogram_add(&work->phase_time, HISTOGRAM_WORK, runner->step.duration);
    runner->wants_compaction = engine_wants_compaction(idle_engine(runner));
}

static void send_answers(void *heap, struct batch *batch, const struct counts *part)
{
    struct member *asker = batch->asker;

    if (asker != NULL && part->commands > 0) {
        member_end_request(asker, batch->request_id, &batch->answers, NULL);
    } else if (asker != NULL && counts_queries(part) > 0) {
        member_send(asker, &batch->answers);
        if (counts_queries(part) == counts_queries(&batch->left.counts)) {
            batch->asker = NULL;
            member_end_answers(asker);
        }
    }
    messages_clear(&batch->answers, heap);
}

/* Sends the task's reply, or else the failure. */
static void end_task(struct runner *runner, struct task *task, const struct error *failure)
{
    member_end_request(task->asker, task->request_id, &task->reply, failure);
    task_destroy(task, runner->host->heap);
}

/* Only a reply that confirms pairs fails with the disk; reading goes on. */
static void end_task_once_saved(struct runner *runner, struct task *task)
{
    enum task_kind kind = task->order.kind;
    bool confirms = kind == TASK_FLUSH || kind == TASK_MAXIMIZE || kind == TASK_RESERVE;
    struct reply *reply = runner->reply;
    struct error error;

    if (confirms && runner->stopping) {
        runner_refuse_dropped(runner, &error);
        end_task(runner, task, &error);
    } else if (idle_engine(runner)->unreported) {
        error_no_memory(&error);
        end_task(runner, task, &error);
    } else {
        runner->reply = NULL;
        reply->only_reads = !confirms;
        messages_move(&reply->messages, &task->reply);
        task_destroy(task, runner->host->heap);
        reply_submit(reply, runner->journal);
    }
}

static void conclude_empty_reservation(struct runner *runner, struct task *task)
{
    wire_reserved none = WIRE_INIT(RESERVED);

    none.position = runner->summary.progress.position;
    if (task->order.count > 0 && !member_is_finishing(task->asker)) {
        scheduler_put_back(runner->scheduler, task, none.position);
        return;
    }
    messages_add(&task->reply, runner->host->heap,
                 &RESPONSE(task->request_id, RESERVED, reserved, &none));
    end_task(runner, task, NULL);
}

static void conclude_task(struct runner *runner, struct task *task)
{
    bool watches = task->order.kind == TASK_WATCH;

    if (runner->step.failed) {
        end_task(runner, task, &runner->step.error);
    } else if (task->order.kind == TASK_RESERVE && task->reply.count == 0) {
        conclude_empty_reservation(runner, task);
    } else if (runner->reply != NULL) {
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
    struct heap *heap = runner->host->heap;
    struct progress before = runner->summary.progress;

    runner->summary = engine_summary(idle_engine(runner));
    count_step(runner, &before);
    journal_add_outcome(runner->journal, &step->outcome);
    if (step->changes.count > 0)
        watchers_publish(&runner->watchers, &step->changes);
    messages_clear(&step->changes, heap);

    switch (step->choice.kind) {
    case STEP_PHASE:
        if (step->failed)
            return retry_later(runner);
        buffer_consume(&runner->contents->buffer, heap, &step->choice.cut, send_answers, heap);
        return true;
    case STEP_TASK:
        conclude_task(runner, step->choice.task);
        reply_destroy(runner->reply);
        runner->reply = NULL;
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

/* When an expiry is wanted. One at a time is enough, and a daemon that is stopping leaves it to the
 * next. */
static uint64_t next_due(const struct runner *runner)
{
    const struct contents *contents = runner->contents;
    uint64_t due = runner->summary.next_due;

    if (runner->summary.progress.position < runner->expiry_position || runner->host->hurried)
        return CLOCK_NEVER;
    if (contents->buffer.deadline != 0)
        due = MIN(due, contents->buffer.deadline);
    return session_clock_when(&contents->clock, due);
}

static void submit_expiry(struct runner *runner)
{
    struct submission submission = {.command = &(struct command){.kind = COMMAND_EXPIRE}};
    struct error error;

    if (intake_submit(runner->intake, &submission, &error))
        runner->expiry_position = intake_position(runner->intake);
}

static struct situation situation_of(const struct runner *runner)
{
    return (struct situation){
        .buffer = &runner->contents->buffer,
        .summary = &runner->summary,
        .settings = &runner->contents->settings,
        .due = next_due(runner),
        .watched = runner->watchers.count > 0,
        .starved = intake_is_starved(runner->intake),
        .wants_report = idle_engine(runner)->unreported,
        .wants_compaction = runner->wants_compaction,
        .wants_snapshot = journal_wants_snapshot(runner->journal, tolerance_of(runner)),
        .after_worker = runner->after_worker,
    };
}

/* A worker that has left gets no pair. One that would not have waited may only have half-closed. */
static void prepare_reservation(struct runner *runner, struct task *task)
{
    struct session_clock *clock = &runner->contents->clock;

    if (task->order.time_limit > 0 ? member_has_hung_up(task->asker)
                                   : member_is_closed(task->asker))
        task->order.count = 0;
    session_clock_read(clock, runner->host->clock);
    runner->step.moment = session_clock_to_record(clock);
}

/* A reply that shows pairs waits until they are on disk. It is made first, since a task that has
 * run must not fail for the lack of one. */
static bool prepare_task(struct runner *runner, struct task *task)
{
    if (task->order.kind == TASK_RESERVE)
        prepare_reservation(runner, task);
    if (!journal_is_durable(runner->journal) || task->order.stale || task->order.kind == TASK_WATCH)
        return true;
    runner->reply = reply_create(runner->host->heap, sizeof *runner->reply, task->asker,
                                 task->request_id, NULL);
    return runner->reply != NULL || error_no_memory(&runner->step.error);
}

static void prepare_step(struct runner *runner)
{
    struct step *step = &runner->step;

    step->improve = runner->contents->settings.improve;
    step->for_watchers = runner->watchers.count > 0;
    if (step->choice.kind == STEP_TASK)
        step->failed = !prepare_task(runner, step->choice.task);
    else
        step->failed = step->choice.kind == STEP_SNAPSHOT &&
                       !journal_begin_snapshot(runner->journal, &step->snapshot);
}

static void become_idle(struct runner *runner, const struct situation *situation)
{
    uint64_t deadline = scheduler_deadline(runner->scheduler, situation);

    if (situation->buffer->first == NULL ||
        settings_block(situation->settings, runner->summary.edges) < CHEAP_BLOCK)
        engine_rest(idle_engine(runner));
    if (deadline != CLOCK_NEVER &&
        (deadline < runner->timer_deadline || !evtimer_pending(runner->timer, NULL))) {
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
        if (step->choice.kind == STEP_EXPIRY) {
            submit_expiry(runner);
            step->duration = 0;
            continue;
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

void runner_retry(struct runner *runner)
{
    if (runner->expiry_position > intake_position(runner->intake)) {
        runner->expiry_position = 0;
        scheduler_pause_expiry(runner->scheduler, RETRY_WITHOUT_STORAGE);
    }
    runner_wake(runner);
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

void runner_end_wait(struct runner *runner, const struct member *member)
{
    if (scheduler_end_wait(runner->scheduler, member))
        runner_wake(runner);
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
        if (batch->asker != NULL && batch_command(batch) != NULL) {
            member_end_request(batch->asker, batch->request_id, &batch->answers, &error);
        } else if (batch->asker != NULL) {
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
    if (engine->reservations != NULL) /* what recovery replayed was counted when it first ran */
        reservations_collect(engine->reservations, &(struct ending_figures){0});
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

size_t runner_worker_count(const struct runner *runner)
{
    return scheduler_worker_count(runner->scheduler);
}
