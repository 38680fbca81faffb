#include "daemon/session/runner.h"

#include <assert.h>
#include <sys/param.h>

#include "daemon/engine/settings.h"
#include "daemon/session/delivery.h"
#include "daemon/session/step.h"

/* After this much work on the loop, the other sessions and connections get their turn. */
#define TURN (500 * CLOCK_MICROSECOND)

#define RETRY_WITHOUT_MEMORY (100 * CLOCK_MILLISECOND)
#define RETRY_WITHOUT_STORAGE CLOCK_SECOND

/* The working memory of a block below this size comes back at no cost, so it is not kept. */
#define CHEAP_BLOCK 4096

/* How far the current step has got. Cutting and delivering may take many turns of the loop. */
enum stage {
    STAGE_NONE,
    STAGE_CUTTING,
    STAGE_ON_WORKER, /* which has the engine and the step */
    STAGE_DELIVERING,
};

struct runner {
    struct runner_options options;
    struct scheduler *scheduler;
    struct delivery delivery;
    struct summary summary;
    struct event *timer; /* for deadlines, and for going on in a later turn of the loop */
    uint64_t timer_deadline;
    uint64_t expiry_position; /* of the latest expiry that was taken */
    struct step step;
    struct job job;
    enum stage stage;
    bool after_worker;
    bool wants_compaction;
    atomic_bool stopping;
};

/* The loop's only way to the engine. */
static struct engine *idle_engine(const struct runner *runner)
{
    assert(!pool_in_job() && runner->stage != STAGE_ON_WORKER);
    return &runner->options.contents->engine;
}

static void set_timer(struct runner *runner, uint64_t delay)
{
    struct timeval time = clock_timeval(delay);

    runner->timer_deadline = runner->options.host->clock.now() + delay;
    evtimer_add(runner->timer, &time);
}

/* ---- Results ---- */

static void collect_reservations(struct host *host, struct reservations *reservations,
                                 struct ending_figures *figures)
{
    if (reservations == NULL)
        return;
    reservations_collect(reservations, figures);
    host->next_reservation = MAX(host->next_reservation, reservations_view(reservations).next_id);
}

static void count_step(struct runner *runner, const struct progress *before)
{
    struct work_figures *work = &runner->options.host->work;
    const struct progress *now = &runner->summary.progress;

    work->ignored_present += now->tally.ignored_present - before->tally.ignored_present;
    work->ignored_absent += now->tally.ignored_absent - before->tally.ignored_absent;
    work->ignored_loops += now->tally.ignored_loops - before->tally.ignored_loops;
    work->ignored_unjoined += now->tally.ignored_unjoined - before->tally.ignored_unjoined;
    work->expired_edges += now->expired_edges - before->expired_edges;
    work->expired_vertices += now->expired_vertices - before->expired_vertices;
    collect_reservations(runner->options.host, idle_engine(runner)->reservations, &work->endings);
    if (now->phases == before->phases)
        return;

    uint64_t phases = now->phases - before->phases;
    work->phases[TRIGGER_FULL] += phases - 1;
    work->phases[runner->step.choice.cut.trigger]++;
    histogram_add_many(&work->phase_time, HISTOGRAM_WORK, runner->step.duration, phases);
    runner->wants_compaction = engine_wants_compaction(idle_engine(runner));
}

static void conclude_task(struct runner *runner, struct task *task)
{
    struct delivery *delivery = &runner->delivery;
    uint64_t position = runner->summary.progress.position;
    bool got_no_pair = task->order.kind == TASK_RESERVE && task->reply.count == 0;
    struct error error;

    if (runner->step.failed) {
        delivery_refuse_task(delivery, task, &runner->step.error);
    } else if (task->paused ||
               (got_no_pair && task->order.count > 0 && !member_is_finishing(task->asker))) {
        scheduler_put_back(runner->scheduler, task, position);
    } else if (got_no_pair) {
        delivery_end_wait(delivery, task, position);
    } else if (runner->stopping && delivery_confirms(task)) {
        runner_refuse_dropped(runner, &error);
        delivery_refuse_task(delivery, task, &error);
    } else if (task->held_reply != NULL && idle_engine(runner)->unreported) {
        error_no_memory(&error);
        delivery_refuse_task(delivery, task, &error);
    } else {
        delivery_end_task(delivery, task);
    }
}

static void refuse_tasks(struct runner *runner, const struct error *error)
{
    struct task *task;

    while ((task = scheduler_remove_task(runner->scheduler)) != NULL)
        delivery_refuse_task(&runner->delivery, task, error);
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
    struct heap *heap = runner->options.host->heap;
    struct progress before = runner->summary.progress;

    runner->summary = engine_summary(idle_engine(runner));
    count_step(runner, &before);
    journal_add_outcome(runner->options.journal, &step->outcome);
    if (step->changes.count > 0)
        watchers_publish(&runner->delivery.watchers, &step->changes);
    messages_clear(&step->changes, heap);

    switch (step->choice.kind) {
    case STEP_PHASE:
        if (step->failed)
            return retry_later(runner);
        runner->stage = STAGE_DELIVERING;
        return true;
    case STEP_TASK:
        conclude_task(runner, step->choice.task);
        return true;
    case STEP_COMPACT:
        runner->wants_compaction = false;
        return true;
    case STEP_SNAPSHOT:
        journal_end_snapshot(runner->options.journal, &step->snapshot, !step->failed);
        return true;
    default:
        return !idle_engine(runner)->unreported || retry_later(runner);
    }
}

