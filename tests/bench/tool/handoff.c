/* Times the way from a front end's "join, with an edge" to the reply of a worker who waits. */
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdio.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/mirror.h"
#include "tests/bench/tool/tool.h"

#define WAIT_MS 120000

struct handoff {
    size_t trips;
    struct mirror worker;
    sem_t idle; /* the worker is about to wait */
    _Atomic double start;
    struct latencies latencies;
};

/* Trip i pairs the players 2i and 2i+1. */
static void *work(void *context)
{
    struct handoff *handoff = context;
    struct mirror *worker = &handoff->worker;

    for (size_t trip = 0; trip < handoff->trips; trip++) {
        sem_post(&handoff->idle);

        const struct matchd_reserved *reserved =
            matchd_reserve(worker->client, 1, 0, WAIT_MS, &worker->error);
        latencies_add_since(&handoff->latencies, handoff->start);
        mirror_expect(worker, reserved != NULL);
        if (reserved->count != 1 || reserved->vertices[0].number / 2 != trip ||
            reserved->vertices[1].number != (reserved->vertices[0].number ^ 1))
            tool_fail("wrong result: the worker did not get the pair that was made");
        mirror_expect(worker,
                      matchd_confirm(worker->client, reserved->ids, 1, NULL, &worker->error));
    }
    return NULL;
}

static void send_pair(struct handoff *handoff, struct mirror *front, uint64_t first)
{
    struct matchd_vertex waiter = matchd_number(first);
    struct matchd_vertex newcomer = matchd_number(first + 1);

    /* Two round trips give the worker's request the time to arrive. */
    mirror_expect(front, matchd_join(front->client, waiter, 0, &front->error) &&
                             matchd_sync(front->client, &front->error) &&
                             matchd_ping(front->client, &front->error));
    handoff->start = tool_now();
    mirror_expect(front, matchd_join(front->client, newcomer, 0, &front->error) &&
                             matchd_insert(front->client, waiter, newcomer, &front->error) &&
                             matchd_sync(front->client, &front->error));
}

void command_handoff(char **arguments)
{
    struct matchd_settings settings = {
        .size = sizeof settings, .roster = true, .linger = MATCHD_SWITCH_ON, .linger_ms = 0};
    struct handoff handoff = {.trips = tool_count(arguments[1])};
    struct mirror front = {.settings = &settings};
    pthread_t thread;

    mirror_connect(&front, arguments[0], "lobby");
    mirror_connect(&handoff.worker, arguments[0], "lobby");
    if (sem_init(&handoff.idle, 0, 0) != 0 || pthread_create(&thread, NULL, work, &handoff) != 0)
        tool_fail("cannot start a thread");
    for (size_t trip = 0; trip < handoff.trips; trip++) {
        sem_wait(&handoff.idle);
        send_pair(&handoff, &front, 2 * trip);
    }
    pthread_join(thread, NULL);
    printf("{\"pairs\": %zu, ", mirror_check(&front, NULL));
    latencies_conclude(&handoff.latencies);
    puts("}");
    sem_destroy(&handoff.idle);
    mirror_destroy(&handoff.worker);
    mirror_destroy(&front);
}
