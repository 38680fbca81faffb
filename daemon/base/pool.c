#include "daemon/base/pool.h"

#include <assert.h>
#include <pthread.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <unistd.h>

STAILQ_HEAD(queue, job);

struct pool {
    struct heap *heap;
    int doorbell;
    struct event *on_doorbell;
    size_t unfinished;

    pthread_mutex_t lock; /* guards the next four */
    struct queue waiting;
    struct queue done;
    size_t busy; /* jobs waiting or running */
    bool stopping;
    pthread_cond_t wanted;

    size_t thread_count;
    size_t most_threads;
    pthread_t threads[];
};

static _Thread_local bool in_job;

static struct job *queue_pop(struct queue *queue)
{
    struct job *job = STAILQ_FIRST(queue);

    if (job != NULL)
        STAILQ_REMOVE_HEAD(queue, link);
    return job;
}

static void run_job(struct pool *pool, struct job *job)
{
    in_job = true;
    job->run(job->context);
    in_job = false;
    pthread_mutex_lock(&pool->lock);
    STAILQ_INSERT_TAIL(&pool->done, job, link);
    pool->busy--;
    pthread_mutex_unlock(&pool->lock);
    eventfd_write(pool->doorbell, 1);
}

/* NULL when the pool stops. */
static struct job *await_job(struct pool *pool)
{
    pthread_mutex_lock(&pool->lock);
    while (STAILQ_EMPTY(&pool->waiting) && !pool->stopping)
        pthread_cond_wait(&pool->wanted, &pool->lock);
    struct job *job = queue_pop(&pool->waiting);
    pthread_mutex_unlock(&pool->lock);
    return job;
}

static void *work(void *context)
{
    struct job *job;

    while ((job = await_job(context)) != NULL)
        run_job(context, job);
    return NULL;
}

static void finish_jobs(evutil_socket_t doorbell, short events, void *context)
{
    struct pool *pool = context;
    struct queue done = STAILQ_HEAD_INITIALIZER(done);
    eventfd_t rings;
    struct job *job;

    (void)events;
    eventfd_read(doorbell, &rings);
    pthread_mutex_lock(&pool->lock);
    STAILQ_CONCAT(&done, &pool->done);
    pthread_mutex_unlock(&pool->lock);

    while ((job = queue_pop(&done)) != NULL) {
        pool->unfinished--;
        job->finish(job->context);
    }
}

struct pool *pool_create(struct event_base *loop, struct heap *heap, size_t most_threads)
{
    struct pool *pool = heap_zalloc(heap, 1, sizeof *pool + most_threads * sizeof(pthread_t));

    if (pool == NULL)
        return NULL;
    pool->heap = heap;
    pool->most_threads = most_threads;
    STAILQ_INIT(&pool->waiting);
    STAILQ_INIT(&pool->done);
    pthread_mutex_init(&pool->lock, NULL);
    pthread_cond_init(&pool->wanted, NULL);
    pool->doorbell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (pool->doorbell >= 0)
        pool->on_doorbell =
            event_new(loop, pool->doorbell, EV_READ | EV_PERSIST, finish_jobs, pool);
    if (pool->on_doorbell == NULL || event_add(pool->on_doorbell, NULL) != 0) {
        pool_destroy(pool);
        return NULL;
    }
    return pool;
}

void pool_destroy(struct pool *pool)
{
    if (pool == NULL)
        return;
    pthread_mutex_lock(&pool->lock);
    pool->stopping = true;
    pthread_mutex_unlock(&pool->lock);
    pthread_cond_broadcast(&pool->wanted);
    for (size_t i = 0; i < pool->thread_count; i++)
        pthread_join(pool->threads[i], NULL);

    if (pool->on_doorbell != NULL)
        event_free(pool->on_doorbell);
    if (pool->doorbell >= 0)
        close(pool->doorbell);
    pthread_cond_destroy(&pool->wanted);
    pthread_mutex_destroy(&pool->lock);
    heap_free(pool->heap, pool);
}

/* Workers inherit a full signal mask, so that signals reach the loop and interrupt no I/O. */
static void add_thread(struct pool *pool)
{
    sigset_t all;
    sigset_t before;

    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    if (pthread_create(&pool->threads[pool->thread_count], NULL, work, pool) == 0)
        pool->thread_count++;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

void pool_submit(struct pool *pool, struct job *job)
{
    assert(!in_job);
    pool->unfinished++;
    pthread_mutex_lock(&pool->lock);
    STAILQ_INSERT_TAIL(&pool->waiting, job, link);
    size_t busy = ++pool->busy;
    pthread_mutex_unlock(&pool->lock);

    if (busy > pool->thread_count && pool->thread_count < pool->most_threads)
        add_thread(pool);
    if (pool->thread_count > 0)
        pthread_cond_signal(&pool->wanted);
    else /* the system refuses threads: better slow than stuck */
        run_job(pool, await_job(pool));
}

bool pool_is_idle(const struct pool *pool)
{
    return pool->unfinished == 0;
}

bool pool_in_job(void)
{
    return in_job;
}
