#include "daemon/cluster/tenancy.h"

#include <search.h>
#include <stdio.h>
#include <sys/param.h>

#include "daemon/base/log.h"
#include "daemon/journal/recovery.h"

/* Between looks at a session that is leaving. */
#define LEAVING_POLL (2 * CLOCK_MILLISECOND)

/* Until a session that could not be loaded is tried again without being asked for. */
#define RETRY_LOAD (60 * CLOCK_SECOND)

/* More than packed Statistics take. */
#define SUMMARY_SIZE 640

enum stage {
    STAGE_CLAIMING,
    STAGE_DROPPING,
    STAGE_LOADING,
    STAGE_HELD,
    STAGE_LEAVING,
    STAGE_RELEASING,
};

struct tenancy {
    char name[NAME_MAX_LABEL + 1]; /* first, so that a tenancy is its own key */
    LIST_ENTRY(tenancy) link;
    LIST_ENTRY(tenancy) leaving_link;
    struct estate *estate;
    enum stage stage;
    TAILQ_HEAD(, seeker) seekers;
    struct session *session; /* NULL while the log is blank */
    uint64_t since;          /* its last use, or when it began to leave */
    uint64_t loaded;         /* when; 0 once it has caught up */
    uint64_t loaded_position;
    bool wanted;
    bool must_leave;
    bool warm;
    bool forfeited;

    /* The inquiry has the rest while it is under way. */
    struct inquiry inquiry;
    bool asking;
    uint64_t node; /* the id under which it is claimed */
    bool creates;
    bool dropped;
    bool damaged;
    struct placement placement;
    struct destination destination;
    struct contents *contents;
    struct history history;
    struct parting parting;
    uint8_t summary[SUMMARY_SIZE];
};

static void ask(struct tenancy *tenancy, enum stage stage);

static int compare_names(const void *one, const void *other)
{
    return strcmp(one, other);
}

static struct service *service_of(const struct tenancy *tenancy)
{
    return tenancy->estate->options.service;
}

static const struct node *self_of(const struct tenancy *tenancy)
{
    return membership_self(tenancy->estate->options.membership);
}

/* ---- Seekers ---- */

void tenancy_add_seeker(struct tenancy *tenancy, struct seeker *seeker)
{
    if (tenancy->stage >= STAGE_HELD) {
        seeker->finding = FINDING_LATER;
        error_set(&seeker->error, ERROR_STORAGE, "it is being loaded, handed over or dropped");
        return;
    }
    seeker->tenancy = tenancy;
    seeker->in_time = false;
    TAILQ_INSERT_TAIL(&tenancy->seekers, seeker, link);
}

void tenancy_remove_seeker(struct seeker *seeker)
{
    if (seeker->tenancy != NULL)
        TAILQ_REMOVE(&seeker->tenancy->seekers, seeker, link);
    seeker->tenancy = NULL;
    seeker->in_doubt = false;
}

static void tell(const struct tenancy *tenancy, struct seeker *seeker, enum finding finding,
                 const struct error *error)
{
    seeker->finding = finding;
    seeker->destination = tenancy->destination;
    if (error != NULL)
        seeker->error = *error;
    tenancy_remove_seeker(seeker);
    seeker->in_doubt = finding == FINDING_DROPPED || finding == FINDING_DOUBT;
    seeker->wake(seeker->context);
}

static void tell_all(struct tenancy *tenancy, enum finding finding, const struct error *error)
{
    while (!TAILQ_EMPTY(&tenancy->seekers))
        tell(tenancy, TAILQ_FIRST(&tenancy->seekers), finding, error);
    if (tenancy->wanted)
        tenancy->estate->on_arrived(tenancy->estate);
    tenancy->wanted = false;
}

/* ---- On a thread ---- */

static bool take_contents(void *context, struct contents *contents, const struct history *history,
                          struct error *error)
{
    struct tenancy *tenancy = context;

    tenancy->contents = contents;
    tenancy->history = *history;
    tenancy->history.epoch = tenancy->placement.claim.epoch;
    return strcmp(contents->name, tenancy->name) == 0 ||
           error_set(error, ERROR_STORAGE, "its log holds session \"%s\"", contents->name);
}

