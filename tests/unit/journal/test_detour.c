#include <pthread.h>
#include <semaphore.h>
#include <unistd.h>

#include "daemon/journal/detour.h"
#include "tests/support/check.h"

struct trip {
    struct heap heap;
    struct event_base *loop;
    struct detour *detour;
    struct job job;
    pthread_t home;
    struct event *on_call; /* a job that is stuck writes to `call`, and waits for `answered` */
    int call[2];
    sem_t answered;
    int stuck_every; /* 0 for never */
    bool answer_breaks;
    int wanted;
    int runs;
    int finishes;
    int answers;
    int faults; /* counted, since an assertion cannot fail on another thread */
};

static bool is_home(const struct trip *trip)
{
    return pthread_equal(pthread_self(), trip->home);
}

static void run(void *context)
{
    struct trip *trip = context;

    assert_true(is_home(trip));
    trip->runs++;
    if (trip->stuck_every == 0 || trip->runs % trip->stuck_every != 0)
        return;
    assert_int_equal(write(trip->call[1], "", 1), 1);
    sem_wait(&trip->answered);
}

static void answer(evutil_socket_t call, short events, void *context)
{
    struct trip *trip = context;
    char byte;

    trip->answers++;
    trip->faults += read(call, &byte, 1) != 1 || is_home(trip) || detour_offer(trip->detour, NULL);
    if (trip->answer_breaks)
        event_base_loopbreak(trip->loop);
    sem_post(&trip->answered);
}

static void offer(evutil_socket_t unused, short events, void *context)
{
    struct trip *trip = context;

    assert_true(detour_offer(trip->detour, &trip->job));
}

static void finish(void *context)
{
    struct trip *trip = context;

    assert_true(is_home(trip));
    if (++trip->finishes < trip->wanted)
        offer(-1, 0, trip);
    else if (!trip->answer_breaks)
        event_base_loopbreak(trip->loop);
}

static void travel(struct trip *trip)
{
    trip->loop = check_allocated(event_base_new());
    trip->detour = check_allocated(detour_create(trip->loop, &trip->heap));
    trip->job = (struct job){.run = run, .finish = finish, .context = trip};
    trip->home = pthread_self();
    assert_int_equal(sem_init(&trip->answered, 0, 0), 0);
    assert_int_equal(pipe(trip->call), 0);
    trip->on_call =
        check_allocated(event_new(trip->loop, trip->call[0], EV_READ | EV_PERSIST, answer, trip));
    assert_int_equal(event_add(trip->on_call, NULL), 0);
    assert_int_equal(event_base_once(trip->loop, -1, EV_TIMEOUT, offer, trip, NULL), 0);

    assert_false(detour_offer(trip->detour, &trip->job));
    assert_true(detour_dispatch(trip->detour));
    assert_false(detour_offer(trip->detour, &trip->job));
    assert_int_equal(trip->runs, trip->wanted);
    assert_int_equal(trip->finishes, trip->wanted);
    assert_int_equal(trip->faults, 0);

    detour_destroy(trip->detour);
    event_free(trip->on_call);
    event_base_free(trip->loop);
    close(trip->call[0]);
    close(trip->call[1]);
    sem_destroy(&trip->answered);
    assert_int_equal(heap_used(&trip->heap), 0);
}

static void jobs_follow_one_another_without_an_event(void **state)
{
    travel(&(struct trip){.wanted = 1000});
}

static void the_loop_goes_on_while_a_job_is_stuck(void **state)
{
    for (int every = 1; every <= 3; every++) {
        struct trip trip = {.wanted = 30, .stuck_every = every};

        travel(&trip);
        assert_int_equal(trip.answers, 30 / every);
    }
}

static void a_break_during_a_job_ends_the_loop_after_it(void **state)
{
    travel(&(struct trip){.wanted = 1, .stuck_every = 1, .answer_breaks = true});
}

static void a_job_that_is_offered_at_the_break_still_runs(void **state)
{
    travel(&(struct trip){.wanted = 3, .stuck_every = 2, .answer_breaks = true});
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(jobs_follow_one_another_without_an_event),
        cmocka_unit_test(the_loop_goes_on_while_a_job_is_stuck),
        cmocka_unit_test(a_break_during_a_job_ends_the_loop_after_it),
        cmocka_unit_test(a_job_that_is_offered_at_the_break_still_runs),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
