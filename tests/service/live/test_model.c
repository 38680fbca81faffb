/* Front ends and workers keep requests in flight at once, while the daemon is killed and stopped.
 * Every reply must fit the ledger. The seed fixes the random choices, but not the timing.
 * MATCHD_TEST_ROUNDS sets the length of each test, and MATCHD_TEST_SEED the seed. */
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/param.h>

#include "tests/service/live/history.h"
#include "tests/service/live/lobby.h"
#include "tests/support/random.h"

#define FRONT_ENDS 3
#define WORKERS 4
#define CLIENTS (FRONT_ENDS + WORKERS)
#define CALLS_A_ROUND 150
#define RECENT_IDS 32
#define PATIENCE_MS 120000

struct client {
    struct peer *peer;
    bool busy;
    struct call call;
    uint64_t held[CALL_MAX_IDS]; /* from its last Reserve */
    size_t held_count;
};

struct trial {
    struct stage *stage;
    wire_settings *settings;
    bool durable;
    struct random random;
    struct client clients[CLIENTS];
    uint64_t recent[RECENT_IDS]; /* any worker may end these, late or once more */
    size_t ids_seen;
    uint64_t snapshots;
    struct history history;
    struct ledger ledger;
};

static uint32_t draw(struct trial *trial, uint64_t bound)
{
    return (uint32_t)random_below(&trial->random, bound);
}

static bool chance(struct trial *trial, unsigned percent)
{
    return random_chance(&trial->random, percent);
}

/* ---- Requests ---- */

static void send_call(struct client *client, wire_request *request)
{
    peer_send(client->peer, request);
    client->busy = true;
}

/* Every fourth vertex has a name, as read_vertices expects. */
static void print_vertex(FILE *out, uint32_t vertex)
{
    fprintf(out, vertex % 4 == 3 ? " v%u" : " %u", vertex);
}

static void send_updates(struct trial *trial, struct client *client, const struct update *updates,
                         size_t count)
{
    char script[CALL_MAX_UPDATES * 32];
    FILE *out = check_allocated(fmemopen(script, sizeof script, "w"));

    history_begin(&trial->history, &client->call, CALL_BATCH);
    client->call.positions = client->call.count = count;
    for (size_t i = 0; i < count; i++) {
        client->call.updates[i] = updates[i];
        fputc(" +-x   j"[updates[i].operation], out);
        print_vertex(out, updates[i].u);
        if (updates[i].operation <= OPERATION_DELETE)
            print_vertex(out, updates[i].v);
        if (updates[i].lifetime_ms != 0)
            fprintf(out, " @%u", updates[i].lifetime_ms);
        fputs("; ", out);
    }
    fclose(out);
    send_call(client, batch_script(script));
}

static uint32_t draw_lifetime(struct trial *trial)
{
    if (chance(trial, 12))
        return 1 + draw(trial, LEDGER_BRIEF_MS);
    return chance(trial, 30) ? HOUR_MS : 0;
}

/* Front ends know nothing of the session, so many of their edges come after an end has left.
 * Neighbours are near one another, for the same edges to come and go again. */
static void send_random_batch(struct trial *trial, struct client *client)
{
    struct update updates[CALL_MAX_UPDATES];
    size_t count = 1 + draw(trial, chance(trial, 30) ? CALL_MAX_UPDATES : 6);
    uint32_t u = 0;

    for (size_t i = 0; i < count; i++) {
        uint32_t kind = draw(trial, 100);

        if (i == 0 || chance(trial, 40))
            u = draw(trial, LEDGER_VERTICES);
        updates[i] = (struct update){kind < 30   ? OPERATION_JOIN
                                     : kind < 85 ? OPERATION_INSERT
                                     : kind < 95 ? OPERATION_DELETE
                                                 : OPERATION_REMOVE,
                                     u, (u + draw(trial, 6)) % LEDGER_VERTICES,
                                     kind < 85 ? draw_lifetime(trial) : 0};
    }
    send_updates(trial, client, updates, count);
}

static void send_churn(struct trial *trial, struct client *client)
{
    wire_request *request = batch_churn(OPERATION_JOIN);

    history_begin(&trial->history, &client->call, CALL_BATCH);
    client->call.positions = request->batch->operations.len;
    send_call(client, request);
}