static bool read_log(void *directory, uint64_t log, const struct store_visitor *visitor,
                     void *context, struct error *error)
{
    return directory_load(directory, log, visitor, context, error);
}

static bool run_claim(void *context, struct directory *directory, struct error *error)
{
    struct tenancy *tenancy = context;
    struct placement *placement = &tenancy->placement;

    return directory_claim(directory, tenancy->node, tenancy->name, tenancy->creates, placement,
                           error) &&
           (placement->kind != PLACEMENT_ELSEWHERE ||
            destination_find(&tenancy->destination, &placement->node, error));
}

static bool run_drop(void *context, struct directory *directory, struct error *error)
{
    struct tenancy *tenancy = context;

    return directory_drop(directory, tenancy->placement.claim, &tenancy->dropped, error);
}

static bool ignore_node(void *context, const struct node *node)
{
    (void)context, (void)node;
    return true;
}

/* A failure is the session's own if the database can still be asked, and the load fails again. */
static bool run_load(void *context, struct directory *directory, struct error *error)
{
    struct tenancy *tenancy = context;
    const struct service *service = service_of(tenancy);
    struct recovery_options options = {service->heap, registry_secret(service->registry), NULL,
                                       take_contents, tenancy};

    for (int tries = 0; tries < 2; tries++) {
        contents_destroy(tenancy->contents);
        tenancy->contents = NULL;
        if (recovery_read(read_log, directory, tenancy->placement.claim.log, &options, error))
            return true;
        if (!directory_nodes(directory, ignore_node, NULL, &(struct error){0}))
            return false;
    }
    tenancy->damaged = true;
    return false;
}

static bool run_release(void *context, struct directory *directory, struct error *error)
{
    const struct tenancy *tenancy = context;

    return directory_release(directory, tenancy->placement.claim, &tenancy->parting, error);
}

/* ---- The way in ---- */

static void leave_summary(struct tenancy *tenancy, const wire_statistics *statistics,
                          uint64_t due_in)
{
    tenancy->parting = (struct parting){.due_in = due_in};
    if (protobuf_c_message_get_packed_size(&statistics->base) > sizeof tenancy->summary)
        return;
    tenancy->parting.summary = tenancy->summary;
    tenancy->parting.summary_size = protobuf_c_message_pack(&statistics->base, tenancy->summary);
}

static void hold(struct tenancy *tenancy)
{
    tenancy->stage = STAGE_HELD;
    tenancy->since = clock_now();
    tell_all(tenancy, FINDING_HERE, NULL);
    if (tenancy->must_leave)
        tenancy_leave(tenancy, tenancy->warm);
}

/* It is listed by its name alone until a load succeeds. */
static void refuse_load(struct tenancy *tenancy, const struct error *failure)
{
    wire_statistics statistics = WIRE_INIT(STATISTICS);
    struct error error = *failure;

    error_prefix(&error, "cannot load session \"%s\"", tenancy->name);
    log_write(LEVEL_ERROR, "%s", error.message);
    statistics.session = (ProtobufCBinaryData){strlen(tenancy->name), (uint8_t *)tenancy->name};
    statistics.durable = true;
    leave_summary(tenancy, &statistics, RETRY_LOAD);
    tell_all(tenancy, FINDING_REFUSED, &error);
    ask(tenancy, STAGE_RELEASING);
}

static void start_again(struct tenancy *tenancy, const struct error *cause)
{
    tell_all(tenancy, FINDING_LATER, cause);
    ask(tenancy, STAGE_RELEASING);
}

