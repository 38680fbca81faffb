#include "daemon/cluster/ownership.h"

/* Sessions that nobody has asked for are loaded this many at a time, so that a client's load need
 * not wait long behind them. */
#define WANTED_AT_ONCE 16

struct ownership {
    struct estate estate; /* first, so that it leads back here */
    struct keeper keeper;
    bool stopping;
    size_t arriving;   /* of the wanted sessions */
    bool wants_more;   /* the last search found as many as it may */
    bool is_misplaced; /* some sessions may be */

    /* The inquiry has the rest while it is under way. */
    struct inquiry inquiry;
    bool searching;
    bool for_misplaced;
    uint64_t node;
    struct messages names;
};

static struct heap *heap_of(const struct ownership *ownership)
{
    return ownership->estate.options.service->heap;
}

/* ---- Sessions that should come or go ---- */

static bool add_name(void *context, const char *name, const void *summary, size_t size)
{
    struct ownership *ownership = context;

    (void)summary, (void)size;
    return messages_add_bytes(&ownership->names, heap_of(ownership), name, strlen(name) + 1);
}

static bool run_search(void *context, struct directory *directory, struct error *error)
{
    struct ownership *ownership = context;

    if (ownership->for_misplaced)
        return directory_misplaced(directory, ownership->node, add_name, ownership, error);
    return directory_wanted(directory, ownership->node, WANTED_AT_ONCE, add_name, ownership, error);
}

static void start_search(struct ownership *ownership)
{
    if (ownership->searching || ownership->stopping || !ownership_is_certain(ownership) ||
        (ownership->arriving > 0 && !ownership->is_misplaced))
        return;
    ownership->for_misplaced = ownership->is_misplaced;
    ownership->is_misplaced = false;
    ownership->node = membership_self(ownership->estate.options.membership)->id;
    ownership->searching = true;
    desk_submit(ownership->estate.options.quick, &ownership->inquiry);
}

static void take_name(struct ownership *ownership, const char *name)
{
    struct tenancy *tenancy = tenancy_find(&ownership->estate, name);

    if (ownership->for_misplaced && tenancy != NULL)
        tenancy_leave(tenancy, true);
    else if (!ownership->for_misplaced && tenancy == NULL && !ownership->stopping)
        ownership->arriving += tenancy_begin(&ownership->estate, name, NULL) != NULL;
}

static void finish_search(void *context, const struct error *failure)
{
    struct ownership *ownership = context;
    struct messages *names = &ownership->names;

    ownership->searching = false;
    ownership->is_misplaced |= ownership->for_misplaced && failure != NULL;
    if (!ownership->for_misplaced)
        ownership->wants_more = names->count == WANTED_AT_ONCE;
    for (; names->count > 0; messages_drop_one(names, heap_of(ownership)))
        take_name(ownership, (const char *)names->first->bytes);
    if (ownership->for_misplaced && failure == NULL)
        start_search(ownership);
}

static void on_arrived(struct estate *estate)
{
    struct ownership *ownership = (struct ownership *)estate;

    if (--ownership->arriving == 0 && ownership->wants_more)
        start_search(ownership);
}

/* A node that is full makes room by unloading all that it can. */
static uint64_t idle_time(const struct ownership *ownership)
{
    const struct ownership_options *options = &ownership->estate.options;
    struct error unused;

    return registry_check_room(options->service->registry, &unused) ? options->unload_after : 0;
}

void ownership_review(struct ownership *ownership, const struct news *news)
{
    struct tenancy *first = LIST_FIRST(&ownership->estate.all);
    uint64_t idle = idle_time(ownership);

    for (struct tenancy *each = first; each != NULL && news->was_dead; each = tenancy_next(each))
        tenancy_forfeit(each);
    if (news->was_dead)
        tenancies_press_on(&ownership->estate);
    if (news->sent == 0)
        return;
    for (struct tenancy *each = first; each != NULL; each = tenancy_next(each))
        tenancy_review(each, idle);
    ownership->is_misplaced |= news->changed;
    start_search(ownership);
}

void ownership_leave_all(struct ownership *ownership, bool for_good)
{
    ownership->stopping |= for_good;
    for (struct tenancy *each = LIST_FIRST(&ownership->estate.all); each != NULL;
         each = tenancy_next(each))
        tenancy_leave(each, false);
}

/* ---- Requests ---- */

bool ownership_is_certain(const struct ownership *ownership)
{
    return ownership->estate.forfeited == 0 &&
           membership_isolation(ownership->estate.options.membership) == 0;
}

bool ownership_holds(struct ownership *ownership, const char *name)
{
    struct tenancy *tenancy = tenancy_find(&ownership->estate, name);

    return tenancy != NULL && tenancy_admits(tenancy);
}

void ownership_seek(struct ownership *ownership, const char *name, struct seeker *seeker)
{
    struct tenancy *tenancy = tenancy_find(&ownership->estate, name);

    seeker->finding = FINDING_NONE;
    if (tenancy != NULL) {
        tenancy_add_seeker(tenancy, seeker);
    } else if (tenancy_begin(&ownership->estate, name, seeker) == NULL) {
        seeker->finding = FINDING_REFUSED;
        error_no_memory(&seeker->error);
    }
}

/* ---- Life ---- */

static struct history new_log(void *estate, const char *name)
{
    return tenancy_new_log(tenancy_find(estate, name));
}

static void on_begin(void *estate, struct session *session)
{
    tenancy_note_session(tenancy_find(estate, session_name(session)), session);
}

static void on_end(void *estate, struct session *session)
{
    tenancy_note_end(tenancy_find(estate, session_name(session)));
}

static void on_timer(evutil_socket_t unused, short events, void *estate)
{
    (void)unused, (void)events;
    tenancies_press_on(estate);
}

struct ownership *ownership_create(const struct ownership_options *options)
{
    struct ownership *ownership = heap_alloc(options->service->heap, 1, sizeof *ownership);

    if (ownership == NULL)
        return NULL;
    *ownership = (struct ownership){
        .estate = {.options = *options,
                   .on_arrived = on_arrived,
                   .timer = evtimer_new(options->loop, on_timer, ownership)},
        .keeper = {new_log, on_begin, on_end, ownership},
        .inquiry = {.run = run_search, .finish = finish_search, .context = ownership},
    };
    if (ownership->estate.timer != NULL)
        return ownership;
    ownership_destroy(ownership);
    return NULL;
}

void ownership_close(struct ownership *ownership)
{
    ownership->stopping = ownership->estate.closed = true;
}

void ownership_destroy(struct ownership *ownership)
{
    if (ownership == NULL)
        return;
    while (!ownership_is_empty(ownership))
        tenancy_destroy(LIST_FIRST(&ownership->estate.all));
    if (ownership->estate.timer != NULL)
        event_free(ownership->estate.timer);
    heap_free(heap_of(ownership), ownership);
}

const struct keeper *ownership_keeper(const struct ownership *ownership)
{
    return &ownership->keeper;
}

bool ownership_is_empty(const struct ownership *ownership)
{
    return LIST_EMPTY(&ownership->estate.all);
}

struct ownership_figures ownership_figures(const struct ownership *ownership)
{
    return ownership->estate.figures;
}
