#include "daemon/journal/committer.h"

#include <assert.h>
#include <sys/param.h>

#include "daemon/base/clock.h"
#include "daemon/base/log.h"
#include "daemon/base/pool.h"
#include "daemon/journal/detour.h"

/* Bounds the time that a small write can spend in a group with large ones. */
#define LARGEST_GROUP ((size_t)16 << 20)

/* Up to this size, a group costs little more than its sync. */
#define SMALL_GROUP ((size_t)64 << 10)

/* Between periodic syncs, and between probes of a store that has failed. */
#define PERIOD CLOCK_SECOND

TAILQ_HEAD(commit_queue, commit);

struct committer {
    struct heap *heap;
    struct store *store; /* only the job uses it */
    struct storage_figures figures;
    struct pool *pool;
    struct detour *detour;
    struct event *start; /* lets the requests of one turn of the loop share a commit */
    struct event *timer;
    bool sync_always;
    bool period_is_over;
    struct commit_queue waiting;
    bool has_grown;          /* since `start` last fired */
    uint64_t gathering_ends; /* 0 unless the start is being put off */

    /* The job has the rest while it is busy. */
    struct job job;
    bool busy;
    struct commit_queue group;
    size_t write_count;
    bool syncs;
    bool probes; /* in place of a commit, so that the daemon recovers without a writer */
    enum commit_result result;
    uint64_t duration;
    struct error failure;
};

static bool takes_blobs(const struct commit *commit)
{
    return commit->kind == STORE_APPEND || commit->kind == STORE_CHUNK;
}

static void list_writes(const struct commit_queue *group, struct store_write *writes)
{
    const struct commit *commit;

    TAILQ_FOREACH (commit, group, link) {
        struct store_write write = {.kind = commit->kind,
                                    .log = commit->log,
                                    .index = commit->index,
                                    .epoch = commit->epoch,
                                    .fenced = commit->lost};

        if (!takes_blobs(commit))
            *writes++ = write;
        for (const struct message *blob = commit->blobs.first; blob != NULL; blob = blob->next) {
            write.data = blob->bytes;
            write.size = blob->size;
            *writes++ = write;
            write.index++;
        }
    }
}

static enum commit_result write_group(struct committer *committer)
{
    struct store *store = committer->store;
    struct store_write *writes =
        heap_alloc(committer->heap, committer->write_count, sizeof *writes);

    if (writes == NULL) {
        error_no_memory(&committer->failure);
        return COMMIT_REFUSED;
    }
    list_writes(&committer->group, writes);
    for (size_t i = 1; i < committer->write_count; i++)
        writes[i - 1].next = &writes[i];

    enum commit_result result = store->methods->commit(store, writes, &committer->failure);
    heap_free(committer->heap, writes);
    return result;
}

static enum commit_result use_store(struct committer *committer)
{
    struct store *store = committer->store;

    if (committer->probes)
        return store->methods->probe(store, &committer->failure) ? COMMIT_DONE : COMMIT_REFUSED;
    if (committer->syncs && !store->methods->sync(store, &committer->failure))
        return COMMIT_REFUSED;
    return committer->write_count > 0 ? write_group(committer) : COMMIT_DONE;
}

static void run_commit(void *context)
{
    struct committer *committer = context;
    uint64_t start = clock_now();

    committer->result = use_store(committer);
    committer->duration = clock_now() - start;
}

static void tell_lost(struct committer *committer, struct commit_queue *queue)
{
    struct commit *earlier;

    for (struct commit *commit = TAILQ_LAST(queue, commit_queue); commit != NULL;
         commit = earlier) {
        earlier = TAILQ_PREV(commit, commit_queue, link);
        if (!*commit->lost)
            continue;
        TAILQ_REMOVE(queue, commit, link);
        committer->figures.fenced += committer->result == COMMIT_FENCED;
        commit->done(commit, committer->result, &committer->failure);
    }
}

/* The store has marked the logs that are fenced. Of an unknown group, all are in doubt. */
static void give_up_lost_logs(struct committer *committer)
{
    struct commit *commit;

    if (committer->result == COMMIT_UNKNOWN) {
        TAILQ_FOREACH (commit, &committer->group, link)
            *commit->lost = true;
    }
    tell_lost(committer, &committer->waiting);
    tell_lost(committer, &committer->group);
    committer->result = committer->result == COMMIT_FENCED ? COMMIT_DONE : COMMIT_REFUSED;
}

static void tell_failure(struct committer *committer)
{
    struct commit *commit;

    if (!committer->figures.failing)
        log_write(LEVEL_ERROR, "refusing writes until storage works again: %s",
                  committer->failure.message);
    committer->figures.failing = true;
    committer->figures.failures++;
    TAILQ_CONCAT(&committer->group, &committer->waiting, link);
    while ((commit = TAILQ_LAST(&committer->group, commit_queue)) != NULL) {
        TAILQ_REMOVE(&committer->group, commit, link);
        commit->done(commit, committer->result, &committer->failure);
    }
}