static void finish_load(struct tenancy *tenancy, const struct error *failure)
{
    struct registry *registry = service_of(tenancy)->registry;
    struct contents *contents = tenancy->contents;
    struct error error;

    tenancy->contents = NULL;
    if (tenancy->node != self_of(tenancy)->id || tenancy->estate->closed ||
        (failure != NULL && !tenancy->damaged)) {
        contents_destroy(contents);
        start_again(tenancy, failure);
    } else if (failure != NULL || !registry_check_room(registry, &error)) {
        contents_destroy(contents);
        refuse_load(tenancy, failure != NULL ? failure : &error);
    } else if (!registry_adopt(registry, contents, &tenancy->history, &error)) {
        refuse_load(tenancy, &error);
    } else {
        tenancy->estate->figures.loads++;
        tenancy->loaded = clock_now();
        tenancy->loaded_position = session_statistics(tenancy->session).position;
        session_settle(tenancy->session);
        hold(tenancy);
    }
}

static void finish_drop(struct tenancy *tenancy, const struct error *failure)
{
    struct seeker *first = TAILQ_FIRST(&tenancy->seekers);

    if (first != NULL && first->in_doubt && (failure != NULL || tenancy->dropped))
        tell(tenancy, first, failure != NULL ? FINDING_DOUBT : FINDING_DROPPED, NULL);
    start_again(tenancy, failure);
}

/* A session is dropped without being loaded, so that one that is damaged or too large can go. */
static void take_up(struct tenancy *tenancy)
{
    struct seeker *first = TAILQ_FIRST(&tenancy->seekers);
    struct error error;

    tenancy->estate->figures.takeovers += tenancy->placement.takeover;
    if (tenancy->node != self_of(tenancy)->id || tenancy->must_leave) {
        start_again(tenancy, NULL);
    } else if (tenancy->placement.blank) {
        hold(tenancy);
    } else if (first != NULL && first->intent == INTENT_DROP) {
        first->in_doubt = true;
        ask(tenancy, STAGE_DROPPING);
    } else if (registry_check_room(service_of(tenancy)->registry, &error)) {
        ask(tenancy, STAGE_LOADING);
    } else {
        refuse_load(tenancy, &error);
    }
}

/* The answer may be older than a seeker that came late, so for those the question is put again. */
static bool tell_missing(struct tenancy *tenancy)
{
    struct seeker *seeker;

    while ((seeker = TAILQ_FIRST(&tenancy->seekers)) != NULL && seeker->in_time)
        tell(tenancy, seeker, FINDING_MISSING, NULL);
    return seeker == NULL;
}

/* A claim that failed may have taken effect, so it is repeated even if nobody waits for it. */
static void finish_claim(struct tenancy *tenancy, const struct error *failure)
{
    struct error nowhere;

    if (failure != NULL) {
        tell_all(tenancy, FINDING_LATER, failure);
    } else if (tenancy->placement.kind == PLACEMENT_CLAIMED) {
        take_up(tenancy);
    } else if (tenancy->placement.kind == PLACEMENT_MISSING && !tell_missing(tenancy)) {
        ask(tenancy, STAGE_CLAIMING);
    } else if (tenancy->placement.kind == PLACEMENT_ELSEWHERE) {
        tell_all(tenancy, FINDING_ELSEWHERE, NULL); /* why an earlier try failed still holds */
        tenancy_destroy(tenancy);
    } else {
        error_set(&nowhere, ERROR_STORAGE, "no node can take it");
        tell_all(tenancy, FINDING_LATER, &nowhere);
        tenancy_destroy(tenancy);
    }
}

static void finish(void *context, const struct error *failure)
{
    struct tenancy *tenancy = context;

    tenancy->asking = false;
    if (tenancy->stage == STAGE_CLAIMING)
        finish_claim(tenancy, failure);
    else if (tenancy->stage == STAGE_DROPPING)
        finish_drop(tenancy, failure);
    else if (tenancy->stage == STAGE_LOADING)
        finish_load(tenancy, failure);
    else if (failure == NULL)
        tenancy_destroy(tenancy);
}

static void prepare_claim(struct tenancy *tenancy)
{
    struct seeker *seeker;

    tenancy->node = self_of(tenancy)->id;
    tenancy->creates = false;
    TAILQ_FOREACH (seeker, &tenancy->seekers, link) {
        seeker->in_time = true;
        tenancy->creates |= seeker->intent == INTENT_CREATE;
    }
}