/* ---- Steps ---- */

static enum tolerance tolerance_of(const struct runner *runner)
{
    if (runner->options.host->has_no_clients && runner->options.host->hurried)
        return TOLERANCE_CLOSING;
    return intake_is_busy(runner->options.intake) ? TOLERANCE_BUSY : TOLERANCE_IDLE;
}

/* When an expiry is wanted. One at a time is enough, and a daemon that is stopping leaves it to the
 * next. */
static uint64_t next_due(const struct runner *runner)
{
    const struct contents *contents = runner->options.contents;
    uint64_t due = runner->summary.next_due;

    if (runner->summary.progress.position < runner->expiry_position ||
        runner->options.host->hurried)
        return CLOCK_NEVER;
    if (contents->buffer.deadline != 0)
        due = MIN(due, contents->buffer.deadline);
    return session_clock_when(&contents->clock, due);
}

static void submit_expiry(struct runner *runner)
{
    struct submission submission = {.command = &(struct command){.kind = COMMAND_EXPIRE}};
    struct error error;

    if (intake_submit(runner->options.intake, &submission, &error))
        runner->expiry_position = intake_position(runner->options.intake);
}

static struct situation situation_of(const struct runner *runner)
{
    return (struct situation){
        .buffer = &runner->options.contents->buffer,
        .summary = &runner->summary,
        .settings = &runner->options.contents->settings,
        .due = next_due(runner),
        .watched = runner->delivery.watchers.count > 0,
        .starved = intake_is_starved(runner->options.intake),
        .wants_report = idle_engine(runner)->unreported,
        .wants_compaction = runner->wants_compaction,
        .wants_snapshot = journal_wants_snapshot(runner->options.journal, tolerance_of(runner)),
        .after_worker = runner->after_worker,
    };
}

/* A worker that has left gets no pair. One that would not have waited may only have half-closed. */
static void prepare_reservation(struct runner *runner, struct task *task)
{
    struct session_clock *clock = &runner->options.contents->clock;

    if (task->order.time_limit > 0 ? member_has_hung_up(task->asker)
                                   : member_is_closed(task->asker))
        task->order.count = 0;
    runner->step.least_id = runner->options.host->next_reservation;
    session_clock_read(clock, runner->options.host->clock);
    runner->step.moment = session_clock_to_record(clock);
}

static void prepare_step(struct runner *runner)
{
    struct step *step = &runner->step;

    step->improve = runner->options.contents->settings.improve;
    step->for_watchers = runner->delivery.watchers.count > 0;
    step->pause = scheduler_has_stale_task(runner->scheduler);
    if (step->choice.kind == STEP_TASK && step->choice.task->order.kind == TASK_RESERVE)
        prepare_reservation(runner, step->choice.task);
    if (step->choice.kind == STEP_TASK)
        step->failed = !delivery_prepare_task(&runner->delivery, step->choice.task, &step->error);
    else
        step->failed = step->choice.kind == STEP_SNAPSHOT &&
                       !journal_begin_snapshot(runner->options.journal, &step->snapshot);
}

static void become_idle(struct runner *runner, const struct situation *situation)
{
    uint64_t deadline = scheduler_deadline(runner->scheduler, situation);

    if (situation->buffer->first == NULL ||
        settings_block(situation->settings, runner->summary.edges) < CHEAP_BLOCK)
        engine_rest(idle_engine(runner));
    if (deadline != CLOCK_NEVER &&
        (deadline < runner->timer_deadline || !evtimer_pending(runner->timer, NULL))) {
        uint64_t now = runner->options.host->clock.now();
        set_timer(runner, deadline > now ? deadline - now : 0);
    }
}

/* False if the step has gone to a worker, or run out of memory. */
static bool run_step(struct runner *runner)
{
    runner->stage = STAGE_NONE;
    prepare_step(runner);
    runner->after_worker = !step_run(&runner->step, !runner->options.host->has_no_clients);
    if (!runner->after_worker)
        return conclude_step(runner);
    runner->stage = STAGE_ON_WORKER;
    pool_submit(runner->options.host->workers, &runner->job);
    return false;
}

