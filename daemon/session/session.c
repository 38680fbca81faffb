#include "daemon/session/session.h"

#include "daemon/base/log.h"
#include "daemon/engine/settings.h"
#include "daemon/journal/records.h"
#include "daemon/session/runner.h"

/* Bounds the passes over them, which the loop makes. */
#define MOST_WORKERS 1024

struct session {
    struct host *host;
    struct contents *contents;
    struct journal *journal;
    struct intake *intake;
    struct runner *runner;
    uint64_t log;
    wire_settings next_settings; /* the contents', once every change is saved */
    size_t holders;              /* the members that have it open, and the runner until it stops */
    bool ended;
    void (*on_end)(void *context, struct session *session);
    void *context;
};

/* ---- Life ---- */

static void release(void *context)
{
    struct session *session = context;

    if (--session->holders > 0)
        return;
    runner_destroy(session->runner);
    intake_destroy(session->intake);
    journal_close(session->journal);
    contents_destroy(session->contents);
    heap_free(session->host->heap, session);
}

static void on_written(void *context, enum commit_result result)
{
    struct session *session = context;

    if (result == COMMIT_DONE)
        runner_advance(session->runner);
    else if (result == COMMIT_REFUSED)
        runner_retry(session->runner); /* a step may submit a write, which it must not do now */
    else
        session_end(session); /* what is in memory may no longer be what is stored */
}

static bool create_parts(struct session *session, const struct session_options *options)
{
    session->journal = journal_create(&(struct journal_options){
        options->committer, session->contents, options->history, on_written, session});
    if (session->journal == NULL)
        return false;
    session->intake = intake_create(session->host, session->contents, session->journal);
    if (session->intake == NULL)
        return false;
    session->runner = runner_create(&(struct runner_options){
        session->host, session->contents, session->journal, session->intake, release, session});
    return session->runner != NULL;
}

struct session *session_create(const struct session_options *options)
{
    struct session *session = heap_alloc(options->host->heap, 1, sizeof *session);

    if (session == NULL) {
        contents_destroy(options->contents);
        return NULL;
    }
    *session = (struct session){.host = options->host,
                                .contents = options->contents,
                                .log = options->history.log,
                                .next_settings = options->contents->settings,
                                .holders = 1,
                                .on_end = options->on_end,
                                .context = options->context};
    session_clock_start(&session->contents->clock, session->host->clock);
    if (create_parts(session, options))
        return session;
    release(session);
    return NULL;
}

void session_end(struct session *session)
{
    if (session->ended)
        return;
    session->ended = true;
    session->on_end(session->context, session);
    runner_stop(session->runner);
}

void session_settle(struct session *session)
{
    if (!journal_is_durable(session->journal))
        return;
    runner_flush(session->runner);
    runner_advance(session->runner);
    journal_save_outcomes(session->journal);
}

const char *session_name(const struct session *session)
{
    return session->contents->name;
}

uint64_t session_log(const struct session *session)
{
    return session->log;
}

bool session_is_dropped(const struct session *session)
{
    return session->ended || journal_is_dropping(session->journal);
}

bool session_is_lost(const struct session *session)
{
    return journal_is_lost(session->journal);
}

bool session_has_members(const struct session *session)
{
    return session->holders > 1;
}

bool session_is_writing(const struct session *session)
{
    return !journal_is_idle(session->journal);
}

bool session_is_settled(const struct session *session)
{
    return journal_is_idle(session->journal) && runner_is_idle(session->runner);
}

uint64_t session_next_due(const struct session *session)
{
    return session_clock_when(&session->contents->clock, runner_summary(session->runner)->next_due);
}