static void ask(struct tenancy *tenancy, enum stage stage)
{
    static bool (*const questions[])(void *, struct directory *, struct error *) = {
        [STAGE_CLAIMING] = run_claim,
        [STAGE_DROPPING] = run_drop,
        [STAGE_LOADING] = run_load,
        [STAGE_RELEASING] = run_release,
    };
    const struct ownership_options *options = &tenancy->estate->options;

    tenancy->stage = stage;
    if (tenancy->estate->closed)
        return;
    if (stage == STAGE_CLAIMING)
        prepare_claim(tenancy);
    tenancy->inquiry.run = questions[stage];
    tenancy->asking = true;
    desk_submit(stage == STAGE_LOADING ? options->slow : options->quick, &tenancy->inquiry);
}

struct tenancy *tenancy_begin(struct estate *estate, const char *name, struct seeker *seeker)
{
    struct heap *heap = estate->options.service->heap;
    struct tenancy *tenancy = heap_zalloc(heap, 1, sizeof *tenancy);

    if (tenancy == NULL)
        return NULL;
    snprintf(tenancy->name, sizeof tenancy->name, "%s", name);
    if (tsearch(tenancy, &estate->by_name, compare_names) == NULL) {
        heap_free(heap, tenancy);
        return NULL;
    }
    tenancy->estate = estate;
    tenancy->inquiry = (struct inquiry){.finish = finish, .context = tenancy};
    tenancy->wanted = seeker == NULL;
    TAILQ_INIT(&tenancy->seekers);
    LIST_INSERT_HEAD(&estate->all, tenancy, link);
    if (seeker != NULL)
        tenancy_add_seeker(tenancy, seeker);
    ask(tenancy, STAGE_CLAIMING);
    return tenancy;
}

void tenancy_destroy(struct tenancy *tenancy)
{
    if (tenancy->stage == STAGE_LEAVING)
        LIST_REMOVE(tenancy, leaving_link);
    tdelete(tenancy, &tenancy->estate->by_name, compare_names);
    LIST_REMOVE(tenancy, link);
    heap_free(service_of(tenancy)->heap, tenancy);
}

/* ---- The stay ---- */

struct tenancy *tenancy_find(const struct estate *estate, const char *name)
{
    struct tenancy **found = tfind(name, &estate->by_name, compare_names);

    return found != NULL ? *found : NULL;
}

struct tenancy *tenancy_next(const struct tenancy *tenancy)
{
    return LIST_NEXT(tenancy, link);
}

/* As at a daemon's start, what was left to run or fell due comes before any client. A session with
 * many lifetimes may never be settled. */
static bool has_caught_up(const struct tenancy *tenancy)
{
    wire_statistics statistics = session_statistics(tenancy->session);

    return session_is_settled(tenancy->session) ||
           (statistics.position - statistics.pending >= tenancy->loaded_position &&
            session_next_due(tenancy->session) > tenancy->loaded);
}

bool tenancy_admits(struct tenancy *tenancy)
{
    if (tenancy->stage != STAGE_HELD ||
        (tenancy->session != NULL && session_is_dropped(tenancy->session)))
        return false;
    tenancy->since = clock_now();
    if (tenancy->loaded != 0 && has_caught_up(tenancy))
        tenancy->loaded = 0;
    return tenancy->loaded == 0;
}

struct history tenancy_new_log(const struct tenancy *tenancy)
{
    const struct claim *claim = &tenancy->placement.claim;

    return (struct history){.log = claim->log, .epoch = claim->epoch};
}

void tenancy_note_session(struct tenancy *tenancy, struct session *session)
{
    tenancy->session = session;
    tenancy->estate->figures.owned++;
}

/* One that falls due soon would only have to be loaded again. A tenth of a lease leaves time for
 * those who have just been told that it is here. */
static bool is_idle(struct tenancy *tenancy, uint64_t idle_time)
{
    const struct session *session = tenancy->session;
    uint64_t least = self_of(tenancy)->lease / 10;
    uint64_t now = clock_now();

    if (session != NULL && session_has_members(session))
        tenancy->since = now;
    if (session == NULL)
        return now - tenancy->since >= least;
    return now - tenancy->since >= MAX(idle_time, least) && !session_is_writing(session) &&
           session_next_due(session) > now + idle_time;
}

