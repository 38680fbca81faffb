/* Front ends and workers keep requests in flight at once, while the daemon is killed and stopped.
 * Every reply must fit the ledger. The seed fixes the random choices, but not the timing.
 * MATCHD_TEST_ROUNDS sets the length of each test, and MATCHD_TEST_SEED the seed. */
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>

#include "tests/service/live/crowd.h"
#include "tests/service/live/lobby.h"

#define FRONT_ENDS 3
#define WORKERS 4
#define CLIENTS (FRONT_ENDS + WORKERS)
#define CALLS_A_ROUND 150
#define PATIENCE_MS 120000

struct trial {
    struct stage *stage;
    wire_settings *settings;
    bool durable;
    struct client clients[CLIENTS];
    uint64_t snapshots;
    struct crowd crowd;
};

static bool chance(struct trial *trial, unsigned percent)
{
    return random_chance(&trial->crowd.random, percent);
}

static void act(struct trial *trial, size_t index)
{
    (index < FRONT_ENDS ? crowd_act_as_front_end : crowd_act_as_worker)(&trial->crowd,
                                                                        &trial->clients[index]);
}

static void expect_service(struct trial *trial, bool served)
{
    if (!served)
        check_fail("the daemon does not serve:\n%s", process_output(trial->stage->daemon.process));
}

static void await_reply(struct trial *trial, struct client *client)
{
    expect_service(trial, crowd_receive(&trial->crowd, client));
}

static void await_any_reply(struct trial *trial)
{
    struct pollfd sockets[CLIENTS];

    for (size_t i = 0; i < CLIENTS; i++)
        sockets[i] = (struct pollfd){trial->clients[i].peer->socket, POLLIN, 0};
    assert_true(poll(sockets, CLIENTS, PATIENCE_MS) > 0);
    for (size_t i = 0; i < CLIENTS; i++)
        if (sockets[i].revents != 0)
            await_reply(trial, &trial->clients[i]);
}

/* ---- Deaths ---- */

static void start_daemon(struct trial *trial)
{
    const char *state = scratch_path(trial->stage->scratch, "state");

    stage_start(trial->stage, trial->durable ? ARGUMENTS("--state-dir", state) : NULL);
    for (size_t i = 0; i < CLIENTS; i++)
        trial->clients[i].peer = lobby_enter(trial->stage, trial->settings);
}

/* After SIGTERM, a request without a reply was not taken. After SIGKILL, it may have been. */
static void restart_daemon(struct trial *trial, int signal)
{
    trial->snapshots += stage_metric(trial->stage, "matchd_snapshots_total");
    for (size_t i = 0; i < CLIENTS; i++)
        if (!trial->clients[i].busy)
            act(trial, i);
    if (chance(trial, 70))
        await_any_reply(trial);
    process_signal(trial->stage->daemon.process, signal);
    for (struct client *client = trial->clients; client < trial->clients + CLIENTS; client++) {
        const wire_response *reply = client->busy ? peer_receive(client->peer) : NULL;

        if (reply != NULL && reply->body_case == WIRE_RESPONSE(ERROR))
            assert_int_equal(reply->error->code, ERROR_SHUTTING_DOWN);
        else if (client->busy && (reply != NULL || signal == SIGKILL))
            crowd_take_reply(&trial->crowd, client, reply);
        client->busy = false;
    }
    stage_dismiss_all(trial->stage);
    if (signal == SIGKILL)
        daemon_kill(&trial->stage->daemon);
    else
        stage_await_exit(trial->stage);
    start_daemon(trial);
}

static void kill_worker(struct trial *trial, struct client *client)
{
    peer_abort(client->peer);
    stage_dismiss(trial->stage, client->peer);
    crowd_take_reply(&trial->crowd, client, NULL);
    client->peer = lobby_enter(trial->stage, NULL);
}

/* ---- Rounds ---- */

