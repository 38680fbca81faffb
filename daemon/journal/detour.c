#include "daemon/journal/detour.h"

#include <pthread.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <unistd.h>

struct detour {
    struct heap *heap;
    struct event_base *loop;
    int doorbell; /* ends the deputy's poll */
    struct event *on_doorbell;
    struct job *job; /* offered or running */
    bool dispatching;
    bool has_deputy;
    pthread_t deputy;

    pthread_mutex_t lock; /* guards the rest, and passes the loop from thread to thread */
    pthread_cond_t changed;
    uint64_t departures;
    bool away;     /* a job is running */
    bool watching; /* the deputy will look again without being woken */
    bool relieved; /* the deputy has the loop */
    bool stopping;
};

/* ---- The deputy, which holds the lock except while it waits or has the loop ---- */

static void relieve(struct detour *detour)
{
    detour->relieved = true;
    for (bool goes_on = true; goes_on && detour->away && !event_base_got_break(detour->loop);) {
        pthread_mutex_unlock(&detour->lock);
        goes_on = event_base_loop(detour->loop, EVLOOP_ONCE) == 0;
        pthread_mutex_lock(&detour->lock);
    }
    detour->relieved = false;
    pthread_cond_signal(&detour->changed);
}

static void *stand_by(void *context)
{
    struct detour *detour = context;

    pthread_mutex_lock(&detour->lock);
    while (!detour->stopping) {
        uint64_t seen = detour->departures;

        detour->watching = true;
        pthread_mutex_unlock(&detour->lock);
        usleep(DETOUR_PATIENCE / CLOCK_MICROSECOND);
        pthread_mutex_lock(&detour->lock);
        if (detour->departures != seen)
            continue;
        if (detour->away)
            relieve(detour);
        detour->watching = false;
        while (detour->departures == seen && !detour->stopping)
            pthread_cond_wait(&detour->changed, &detour->lock);
    }
    pthread_mutex_unlock(&detour->lock);
    return NULL;
}

/* ---- The loop's own thread ---- */

static void leave_loop(struct detour *detour)
{
    pthread_mutex_lock(&detour->lock);
    detour->departures++;
    detour->away = true;
    if (!detour->watching)
        pthread_cond_signal(&detour->changed);
    pthread_mutex_unlock(&detour->lock);
}

static void regain_loop(struct detour *detour)
{
    pthread_mutex_lock(&detour->lock);
    detour->away = false;
    if (detour->relieved)
        eventfd_write(detour->doorbell, 1);
    while (detour->relieved)
        pthread_cond_wait(&detour->changed, &detour->lock);
    pthread_mutex_unlock(&detour->lock);
}

static void run_job(struct detour *detour)
{
    struct job *job = detour->job;

    if (job == NULL)
        return;
    leave_loop(detour);
    job->run(job->context);
    regain_loop(detour);
    detour->job = NULL;
    job->finish(job->context);
}

bool detour_dispatch(struct detour *detour)
{
    int result;

    detour->dispatching = true;
    do {
        /* A job that the last one's `finish` offered waits for a turn, but not for an event. */
        result = event_base_loop(detour->loop,
                                 EVLOOP_ONCE | (detour->job != NULL ? EVLOOP_NONBLOCK : 0));
        run_job(detour);
    } while (result == 0 && !event_base_got_break(detour->loop));
    detour->dispatching = false;
    run_job(detour);
    return result >= 0;
}

/* With a full signal mask, like a pool's threads. */
static bool start_deputy(struct detour *detour)
{
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    detour->has_deputy = pthread_create(&detour->deputy, NULL, stand_by, detour) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return detour->has_deputy;
}

bool detour_offer(struct detour *detour, struct job *job)
{
    if (!detour->dispatching || detour->job != NULL ||
        (!detour->has_deputy && !start_deputy(detour)))
        return false;
    detour->job = job;
    return true;
}

static void on_doorbell(evutil_socket_t doorbell, short events, void *context)
{
    eventfd_t rings;

    (void)events, (void)context;
    eventfd_read(doorbell, &rings);
}

struct detour *detour_create(struct event_base *loop, struct heap *heap)
{
    struct detour *detour = heap_zalloc(heap, 1, sizeof *detour);

    if (detour == NULL)
        return NULL;
    detour->heap = heap;
    detour->loop = loop;
    pthread_mutex_init(&detour->lock, NULL);
    pthread_cond_init(&detour->changed, NULL);
    detour->doorbell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (detour->doorbell >= 0)
        detour->on_doorbell =
            event_new(loop, detour->doorbell, EV_READ | EV_PERSIST, on_doorbell, NULL);
    if (detour->on_doorbell != NULL && event_add(detour->on_doorbell, NULL) == 0)
        return detour;
    detour_destroy(detour);
    return NULL;
}

void detour_destroy(struct detour *detour)
{
    if (detour == NULL)
        return;
    pthread_mutex_lock(&detour->lock);
    detour->stopping = true;
    pthread_cond_signal(&detour->changed);
    pthread_mutex_unlock(&detour->lock);
    if (detour->has_deputy)
        pthread_join(detour->deputy, NULL);
    if (detour->on_doorbell != NULL)
        event_free(detour->on_doorbell);
    if (detour->doorbell >= 0)
        close(detour->doorbell);
    pthread_cond_destroy(&detour->changed);
    pthread_mutex_destroy(&detour->lock);
    heap_free(detour->heap, detour);
}