void tenancy_review(struct tenancy *tenancy, uint64_t idle_time)
{
    if (tenancy->stage == STAGE_HELD && is_idle(tenancy, idle_time))
        tenancy_leave(tenancy, false);
    else if (!tenancy->asking && tenancy->stage != STAGE_HELD && tenancy->stage != STAGE_LEAVING)
        ask(tenancy, tenancy->stage);
}

/* ---- The way out ---- */

/* The clients of a lost session must not hear that it was dropped: it lives on in the database. */
void tenancy_note_end(struct tenancy *tenancy)
{
    struct estate *estate = tenancy->estate;

    if (session_is_lost(tenancy->session)) {
        log_write(LEVEL_WARNING,
                  "unloading session \"%s\": a write was fenced, or its outcome is unknown",
                  tenancy->name);
        callers_dismiss(service_of(tenancy), tenancy->session, NULL);
    }
    if (tenancy->stage == STAGE_LEAVING)
        LIST_REMOVE(tenancy, leaving_link);
    estate->forfeited -= tenancy->forfeited;
    estate->figures.owned--;
    tenancy->session = NULL;
    ask(tenancy, STAGE_RELEASING);
}

void tenancy_leave(struct tenancy *tenancy, bool warm)
{
    tenancy->must_leave = true;
    tenancy->warm = warm;
    if (tenancy->stage != STAGE_HELD)
        return;
    if (tenancy->session == NULL) {
        ask(tenancy, STAGE_RELEASING);
        return;
    }
    tenancy->stage = STAGE_LEAVING;
    tenancy->since = clock_now();
    LIST_INSERT_HEAD(&tenancy->estate->leaving, tenancy, leaving_link);
    event_active(tenancy->estate->timer, EV_TIMEOUT, 0);
}

void tenancy_forfeit(struct tenancy *tenancy)
{
    if (tenancy->stage < STAGE_HELD)
        return;
    tenancy_leave(tenancy, false);
    tenancy->estate->forfeited += tenancy->session != NULL && !tenancy->forfeited;
    tenancy->forfeited = true;
}

static void end_settled(struct tenancy *tenancy)
{
    wire_statistics statistics = session_statistics(tenancy->session);
    uint64_t due = session_next_due(tenancy->session);
    uint64_t due_in = due == CLOCK_NEVER ? UINT64_MAX : due - MIN(due, clock_now());

    leave_summary(tenancy, &statistics, tenancy->warm ? 0 : due_in);
    tenancy->estate->figures.handovers++;
    log_write(LEVEL_DEBUG, "releasing session \"%s\"", tenancy->name);
    session_end(tenancy->session);
}

/* Clients get a lease's time to take what they are owed. All that was acknowledged is stored, so
 * after that the session can end in any state. */
static void press_on(struct tenancy *tenancy)
{
    struct session *session = tenancy->session;
    bool forced = tenancy->forfeited || clock_now() - tenancy->since > self_of(tenancy)->lease;
    struct error cause;

    error_set(&cause, ERROR_SHUTTING_DOWN, "session \"%s\" is moving to another node",
              tenancy->name);
    if (session_has_members(session))
        callers_dismiss(service_of(tenancy), session, forced ? NULL : &cause);
    if (!forced && !session_has_members(session))
        session_settle(session);
    if (forced && !session_is_writing(session))
        session_end(session);
    else if (!forced && !session_has_members(session) && session_is_settled(session))
        end_settled(tenancy);
}

void tenancies_press_on(struct estate *estate)
{
    struct timeval poll = clock_timeval(LEAVING_POLL);
    struct tenancy *next;

    for (struct tenancy *each = LIST_FIRST(&estate->leaving); each != NULL; each = next) {
        next = LIST_NEXT(each, leaving_link);
        press_on(each);
    }
    if (!LIST_EMPTY(&estate->leaving))
        evtimer_add(estate->timer, &poll);
}
