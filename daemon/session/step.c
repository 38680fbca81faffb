#include "daemon/session/step.h"

#include "daemon/base/clock.h"
#include "daemon/session/session.h"
#include "daemon/session/snapshot.h"
#include "daemon/session/watch.h"

void step_prepare(struct session *session, struct step *step)
{
    step->improve = session->settings.improve;
    step->report = (struct report){.for_watchers = !LIST_EMPTY(&session->watchers),
                                   .for_journal = session->journal.durable};
    step->succeeded = step->kind != STEP_SNAPSHOT || journal_begin_snapshot(session);
}

static bool should_stop(void *context)
{
    const struct session *session = context;

    return session->ended || session->registry->hurried;
}

static bool run_phase(struct engine *engine, struct step *step, bool only_if_quick)
{
    enum engine_result result = engine_run(engine, &step->span, step->improve, only_if_quick);

    step->succeeded = result == ENGINE_DONE;
    return result != ENGINE_TOO_LONG;
}

static void run_other(struct session *session, struct step *step)
{
    struct engine *engine = &session->engine;

    if (step->kind == STEP_TASK)
        step->succeeded =
            task_run(step->task, engine, (struct interruption){should_stop, session}, &step->error);
    else if (step->kind == STEP_TIDY)
        engine_tidy(engine);
    else if (step->kind == STEP_SNAPSHOT && step->succeeded)
        step->succeeded = snapshot_write_graph(&session->journal.snapshot.chunks, engine);
}

bool step_run(struct session *session, struct step *step, bool only_if_quick)
{
    struct engine *engine = &session->engine;
    uint64_t start = clock_now();

    if (step->kind == STEP_PHASE) {
        if (!run_phase(engine, step, only_if_quick))
            return false;
    } else if (only_if_quick && !(step->kind == STEP_TASK ? task_is_quick(step->task, engine)
                                                          : engine_is_small(engine))) {
        return false;
    } else {
        run_other(session, step);
    }
    if (engine->unreported)
        changes_report(engine, &step->report);
    step->on_loop = only_if_quick;
    step->duration = clock_now() - start;
    return true;
}

static void pass_on_answers(void *context, struct segment *segment, const struct census *part)
{
    struct session *session = context;
    struct member *asker = segment->asker;

    if (census_operations(&segment->left.census) == 0)
        session->journal.replaceable += segment->record_size;
    if (asker != NULL && census_queries(part) > 0)
        member_send(asker, &segment->answers);
    parcels_clear(&segment->answers, session->registry->heap);
    if (asker != NULL && census_queries(&segment->left.census) == 0) {
        segment->asker = NULL;
        member_conclude_answers(asker);
    }
}

static void conclude_phase(struct session *session, const struct step *step)
{
    struct registry *registry = session->registry;

    buffer_consume(&session->buffer, registry->heap, &step->span, pass_on_answers, session);
    if (census_updates(&step->span.census) == 0)
        return;
    registry->figures.phases[step->span.trigger]++;
    histogram_add(&registry->figures.phase_time, step->duration);
    session->scheduler.untidy = engine_is_untidy(&session->engine);
}

/* A reply that shows pairs waits until they are on disk. Only those that confirm them fail with
 * the disk; reading goes on. */
static void reply_once_saved(struct session *session, struct task *task)
{
    bool confirms = task->kind == TASK_FLUSH || task->kind == TASK_MAXIMIZE;
    struct write *write = session->engine.unreported ? NULL : write_create(session);
    struct error error;

    if (write == NULL) {
        error_no_memory(&error);
        member_conclude(task->member, task->request_id, &task->reply, &error);
        return;
    }
    write->member = task->member;
    write->request_id = task->request_id;
    write->lenient = !confirms;
    parcels_move(&write->reply, &task->reply);
    journal_submit(write);
}

static void conclude_task(struct session *session, const struct step *step)
{
    struct task *task = step->task;
    struct member *member = task->member;
    bool waits = session->journal.durable && !task->stale && task->kind != TASK_WATCH;

    if (step->succeeded && task->kind == TASK_WATCH && !member->finishing)
        watch_start(member, task->request_id, task->reply.size);
    if (step->succeeded && waits)
        reply_once_saved(session, task);
    else
        member_conclude(member, task->request_id, &task->reply,
                        step->succeeded ? NULL : &step->error);
    task_destroy(task, session->registry->heap);
}

bool step_conclude(struct session *session, struct step *step)
{
    session_take_standing(session);
    journal_add_outcome(&session->journal, &step->report.records);
    if (step->report.changes.first != NULL)
        watch_publish(session, &step->report.changes);
    parcels_clear(&step->report.changes, session->registry->heap);

    if (step->kind == STEP_PHASE && step->succeeded)
        conclude_phase(session, step);
    else if (step->kind == STEP_TASK)
        conclude_task(session, step);
    else if (step->kind == STEP_TIDY)
        session->scheduler.untidy = false;
    else if (step->kind == STEP_SNAPSHOT)
        journal_store_snapshot(session, step->succeeded);
    return step->kind == STEP_PHASE ? step->succeeded
                                    : step->kind != STEP_REPORT || !session->engine.unreported;
}