static void run_traffic(struct trial *trial)
{
    bool workers_die = chance(trial, 25);

    for (size_t calls = 0; calls < CALLS_A_ROUND;) {
        size_t index = random_below(&trial->crowd.random, CLIENTS);
        struct client *client = &trial->clients[index];

        if (client->busy) {
            await_any_reply(trial);
            continue;
        }
        act(trial, index);
        if (workers_die && client->call.kind == CALL_RESERVE && chance(trial, 10))
            kill_worker(trial, client);
        calls++;
    }
}

static void await_quiet(struct trial *trial)
{
    for (size_t i = 0; i < CLIENTS; i++)
        if (trial->clients[i].busy)
            await_reply(trial, &trial->clients[i]);
    stage_await_metric(trial->stage, "matchd_connections", 0, trial->stage->peer_count);
}

static void audit(struct trial *trial)
{
    expect_service(trial, crowd_audit(&trial->crowd, &trial->clients[0]));
}

/* With every reservation ended, whatever has a brief lifetime must go. */
static void await_expiries(struct trial *trial)
{
    const struct ledger *ledger = &trial->crowd.ledger;
    struct client *client = &trial->clients[0];
    uint64_t deadline = now_ms() + PATIENCE_MS;

    expect_service(trial, crowd_release_all(&trial->crowd, client));
    for (audit(trial); ledger_awaits_expiry(ledger); audit(trial))
        if (peer_hears(client->peer, 5) || now_ms() > deadline)
            check_fail("at position %" PRIu64 ": a lifetime does not end", ledger->position);
}

/* The run must have met what it is meant to test. */
static void check_coverage(struct trial *trial)
{
    const wire_statistics *statistics = say_stats(trial->clients[0].peer);

    for (int ending = ENDING_CONFIRMED; ending < ENDING_KINDS; ending++)
        assert_true(trial->crowd.ledger.endings[ending] > 0);
    assert_true(statistics->expired_edges > 0 && statistics->expired_vertices > 0);
    assert_int_equal(statistics->ignored_unjoined > 0, trial->crowd.ledger.roster);
    assert_int_equal(trial->snapshots > 0, trial->durable);
}

static void run_trial(struct stage *stage, bool durable, wire_settings *settings)
{
    static struct trial trial;
    uint64_t rounds = check_setting("MATCHD_TEST_ROUNDS", 30);

    free(trial.crowd.ledger.reservations);
    memset(&trial, 0, sizeof trial);
    trial.stage = stage;
    trial.settings = settings;
    trial.durable = durable;
    trial.crowd.random.state = check_setting("MATCHD_TEST_SEED", 1);
    trial.crowd.ledger.roster = settings->roster;
    start_daemon(&trial);
    for (uint64_t round = 1; round <= rounds; round++) {
        run_traffic(&trial);
        if (durable && round % 2 == 0)
            restart_daemon(&trial, round % 6 == 0 ? SIGTERM : SIGKILL);
        await_quiet(&trial);
        audit(&trial);
        if (round % 5 == 0)
            await_expiries(&trial);
    }
    check_coverage(&trial);
}

static void in_memory_with_a_roster(void **state)
{
    run_trial(*state, false, MESSAGE(settings, LINGER(0), .roster = true));
}

static void in_memory_and_improving(void **state)
{
    run_trial(*state, false, MESSAGE(settings, LINGER(2), IMPROVING));
}

static void durable_with_a_roster_and_improving(void **state)
{
    run_trial(*state, true, MESSAGE(settings, LINGER(1), IMPROVING, .roster = true));
}

static void durable_in_short_blocks(void **state)
{
    run_trial(*state, true, MESSAGE(settings, LINGER_OFF, .max_block = 50));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(in_memory_with_a_roster),
        STAGE_TEST(in_memory_and_improving),
        STAGE_TEST(durable_with_a_roster_and_improving),
        STAGE_TEST(durable_in_short_blocks),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