static void send_list(struct trial *trial, struct client *client)
{
    history_begin(&trial->history, &client->call, CALL_LIST);
    send_call(client, REQUEST(LIST, list, .subject = WIRE_SUBJECT(GRAPH)));
}

static void send_reserve(struct trial *trial, struct client *client)
{
    wire_request *request = RESERVE(.count = 1 + draw(trial, CALL_MAX_IDS));

    request->reserve->lease_ms = chance(trial, 30) ? 1 + draw(trial, LEDGER_BRIEF_MS) : HOUR_MS;
    request->reserve->wait_ms = chance(trial, 50) ? 1 + draw(trial, 10) : 0;
    history_begin(&trial->history, &client->call, CALL_RESERVE);
    client->call.reserve = *request->reserve;
    send_call(client, request);
}

static void send_end(struct trial *trial, struct client *client, enum ending asked,
                     const uint64_t *ids, size_t count)
{
    struct call *call = &client->call;

    history_begin(&trial->history, call, CALL_END);
    call->positions = 1;
    call->asked = asked;
    call->count = count;
    memcpy(call->ids, ids, count * sizeof *ids);
    send_call(client, asked == ENDING_CONFIRMED
                          ? REQUEST(CONFIRM, confirm, .n_ids = count, .ids = call->ids)
                          : REQUEST(RELEASE, release, .n_ids = count, .ids = call->ids,
                                    .decline = asked == ENDING_DECLINED));
}

static void act_as_front_end(struct trial *trial, struct client *client)
{
    if (chance(trial, 90)) {
        send_random_batch(trial, client);
    } else if (chance(trial, 60)) {
        send_list(trial, client);
    } else if (chance(trial, 85)) {
        history_begin(&trial->history, &client->call, CALL_MAXIMIZE);
        send_call(client, REQUEST(MAXIMIZE, maximize, ));
    } else {
        send_churn(trial, client);
    }
}

/* A slow worker leaves what it holds for later, or to its lease. */
static void act_as_worker(struct trial *trial, struct client *client)
{
    enum ending asked = chance(trial, 50)   ? ENDING_CONFIRMED
                        : chance(trial, 60) ? ENDING_RELEASED
                                            : ENDING_DECLINED;

    if (client->held_count > 0 && chance(trial, 65)) {
        send_end(trial, client, asked, client->held, client->held_count);
    } else if (trial->ids_seen > 0 && chance(trial, 40)) {
        uint64_t ids[3];

        for (size_t i = 0; i < COUNT(ids); i++)
            ids[i] = trial->recent[draw(trial, MIN(trial->ids_seen, RECENT_IDS))];
        send_end(trial, client, asked, ids, COUNT(ids));
    } else {
        send_reserve(trial, client);
    }
    client->held_count = 0;
}

/* ---- Replies ---- */

static void take_reply(struct trial *trial, struct client *client, const wire_response *reply)
{
    client->busy = false;
    history_add(&trial->history, &client->call, reply);
    if (reply == NULL || reply->body_case != WIRE_RESPONSE(RESERVED))
        return;
    for (size_t i = 0; i < reply->reserved->n_ids; i++) {
        client->held[client->held_count++] = reply->reserved->ids[i];
        trial->recent[trial->ids_seen++ % RECENT_IDS] = reply->reserved->ids[i];
    }
}

