#include "daemon/session/scheduler.h"

#include "daemon/base/clock.h"
#include "daemon/session/admission.h"
#include "daemon/session/member_private.h"
#include "daemon/session/session.h"
#include "daemon/session/settings.h"

/* After this much inline work, the other sessions and connections get their turn. */
#define TURN (500 * CLOCK_MICROSECOND)

#define RETRY_WITHOUT_MEMORY (100 * CLOCK_MILLISECOND)

/* The working memory of a block below this size comes back at no cost, so it is not kept. */
#define CHEAP_BLOCK 4096

#define NEVER UINT64_MAX

static void set_timer(struct session *session, uint64_t delay)
{
    struct timeval time = clock_timeval(delay);

    evtimer_add(session->scheduler.timer, &time);
}

/* When the query or watcher that has waited longest will have waited the linger time. */
static uint64_t linger_deadline(const struct session *session)
{
    const struct buffer *buffer = &session->buffer;
    const struct segment *oldest =
        LIST_EMPTY(&session->watchers) ? buffer->first_asking : buffer->first;

    if (oldest == NULL || !settings_lingers(&session->settings))
        return NEVER;
    return oldest->arrival + session->settings.linger_ms * CLOCK_MILLISECOND;
}

/* How many operations lie before the nearest point that someone waits for, or NEVER. */
static uint64_t distance_to_flush(const struct session *session)
{
    const struct scheduler *scheduler = &session->scheduler;
    const struct task *task = STAILQ_FIRST(&scheduler->tasks);
    uint64_t position = session->standing.progress.position;
    uint64_t nearest = task != NULL ? task->position : NEVER;

    if (scheduler->flush_position > position && scheduler->flush_position < nearest)
        nearest = scheduler->flush_position;
    return nearest == NEVER ? NEVER : nearest - position;
}

/* Whether to run a block now, and why, should it turn out not to be full. */
static bool is_phase_due(const struct session *session, struct bounds *bounds,
                         enum trigger *trigger)
{
    const struct buffer *buffer = &session->buffer;

    *trigger = TRIGGER_FLUSH;
    if (bounds->positions != NEVER || buffer->census.flushes > 0 ||
        census_updates(&buffer->census) >= bounds->updates)
        return true;
    if (buffer_starts_without_update(buffer)) {
        bounds->updates = 0;
        return true;
    }
    *trigger = TRIGGER_MEMORY;
    if (buffer->weight >= bounds->weight ||
        (!TAILQ_EMPTY(&session->waiting) && admission_is_pressed(session)))
        return true;
    *trigger = TRIGGER_LINGER;
    return linger_deadline(session) != NEVER && clock_now() >= linger_deadline(session);
}

static bool choose_phase(struct session *session, struct step *step)
{
    struct bounds bounds = {session_block(session), distance_to_flush(session),
                            session->registry->options.max_lookahead};
    enum trigger trigger;

    if (session->buffer.first == NULL || !is_phase_due(session, &bounds, &trigger))
        return false;
    step->kind = STEP_PHASE;
    step->span = buffer_cut(&session->buffer, bounds);
    if (step->span.trigger == TRIGGER_FLUSH)
        step->span.trigger = trigger;
    return true;
}

static bool choose_task(const struct session *session, struct task_queue *queue, struct step *step)
{
    struct task *task = STAILQ_FIRST(queue);

    if (task == NULL || task->position > session->standing.progress.position)
        return false;
    STAILQ_REMOVE_HEAD(queue, link);
    step->kind = STEP_TASK;
    step->task = task;
    return true;
}

static bool choose_kind(struct step *step, enum step_kind kind, bool due)
{
    step->kind = kind;
    return due;
}

/* Tidying renumbers vertices, which can sway later pairs, so it has a fixed place right after its
 * phase. Stale queries go first, but after a long one the others get a step. A snapshot lets one
 * waiting request go ahead of it. */
static bool choose_step(struct session *session, struct step *step)
{
    struct scheduler *scheduler = &session->scheduler;
    bool after_long_task = step->kind == STEP_TASK && !step->on_loop;
    bool may_snapshot = step->kind == STEP_TASK || STAILQ_EMPTY(&scheduler->tasks);

    return choose_kind(step, STEP_REPORT, session->engine.unreported) ||
           choose_kind(step, STEP_TIDY, scheduler->untidy) ||
           (!after_long_task && choose_task(session, &scheduler->stale_tasks, step)) ||
           choose_task(session, &scheduler->tasks, step) ||
           choose_kind(step, STEP_SNAPSHOT, may_snapshot && journal_wants_snapshot(session)) ||
           choose_phase(session, step) || choose_task(session, &scheduler->stale_tasks, step);
}

