#include <pthread.h>

#include "daemon/base/pool.h"
#include "tests/support/check.h"

#define JOBS 64

struct errand {
    struct job job;
    pthread_barrier_t *meeting;
    pthread_t ran_on;
    pthread_t finished_on;
    int finishes;
};

static void run_errand(void *context)
{
    struct errand *errand = context;

    errand->ran_on = pthread_self();
    if (errand->meeting != NULL)
        pthread_barrier_wait(errand->meeting);
}

static void finish_errand(void *context)
{
    struct errand *errand = context;

    errand->finished_on = pthread_self();
    errand->finishes++;
}

static void run_errands(size_t threads, size_t count, pthread_barrier_t *meeting)
{
    struct event_base *loop = check_allocated(event_base_new());
    struct heap heap = {0};
    struct pool *pool = check_allocated(pool_create(loop, &heap, threads));
    struct errand errands[JOBS];

    for (size_t i = 0; i < count; i++) {
        errands[i] = (struct errand){
            .job = {.run = run_errand, .finish = finish_errand, .context = &errands[i]},
            .meeting = meeting};
        pool_submit(pool, &errands[i].job);
    }
    while (!pool_is_idle(pool))
        event_base_loop(loop, EVLOOP_ONCE);
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(errands[i].finishes, 1);
        assert_false(pthread_equal(errands[i].ran_on, pthread_self()));
        assert_true(pthread_equal(errands[i].finished_on, pthread_self()));
    }
    pool_destroy(pool);
    event_base_free(loop);
    assert_int_equal(heap_used(&heap), 0);
}

static void jobs_run_on_workers_and_finish_on_the_loop(void **state)
{
    run_errands(2, JOBS, NULL);
}

/* No job ends until all have begun. */
static void a_long_job_does_not_hold_up_the_next(void **state)
{
    pthread_barrier_t meeting;

    pthread_barrier_init(&meeting, NULL, 4);
    run_errands(4, 4, &meeting);
    pthread_barrier_destroy(&meeting);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jobs_run_on_workers_and_finish_on_the_loop),
        cmocka_unit_test(a_long_job_does_not_hold_up_the_next),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