wire_statistics session_statistics(struct session *session)
{
    struct contents *contents = session->contents;
    const struct summary *summary = runner_summary(session->runner);
    const struct tally *tally = &summary->progress.tally;
    wire_statistics statistics = WIRE_INIT(STATISTICS);

    statistics.session = (ProtobufCBinaryData){strlen(contents->name), (uint8_t *)contents->name};
    statistics.vertices = summary->vertices;
    statistics.edges = summary->edges;
    statistics.pairs = summary->pairs;
    statistics.weight = summary->weight;
    statistics.position = contents->position;
    statistics.pending = contents->position - summary->progress.position;
    statistics.ignored = tally->ignored_present + tally->ignored_absent + tally->ignored_loops +
                         tally->ignored_unjoined;
    statistics.ignored_present = tally->ignored_present;
    statistics.ignored_absent = tally->ignored_absent;
    statistics.ignored_loops = tally->ignored_loops;
    statistics.ignored_unjoined = tally->ignored_unjoined;
    statistics.reserved = summary->reserved;
    statistics.expired_edges = summary->progress.expired_edges;
    statistics.expired_vertices = summary->progress.expired_vertices;
    statistics.phases = summary->progress.phases;
    statistics.work = tally->work;
    statistics.block = settings_block(&contents->settings, summary->edges);
    statistics.settings = &contents->settings;
    statistics.durable = journal_is_durable(session->journal);
    return statistics;
}

const wire_settings *session_settings(const struct session *session)
{
    return &session->contents->settings;
}

size_t session_worker_count(const struct session *session)
{
    return runner_worker_count(session->runner);
}

size_t session_watcher_count(const struct session *session)
{
    return runner_watcher_count(session->runner);
}

/* ---- Open and Drop. Later requests build on each before it is saved, so a failed commit must
 * undo it. Writes are told in an order in which none outlives its session. ---- */

struct open_reply {
    struct reply reply;
    struct session *session;
    struct opening opening;
    struct producer *producer;
    wire_settings settings;
    bool changes_settings;
};

static void settle_open(struct reply *reply, bool saved)
{
    struct open_reply *open = (struct open_reply *)reply;
    struct session *session = open->session;
    struct contents *contents = session->contents;

    if (open->changes_settings && saved) {
        contents->settings = open->settings;
        runner_flush(session->runner); /* so that they never have to wait for a block to fill */
    } else if (open->changes_settings) {
        session->next_settings = contents->settings;
    }
    if (saved && !member_is_closed(reply->member)) {
        session->holders++;
        open->opening.on_entered(open->opening.context, session, open->producer);
        return;
    }
    producers_release(&contents->producers, reply->heap, open->producer);
    if (!saved && open->opening.created)
        session_end(session);
}

/* Whether all that Opened would say is on disk. It then need not wait for other members' writes,
 * or fail with them. */
static bool is_on_record(const struct open_reply *open)
{
    const struct session *session = open->session;
    const struct producer *producer = open->producer;

    return journal_exists(session->journal) && !open->changes_settings &&
           (producer == NULL || producer->taken.sequence == producer->saved.sequence) &&
           settings_equal(&open->settings, &session->contents->settings);
}

static bool pack_open(struct open_reply *open)
{
    struct reply *reply = &open->reply;
    const struct session *session = open->session;
    const struct contents *contents = session->contents;
    bool has_news = open->opening.created || open->changes_settings;
    wire_opened opened = WIRE_INIT(OPENED);

    opened.created = open->opening.created;
    opened.position = is_on_record(open) ? contents->position : intake_position(session->intake);
    opened.identity = contents->identity;
    opened.settings = &open->settings;
    opened.forgotten_position = contents->producers.forgotten_position;
    if (open->producer != NULL) {
        opened.sequence = open->producer->taken.sequence;
        opened.operations = open->producer->taken.operations;
    }
    return messages_add(&reply->messages, reply->heap,
                        &RESPONSE(reply->id, OPENED, opened, &opened)) &&
           (!has_news || !journal_is_durable(session->journal) ||
            records_add_header(&reply->write.commit.blobs, contents, &open->settings));
}