static void tell_success(struct committer *committer)
{
    bool wrote = committer->write_count > 0;
    struct commit *commit;

    if (wrote || committer->syncs)
        histogram_add(&committer->figures.sync_time, HISTOGRAM_WORK, committer->duration);
    if ((wrote || committer->probes) && committer->figures.failing) {
        log_write(LEVEL_INFO, "storage works again");
        committer->figures.failing = false;
    }
    while ((commit = TAILQ_FIRST(&committer->group)) != NULL) {
        TAILQ_REMOVE(&committer->group, commit, link);
        committer->figures.snapshots += commit->kind == STORE_SNAPSHOT;
        commit->done(commit, COMMIT_DONE, NULL);
    }
}

/* Judges by the last commit, so a slow disk holds up the loop only once. */
static bool will_be_brief(const struct committer *committer, size_t size)
{
    return size <= SMALL_GROUP && committer->duration < DETOUR_PATIENCE &&
           !committer->figures.failing && !committer->syncs;
}

static void start_commit(struct committer *committer)
{
    size_t size = 0;

    if (committer->busy || (TAILQ_EMPTY(&committer->waiting) && !committer->period_is_over))
        return;
    committer->write_count = 0;
    while (!TAILQ_EMPTY(&committer->waiting) && size < LARGEST_GROUP) {
        struct commit *commit = TAILQ_FIRST(&committer->waiting);

        TAILQ_REMOVE(&committer->waiting, commit, link);
        TAILQ_INSERT_TAIL(&committer->group, commit, link);
        committer->write_count += takes_blobs(commit) ? commit->blobs.count : 1;
        size += commit->blobs.size;
    }
    committer->probes = TAILQ_EMPTY(&committer->group) && committer->figures.failing;
    committer->syncs = committer->period_is_over && !committer->sync_always;
    committer->period_is_over = false;
    committer->busy = true;
    if (!will_be_brief(committer, size) || !detour_offer(committer->detour, &committer->job))
        pool_submit(committer->pool, &committer->job);
}

static void finish_commit(void *context)
{
    struct committer *committer = context;
    struct timeval period = clock_timeval(PERIOD);
    bool left_unsynced = committer->write_count > 0 && !committer->sync_always;

    if (committer->result == COMMIT_FENCED || committer->result == COMMIT_UNKNOWN)
        give_up_lost_logs(committer);
    if (committer->result == COMMIT_DONE)
        tell_success(committer);
    else if (!committer->probes)
        tell_failure(committer);
    if ((committer->figures.failing || left_unsynced) && !evtimer_pending(committer->timer, NULL))
        evtimer_add(committer->timer, &period);
    committer->busy = false;
    start_commit(committer);
}

/* Clients that shared the last commit come back one by one. So the loop polls again for as long
 * as that brings more writes, but no longer than a second commit would have taken. */
static void on_start(evutil_socket_t unused, short events, void *context)
{
    struct committer *committer = context;
    uint64_t now = clock_now();
    bool gathers = committer->has_grown && !committer->busy && committer->write_count > 1;

    (void)unused, (void)events;
    committer->has_grown = false;
    if (gathers && committer->gathering_ends == 0)
        committer->gathering_ends = now + MIN(committer->duration, DETOUR_PATIENCE);
    if (gathers && now < committer->gathering_ends &&
        evtimer_add(committer->start, &(struct timeval){0}) == 0)
        return;
    committer->gathering_ends = 0;
    start_commit(committer);
}

static void on_timer(evutil_socket_t unused, short events, void *context)
{
    (void)unused, (void)events;
    ((struct committer *)context)->period_is_over = true;
    start_commit(context);
}

struct committer *committer_create(struct event_base *loop, struct heap *heap, struct store *store,
                                   bool sync_always)
{
    struct committer *committer = heap_alloc(heap, 1, sizeof *committer);

    if (committer == NULL)
        return NULL;
    *committer = (struct committer){
        .heap = heap,
        .store = store,
        .pool = pool_create(loop, heap, 1),
        .detour = detour_create(loop, heap),
        .start = evtimer_new(loop, on_start, committer),
        .timer = evtimer_new(loop, on_timer, committer),
        .sync_always = sync_always,
        .job = {.run = run_commit, .finish = finish_commit, .context = committer},
    };
    TAILQ_INIT(&committer->waiting);
    TAILQ_INIT(&committer->group);
    if (committer->pool == NULL || committer->detour == NULL || committer->start == NULL ||
        committer->timer == NULL) {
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
    detour_destroy(committer->detour);
    if (committer->start != NULL)
        event_free(committer->start);
    if (committer->timer != NULL)
        event_free(committer->timer);
    heap_free(committer->heap, committer);
}

bool committer_dispatch(struct committer *committer)
{
    return detour_dispatch(committer->detour);
}

void committer_submit(struct committer *committer, struct commit *commit)
{
    assert(!pool_in_job());
    TAILQ_INSERT_TAIL(&committer->waiting, commit, link);
    committer->has_grown = true;
    if (!committer->busy && committer->gathering_ends == 0)
        event_active(committer->start, EV_TIMEOUT, 0);
}

bool committer_is_idle(const struct committer *committer)
{
    return !committer->busy && TAILQ_EMPTY(&committer->waiting);
}

struct storage_figures committer_figures(const struct committer *committer)
{
    return committer->figures;
}