/* Does a bounded piece of work, and returns whether to go on. */
static bool proceed(struct runner *runner)
{
    struct choice *choice = &runner->step.choice;

    if (runner->stage == STAGE_DELIVERING) {
        if (delivery_send_answers(&runner->delivery, &runner->options.contents->buffer,
                                  &choice->cut))
            runner->stage = STAGE_NONE;
        return true;
    }
    if (runner->stage == STAGE_CUTTING) {
        buffer_grow_cut(&choice->cut);
        return choice->cut.growing || run_step(runner);
    }

    struct situation situation = situation_of(runner);
    *choice = scheduler_next(runner->scheduler, &situation);
    if (choice->kind == STEP_NONE)
        become_idle(runner, &situation);
    else if (choice->kind == STEP_EXPIRY)
        submit_expiry(runner);
    else if (choice->cut.growing)
        runner->stage = STAGE_CUTTING;
    else
        return run_step(runner);
    return choice->kind != STEP_NONE;
}

/* Returns true if it ended because no step is due. */
static bool take_steps(struct runner *runner)
{
    const struct host *host = runner->options.host;
    uint64_t turn_end = host->clock.now() + TURN;

    while (proceed(runner)) {
        if (!host->has_no_clients && host->clock.now() > turn_end) {
            set_timer(runner, 0);
            return false;
        }
    }
    return runner->step.choice.kind == STEP_NONE;
}

static void update_intake(struct runner *runner, bool idle)
{
    const struct choice *choice = &runner->step.choice;
    bool runs_phase = runner->stage == STAGE_ON_WORKER && choice->kind == STEP_PHASE;

    intake_update(runner->options.intake, runner->summary.edges, runs_phase ? &choice->cut : NULL,
                  idle);
}

void runner_advance(struct runner *runner)
{
    if (runner->stopping)
        return;

    bool may_step =
        runner->stage != STAGE_ON_WORKER && !journal_is_dropping(runner->options.journal);
    update_intake(runner, may_step && take_steps(runner));
}

void runner_wake(struct runner *runner)
{
    event_active(runner->timer, EV_TIMEOUT, 0);
}

void runner_retry(struct runner *runner)
{
    if (runner->expiry_position > intake_position(runner->options.intake)) {
        runner->expiry_position = 0;
        scheduler_pause_expiry(runner->scheduler, RETRY_WITHOUT_STORAGE);
    }
    runner_wake(runner);
}

void runner_flush(struct runner *runner)
{
    scheduler_flush(runner->scheduler, intake_position(runner->options.intake));
    runner_wake(runner);
}

void runner_add_task(struct runner *runner, struct task *task)
{
    if (task->order.stale)
        runner->step.pause = true;
    member_begin_request(task->asker, false);
    scheduler_add_task(runner->scheduler, task, runner->options.contents->position);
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
    return error_set(error, ERROR_NO_SESSION, "session \"%s\" was dropped",
                     runner->options.contents->name);
}

static void finish_stopping(struct runner *runner)
{
    struct error error;

    runner_refuse_dropped(runner, &error);
    delivery_refuse_all(&runner->delivery, &runner->options.contents->buffer, &error);
    refuse_tasks(runner, &error);
    engine_free(idle_engine(runner));
    runner->summary = (struct summary){0};
    update_intake(runner, true);
    runner->options.on_stopped(runner->options.context);
}

void runner_stop(struct runner *runner)
{
    runner->stopping = true;
    if (runner->stage != STAGE_ON_WORKER)
        finish_stopping(runner);
}

static bool should_stop(void *context)
{
    const struct runner *runner = context;

    return runner->stopping || runner->options.host->hurried;
}

static void run_on_worker(void *context)
{
    struct runner *runner = context;

    assert(pool_in_job() && runner->stage == STAGE_ON_WORKER);
    step_run(&runner->step, false);
}

static void back_from_worker(void *context)
{
    struct runner *runner = context;

    runner->stage = STAGE_NONE;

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
        .options = *options,
        .scheduler = scheduler_create(host->heap, host->clock, host->admission.max_lookahead),
        .delivery = {host->heap,
                     options->journal,
                     {.heap = host->heap, .max_output = host->max_output}},
        .summary = engine_summary(engine),
        .timer = evtimer_new(host->loop, on_timer, runner),
        .step = {.engine = engine,
                 .clock = host->clock,
                 .stop = {should_stop, runner},
                 .for_journal = journal_is_durable(options->journal)},
        .job = {.run = run_on_worker, .finish = back_from_worker, .context = runner},
        .wants_compaction = engine_wants_compaction(engine),
    };
    /* What recovery replayed was counted when it first ran. */
    collect_reservations(host, engine->reservations, &(struct ending_figures){0});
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
    heap_free(runner->options.host->heap, runner);
}

bool runner_is_idle(const struct runner *runner)
{
    return runner->stage == STAGE_NONE && runner->options.contents->buffer.first == NULL;
}

const struct summary *runner_summary(const struct runner *runner)
{
    return &runner->summary;
}

size_t runner_watcher_count(const struct runner *runner)
{
    return runner->delivery.watchers.count;
}

size_t runner_worker_count(const struct runner *runner)
{
    return scheduler_worker_count(runner->scheduler);
}