static void await_reply(struct trial *trial, struct client *client)
{
    const wire_response *reply = peer_receive(client->peer);

    if (reply == NULL)
        check_fail("the daemon hung up:\n%s", process_output(trial->stage->daemon.process));
    take_reply(trial, client, reply);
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
            (i < FRONT_ENDS ? act_as_front_end : act_as_worker)(trial, &trial->clients[i]);
    if (chance(trial, 70))
        await_any_reply(trial);
    process_signal(trial->stage->daemon.process, signal);
    for (struct client *client = trial->clients; client < trial->clients + CLIENTS; client++) {
        const wire_response *reply = client->busy ? peer_receive(client->peer) : NULL;

        if (reply != NULL && reply->body_case == WIRE_RESPONSE(ERROR))
            assert_int_equal(reply->error->code, ERROR_SHUTTING_DOWN);
        else if (client->busy && (reply != NULL || signal == SIGKILL))
            take_reply(trial, client, reply);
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
    take_reply(trial, client, NULL);
    client->peer = lobby_enter(trial->stage, NULL);
}

/* ---- Rounds ---- */

static void run_traffic(struct trial *trial)
{
    bool workers_die = chance(trial, 25);

    for (size_t calls = 0; calls < CALLS_A_ROUND;) {
        size_t index = draw(trial, CLIENTS);
        struct client *client = &trial->clients[index];

        if (client->busy) {
            await_any_reply(trial);
            continue;
        }
        (index < FRONT_ENDS ? act_as_front_end : act_as_worker)(trial, client);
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

/* Settles the ledger's doubts, and breaks the reservations whose ids nobody got. */
static void audit(struct trial *trial)
{
    struct client *client = &trial->clients[0];
    struct update deletions[LEDGER_VERTICES / 2];
    uint32_t mates[LEDGER_VERTICES];
    char script[8 * LEDGER_VERTICES];
    FILE *out = check_allocated(fmemopen(script, sizeof script, "w"));
    size_t count = 0;

    send_list(trial, client);
    await_reply(trial, client);
    fputc('?', out);
    for (uint32_t vertex = 0; vertex < LEDGER_VERTICES; vertex++)
        print_vertex(out, vertex);
    fclose(out);

    wire_request *status =
        REQUEST(STATUS, status, .vertices = batch_script(script)->batch->vertices);
    const wire_mates *seen = peer_call(client->peer, status, WIRE_RESPONSE(MATES))->mates;
    assert_int_equal(seen->states.len, LEDGER_VERTICES);
    assert_int_equal(read_vertices(seen->mates, mates), LEDGER_VERTICES);
    history_replay(&trial->history, &trial->ledger, seen->position);
    for (uint32_t u = 0; u < LEDGER_VERTICES; u++)
        if (!ledger_see_state(&trial->ledger, u, seen->states.data[u], mates[u]) && u < mates[u])
            deletions[count++] = (struct update){OPERATION_DELETE, u, mates[u], 0};

    if (count > 0) {
        send_updates(trial, client, deletions, count);
        await_reply(trial, client);
        history_replay(&trial->history, &trial->ledger, trial->history.highest_position);
    }
    trial->ledger.unseen = 0;
}

/* With every reservation ended, whatever has a brief lifetime must go. */
static void await_expiries(struct trial *trial)
{
    const struct ledger *ledger = &trial->ledger;
    struct client *client = &trial->clients[0];
    uint64_t deadline = now_ms() + PATIENCE_MS;

    for (size_t i = 0; i < ledger->reservation_count; i++) {
        if (ledger->reservations[i].may_stand) {
            send_end(trial, client, ENDING_RELEASED, &ledger->reservations[i].id, 1);
            await_reply(trial, client);
        }
    }
    for (audit(trial); ledger_awaits_expiry(ledger); audit(trial))
        if (peer_hears(client->peer, 5) || now_ms() > deadline)
            check_fail("at position %" PRIu64 ": a lifetime does not end", ledger->position);
}

/* The run must have met what it is meant to test. */
static void check_coverage(struct trial *trial)
{
    const wire_statistics *statistics = say_stats(trial->clients[0].peer);

    for (int ending = ENDING_CONFIRMED; ending < ENDING_KINDS; ending++)
        assert_true(trial->ledger.endings[ending] > 0);
    assert_true(statistics->expired_edges > 0 && statistics->expired_vertices > 0);
    assert_int_equal(statistics->ignored_unjoined > 0, trial->ledger.roster);
    assert_int_equal(trial->snapshots > 0, trial->durable);
}

static void run_trial(struct stage *stage, bool durable, wire_settings *settings)
{
    static struct trial trial;
    uint64_t rounds = check_setting("MATCHD_TEST_ROUNDS", 30);

    free(trial.ledger.reservations);
    memset(&trial, 0, sizeof trial);
    trial.stage = stage;
    trial.settings = settings;
    trial.durable = durable;
    trial.random.state = check_setting("MATCHD_TEST_SEED", 1);
    trial.ledger.roster = settings->roster;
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