static bool prepare_open(struct open_reply *open, const wire_open *request, struct error *error)
{
    struct session *session = open->session;
    struct producers *producers = &session->contents->producers;
    struct heap *heap = open->reply.heap;

    open->settings = session->next_settings;
    if (!settings_change(&open->settings, request->settings, error))
        return false;
    open->changes_settings = !settings_equal(&open->settings, &session->next_settings);
    if (request->producer.len > 0) {
        open->producer =
            producers_hold(producers, heap, request->producer, request->temporary_producer, error);
        if (open->producer == NULL)
            return false;
    }
    if (pack_open(open))
        return true;
    producers_release(producers, heap, open->producer);
    return error_no_memory(error);
}

bool session_open(struct session *session, const struct opening *opening, struct error *error)
{
    struct open_reply *open =
        reply_create(session->host->heap, sizeof *open, opening->member, opening->id, NULL);

    if (open == NULL)
        return error_no_memory(error);
    open->reply.settle = settle_open;
    open->session = session;
    open->opening = *opening;
    if (!prepare_open(open, opening->open, error)) {
        reply_destroy(&open->reply);
        return false;
    }
    if (open->producer != NULL)
        open->producer->owner = opening->member;
    session->next_settings = open->settings;
    member_begin_request(opening->member, false);
    if (is_on_record(open))
        reply_send(&open->reply);
    else
        reply_submit(&open->reply, session->journal);
    return true;
}

void session_leave(struct session *session, struct producer *producer)
{
    producers_release(&session->contents->producers, session->host->heap, producer);
    if (session_name(session)[0] == '\0')
        session_end(session);
    release(session);
}

struct drop_reply {
    struct reply reply;
    struct session *session;
};

static void settle_drop(struct reply *reply, bool saved)
{
    struct session *session = ((struct drop_reply *)reply)->session;

    if (!saved)
        return;
    log_write(LEVEL_DEBUG, "dropped session \"%s\"", session_name(session));
    session_end(session);
}

bool session_drop(struct session *session, struct member *member, uint64_t id, struct error *error)
{
    wire_dropped dropped = WIRE_INIT(DROPPED);
    struct drop_reply *drop = reply_create(session->host->heap, sizeof *drop, member, id,
                                           &RESPONSE(id, DROPPED, dropped, &dropped));

    if (drop == NULL)
        return error_no_memory(error);
    drop->reply.write.commit.kind = STORE_DROP;
    drop->reply.settle = settle_drop;
    drop->session = session;
    member_begin_request(member, false);
    reply_submit(&drop->reply, session->journal);
    return true;
}

/* ---- Work ---- */

bool session_check(const struct session *session, struct error *error)
{
    return !session_is_dropped(session) || runner_refuse_dropped(session->runner, error);
}

bool session_submit(struct session *session, const struct submission *submission,
                    struct error *error)
{
    if (!intake_submit(session->intake, submission, error))
        return false;
    runner_advance(session->runner);
    return true;
}

static bool check_task(const struct session *session, const struct task *task, struct error *error)
{
    if (task->order.kind == TASK_RESERVE && task->order.time_limit > 0 &&
        session_worker_count(session) >= MOST_WORKERS)
        return error_set(error, ERROR_LIMIT,
                         "%d workers wait on the session already, which is the limit; "
                         "let each reserve more pairs at a time",
                         MOST_WORKERS);
    return admission_check_mates(&session->host->admission, task->vertex_count,
                                 session->contents->longest_name, error);
}

bool session_add_task(struct session *session, struct task *task, struct error *error)
{
    if (!check_task(session, task, error)) {
        task_destroy(task, session->host->heap);
        return false;
    }
    runner_add_task(session->runner, task);
    return true;
}

void session_end_wait(struct session *session, const struct member *member)
{
    runner_end_wait(session->runner, member);
}

bool session_has_room(struct session *session, struct waiter *waiter)
{
    bool was_waiting = waiter->intake != NULL;

    if (session_is_dropped(session) || intake_has_room(session->intake, waiter))
        return true;
    if (!was_waiting)
        runner_wake(session->runner);
    return false;
}

void session_flush(struct session *session)
{
    runner_flush(session->runner);
}