/* The operations stay in the buffer, so the same step can be tried again. */
static bool conclude_step(struct session *session)
{
    struct error error;

    if (step_conclude(session, &session->scheduler.step))
        return true;
    error_no_memory(&error);
    scheduler_refuse_tasks(session, &error);
    set_timer(session, RETRY_WITHOUT_MEMORY);
    return false;
}

static void become_idle(struct session *session)
{
    uint64_t deadline = linger_deadline(session);

    if (session->buffer.first == NULL || session_block(session) < CHEAP_BLOCK)
        engine_rest(&session->engine);
    if (deadline != NEVER && !evtimer_pending(session->scheduler.timer, NULL)) {
        uint64_t now = clock_now();
        set_timer(session, deadline > now ? deadline - now : 0);
    }
    /* No phase is due, so there was room just now. Other threads may have taken the memory
     * since, but nothing would come to look again. */
    if (session->unsaved.weight == 0)
        member_admit_waiting(session);
}

static void take_steps(struct session *session)
{
    struct scheduler *scheduler = &session->scheduler;
    struct step *step = &scheduler->step;
    bool alone = session->registry->alone;

    for (uint64_t spent = 0; !session->dropped; spent += step->duration) {
        if (spent > TURN && !alone) {
            set_timer(session, 0);
            return;
        }
        if (!choose_step(session, step)) {
            become_idle(session);
            return;
        }
        step_prepare(session, step);
        if (!step_run(session, step, !alone)) {
            scheduler->busy = true;
            pool_submit(session->registry->workers, &scheduler->job);
            return;
        }
        if (!conclude_step(session))
            return;
    }
}

void scheduler_advance(struct session *session)
{
    struct scheduler *scheduler = &session->scheduler;

    if (scheduler->advancing || session->dropped)
        return;
    session_hold(session);
    scheduler->advancing = true;
    if (!scheduler->busy)
        take_steps(session);
    scheduler->advancing = false;
    admission_update(session);
    if (!TAILQ_EMPTY(&session->waiting) && admission_has_room(session))
        member_admit_waiting(session);
    session_release(session);
}

void scheduler_wake(struct session *session)
{
    event_active(session->scheduler.timer, EV_TIMEOUT, 0);
}

static void run_on_worker(void *context)
{
    struct session *session = context;

    step_run(session, &session->scheduler.step, false);
}

static void back_from_worker(void *context)
{
    struct session *session = context;
    bool ended = session->ended;

    session_hold(session);
    bool succeeded = conclude_step(session);
    session->scheduler.busy = false;
    if (ended)
        session_dismantle(session);
    else if (succeeded)
        scheduler_advance(session);
    session_release(session);
}

static void on_timer(evutil_socket_t unused, short events, void *context)
{
    (void)unused;
    (void)events;
    scheduler_advance(context);
}

bool scheduler_init(struct session *session)
{
    struct scheduler *scheduler = &session->scheduler;

    STAILQ_INIT(&scheduler->tasks);
    STAILQ_INIT(&scheduler->stale_tasks);
    scheduler->job =
        (struct job){.run = run_on_worker, .finish = back_from_worker, .context = session};
    scheduler->timer = evtimer_new(session->registry->loop, on_timer, session);
    return scheduler->timer != NULL;
}

void scheduler_free(struct scheduler *scheduler)
{
    if (scheduler->timer != NULL)
        event_free(scheduler->timer);
}

void scheduler_flush(struct session *session)
{
    session->scheduler.flush_position = session_taken_position(session);
    scheduler_wake(session);
}

void scheduler_add_task(struct session *session, struct task *task)
{
    struct scheduler *scheduler = &session->scheduler;
    struct task_queue *queue = task->stale ? &scheduler->stale_tasks : &scheduler->tasks;

    task->position = task->stale ? 0 : session->position;
    STAILQ_INSERT_TAIL(queue, task, link);
    scheduler_advance(session);
}

void scheduler_refuse_tasks(struct session *session, const struct error *error)
{
    struct task_queue *queue = &session->scheduler.tasks;

    STAILQ_CONCAT(queue, &session->scheduler.stale_tasks);
    while (!STAILQ_EMPTY(queue)) {
        struct task *task = STAILQ_FIRST(queue);

        STAILQ_REMOVE_HEAD(queue, link);
        member_conclude(task->member, task->request_id, &task->reply, error);
        task_destroy(task, session->registry->heap);
    }
}

const struct span *scheduler_running_span(const struct scheduler *scheduler)
{
    return scheduler->busy && scheduler->step.kind == STEP_PHASE ? &scheduler->step.span : NULL;
}
