/* Times a lobby from the first join to the last confirmation. A front end sends players in
 * batches, and two workers reserve and confirm all that they can get. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/bench/tool/commands.h"
#include "tests/bench/tool/mirror.h"
#include "tests/bench/tool/tool.h"

#define WORKERS 2
#define EDGES_EACH 10
#define HOUR_MS 3600000
#define WAIT_MS 100
#define MOST_PAIRS 16384

/* Players have their edges within a group, which is one batch. So no edge comes after one of its
 * ends was confirmed, and the roster spares the daemon no work. */
#define GROUP 2000

struct lobby {
    size_t players;
    atomic_uchar *confirmations; /* for each player */
    atomic_bool all_sent;
};

struct worker {
    struct lobby *lobby;
    struct mirror mirror;
    pthread_t thread;
    size_t requests;
    double last_confirmed;
};

/* Another player of the group. */
static uint64_t neighbour(uint64_t player, unsigned index)
{
    struct random random = {.state = player * EDGES_EACH + index};

    return player - player % GROUP + (player + 1 + random_below(&random, GROUP - 1)) % GROUP;
}

static bool chose(uint64_t player, uint64_t other)
{
    for (unsigned i = 0; i < EDGES_EACH; i++)
        if (neighbour(player, i) == other)
            return true;
    return false;
}

static void send_group(struct mirror *front, uint64_t first)
{
    for (uint64_t player = first; player < first + GROUP; player++)
        mirror_expect(front,
                      matchd_join(front->client, matchd_number(player), HOUR_MS, &front->error));
    for (uint64_t player = first; player < first + GROUP; player++) {
        struct matchd_operation edges[EDGES_EACH];

        for (unsigned i = 0; i < EDGES_EACH; i++)
            edges[i] = (struct matchd_operation){
                MATCHD_INSERT, {.number = player}, {.number = neighbour(player, i)}};
        mirror_expect(front, matchd_submit(front->client, edges, EDGES_EACH, &front->error));
    }
    mirror_expect(front, matchd_push(front->client, &front->error));
}

static void note_pairs(struct lobby *lobby, const struct matchd_reserved *reserved)
{
    for (size_t i = 0; i < 2 * reserved->count; i++) {
        uint64_t player = reserved->vertices[i].number;
        uint64_t mate = reserved->vertices[i ^ 1].number;

        if (player >= lobby->players ||
            (i % 2 == 0 && !chose(player, mate) && !chose(mate, player)))
            tool_fail("wrong result: a pair without an edge was confirmed");
        if (lobby->confirmations[player]++ != 0)
            tool_fail("wrong result: a player was confirmed twice");
    }
}

static void *work(void *context)
{
    struct worker *worker = context;
    struct mirror *mirror = &worker->mirror;

    for (;;) {
        bool all_sent = worker->lobby->all_sent;
        const struct matchd_reserved *reserved = matchd_reserve(
            mirror->client, MOST_PAIRS, HOUR_MS, all_sent ? 0 : WAIT_MS, &mirror->error);

        mirror_expect(mirror, reserved != NULL);
        if (reserved->count == 0 && all_sent)
            return NULL;
        if (reserved->count == 0)
            continue;
        mirror_expect(mirror, matchd_confirm(mirror->client, reserved->ids, reserved->count, NULL,
                                             &mirror->error));
        note_pairs(worker->lobby, reserved);
        worker->requests++;
        worker->last_confirmed = tool_now();
    }
}

/* Those who are left must all be there, with no edge between them. Returns the others' number. */
static size_t check_rest(const struct lobby *lobby, struct mirror *front)
{
    size_t left = 0;

    for (uint64_t player = 0; player < lobby->players; player++) {
        if (lobby->confirmations[player] != 0)
            continue;
        left++;
        for (unsigned i = 0; i < EDGES_EACH; i++)
            if (lobby->confirmations[neighbour(player, i)] == 0)
                tool_fail("wrong result: a pair was never offered");
    }
    mirror_flush(front);

    const struct matchd_statistics *statistics = mirror_statistics(front);
    if (statistics->vertices != left || statistics->edges != 0 || statistics->ignored_unjoined != 0)
        tool_fail("wrong result: the session does not hold just the players who are left");
    return lobby->players - left;
}

void command_lobby(char **arguments)
{
    struct matchd_settings settings = {.size = sizeof settings, .roster = true};
    struct lobby lobby = {.players = (tool_count(arguments[1]) + GROUP - 1) / GROUP * GROUP};
    struct mirror front = {.settings = &settings};
    struct worker workers[WORKERS] = {0};
    size_t requests = 0;
    double end = 0;

    lobby.confirmations = tool_allocate(lobby.players, sizeof *lobby.confirmations);
    mirror_connect(&front, arguments[0], "lobby");
    for (struct worker *worker = workers; worker < workers + WORKERS; worker++) {
        worker->lobby = &lobby;
        mirror_connect(&worker->mirror, arguments[0], "lobby");
        if (pthread_create(&worker->thread, NULL, work, worker) != 0)
            tool_fail("cannot start a thread");
    }

    double start = tool_now();
    for (uint64_t first = 0; first < lobby.players; first += GROUP)
        send_group(&front, first);
    mirror_flush(&front);
    lobby.all_sent = true;
    for (struct worker *worker = workers; worker < workers + WORKERS; worker++) {
        pthread_join(worker->thread, NULL);
        mirror_destroy(&worker->mirror);
        requests += worker->requests;
        end = worker->last_confirmed > end ? worker->last_confirmed : end;
    }

    size_t confirmed = check_rest(&lobby, &front);
    printf("{\"players\": %zu, \"confirmed\": %zu, \"confirms\": %zu, \"seconds\": %.9f}\n",
           lobby.players, confirmed, requests, end - start);
    mirror_destroy(&front);
    free(lobby.confirmations);
}
