#include "daemon/session/committer.h"

#include "daemon/base/clock.h"
#include "daemon/base/log.h"
#include "daemon/base/pool.h"

/* Bounds the time that a small write can spend in a group with large ones. */
#define LARGEST_GROUP ((size_t)16 << 20)

/* Between periodic syncs, and between probes of a store that has failed. */
#define PERIOD CLOCK_SECOND

struct committer {
    struct heap *heap;
    struct store *store;
    struct registry_figures *figures;
    struct pool *pool;
    struct event *start; /* lets the requests of one turn of the loop share a commit */
    struct event *timer;
    bool sync_always;
    bool period_is_over;
    struct entry *first_waiting;
    struct entry *last_waiting;

    /* The commit under way. */
    struct job job;
    bool busy;
    struct entry *group;
    bool syncs;
    bool probes; /* in place of a commit, so that the daemon recovers without a writer */
    bool wrote;
    bool succeeded;
    uint64_t duration;
    struct error failure;
};

static bool takes_blobs(const struct entry *entry)
{
    return entry->kind == STORE_APPEND || entry->kind == STORE_CHUNK;
}

/* Counts the group's writes, and lists them unless `writes` is NULL. */
static size_t list_writes(const struct entry *group, struct store_write *writes)
{
    size_t count = 0;

    for (const struct entry *entry = group; entry != NULL; entry = entry->next) {
        struct store_write write = {.kind = entry->kind, .log = entry->log, .index = entry->index};
        const struct parcel *blob = entry->blobs.first;

        for (bool more = blob != NULL || !takes_blobs(entry); more; more = blob != NULL) {
            if (blob != NULL) {
                write.data = blob->bytes;
                write.size = blob->size;
                blob = blob->next;
            }
            if (writes != NULL)
                writes[count] = write;
            count++;
            write.index++;
        }
    }
    return count;
}

static bool commit_group(struct committer *committer)
{
    size_t count = list_writes(committer->group, NULL);

    committer->wrote = count > 0;
    if (count == 0)
        return true;

    struct store_write *writes = heap_alloc(committer->heap, count, sizeof *writes);
    if (writes == NULL)
        return error_no_memory(&committer->failure);
    list_writes(committer->group, writes);
    for (size_t i = 1; i < count; i++)
        writes[i - 1].next = &writes[i];

    bool committed = store_commit(committer->store, writes, &committer->failure);
    heap_free(committer->heap, writes);
    return committed;
}

static void run_commit(void *context)
{
    struct committer *committer = context;
    uint64_t start = clock_now();

    if (committer->probes)
        committer->succeeded = store_probe(committer->store, &committer->failure);
    else
        committer->succeeded =
            (!committer->syncs || store_sync(committer->store, &committer->failure)) &&
            commit_group(committer);
    committer->duration = clock_now() - start;
}

static struct entry *reverse_onto(struct entry *list, struct entry *rest)
{
    while (list != NULL) {
        struct entry *next = list->next;
        list->next = rest;
        rest = list;
        list = next;
    }
    return rest;
}

static void tell(struct entry *entry, const struct error *failure)
{
    while (entry != NULL) {
        struct entry *next = entry->next;
        entry->done(entry, failure);
        entry = next;
    }
}

static void note_failure(struct committer *committer)
{
    struct entry *newest_first =
        reverse_onto(committer->first_waiting, reverse_onto(committer->group, NULL));

    if (!committer->figures->storage_failing)
        log_write(LEVEL_ERROR, "refusing writes until storage works again: %s",
                  committer->failure.message);
    committer->figures->storage_failing = true;
    committer->figures->storage_failures++;
    committer->first_waiting = NULL;
    tell(newest_first, &committer->failure);
}

static void note_success(struct committer *committer)
{
    if (committer->wrote || committer->syncs)
        histogram_add(&committer->figures->sync_time, committer->duration);
    if ((committer->wrote || committer->probes) && committer->figures->storage_failing) {
        log_write(LEVEL_INFO, "storage works again");
        committer->figures->storage_failing = false;
    }
    tell(committer->group, NULL);
}

static void start_commit(struct committer *committer)
{
    struct entry **end = &committer->group;

    if (committer->busy || (committer->first_waiting == NULL && !committer->period_is_over))
        return;
    for (size_t size = 0; committer->first_waiting != NULL && size < LARGEST_GROUP;) {
        *end = committer->first_waiting;
        size += (*end)->blobs.size;
        committer->first_waiting = (*end)->next;
        end = &(*end)->next;
    }
    *end = NULL;
    committer->probes = committer->group == NULL && committer->figures->storage_failing;
    committer->syncs = committer->period_is_over && !committer->sync_always;
    committer->wrote = committer->period_is_over = false;
    committer->busy = true;
    pool_submit(committer->pool, &committer->job);
}

static void finish_commit(void *context)
{
    struct committer *committer = context;
    struct timeval period = clock_timeval(PERIOD);

    if (committer->succeeded)
        note_success(committer);
    else if (!committer->probes)
        note_failure(committer);
    if ((committer->figures->storage_failing || (committer->wrote && !committer->sync_always)) &&
        !evtimer_pending(committer->timer, NULL))
        evtimer_add(committer->timer, &period);
    committer->busy = false;
    start_commit(committer);
}

static void on_start(evutil_socket_t unused, short events, void *context)
{
    (void)unused;
    (void)events;
    start_commit(context);
}

static void on_timer(evutil_socket_t unused, short events, void *context)
{
    ((struct committer *)context)->period_is_over = true;
    on_start(unused, events, context);
}

struct committer *committer_create(struct event_base *loop, struct heap *heap, struct store *store,
                                   bool sync_always, struct registry_figures *figures)
{
    struct committer *committer = heap_alloc(heap, 1, sizeof *committer);

    if (committer == NULL)
        return NULL;
    *committer = (struct committer){
        .heap = heap,
        .store = store,
        .figures = figures,
        .pool = pool_create(loop, heap, 1),
        .start = evtimer_new(loop, on_start, committer),
        .timer = evtimer_new(loop, on_timer, committer),
        .sync_always = sync_always,
        .job = {.run = run_commit, .finish = finish_commit, .context = committer},
    };
    if (committer->pool == NULL || committer->start == NULL || committer->timer == NULL) {
        committer_destroy(committer);
        return NULL;
    }
    return committer;
}

void committer_destroy(struct committer *committer)
{
    if (committer == NULL)
        return;
    pool_destroy(committer->pool);
    if (committer->start != NULL)
        event_free(committer->start);
    if (committer->timer != NULL)
        event_free(committer->timer);
    heap_free(committer->heap, committer);
}

void committer_submit(struct committer *committer, struct entry *entry)
{
    entry->next = NULL;
    *(committer->first_waiting != NULL ? &committer->last_waiting->next
                                       : &committer->first_waiting) = entry;
    committer->last_waiting = entry;
    if (!committer->busy)
        event_active(committer->start, EV_TIMEOUT, 0);
}

bool committer_is_idle(const struct committer *committer)
{
    return !committer->busy && committer->first_waiting == NULL;
}
