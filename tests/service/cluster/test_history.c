/* Writers, readers and workers use three nodes while one fault follows another, and every reply
 * must fit a model: the visitors' the ledger, and the counters' their own arithmetic.
 *
 * Each kind of fault comes once, and then they come at random up to MATCHD_TEST_FAULTS in all.
 * MATCHD_TEST_SEED fixes the random choices, but not the timing. */
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/wait.h>

#include "tests/service/cluster/counters.h"
#include "tests/service/cluster/stragglers.h"
#include "tests/service/cluster/visitors.h"
#include "tests/service/live/lobby.h"

#define NODES VISITORS_NODES
#define LEASE "500ms"
#define STORE_TIMEOUT_MS 1500
#define OPTIONS ARGUMENTS("--store-timeout", "1500ms", "--unload-after", "100ms")
#define TURN_REQUESTS 40
#define PATIENCE_MS 120000
#define LOG_TAIL 6000

struct trial {
    struct fleet *fleet;
    struct random random; /* for the faults alone, so that a seed fixes their order */
    struct visitors visitors;
    struct counters *counters;
    struct stragglers stragglers;
    struct fleet_node *victim;
    bool passed;
};

static struct trial trial;

/* ---- Traffic ---- */

static void run_until(bool (*done)(void), const char *what)
{
    for (uint64_t start = now_ms(); !done(); visitors_step(&trial.visitors)) {
        counters_have_advanced(trial.counters);
        if (now_ms() - start > PATIENCE_MS)
            check_fail("waited in vain until %s", what);
    }
}

static bool visitors_are_served(void)
{
    return visitors_have_ended_turn(&trial.visitors);
}

static bool counters_are_served(void)
{
    return counters_have_advanced(trial.counters);
}

/* Returns with requests in flight. */
static void await_service(void)
{
    counters_mark(trial.counters);
    visitors_begin_turn(&trial.visitors, TURN_REQUESTS);
    run_until(visitors_are_served, "the visitors are served");
    run_until(counters_are_served, "the counters are served");
    visitors_begin_turn(&trial.visitors, TURN_REQUESTS);
    for (uint64_t steps = 1 + random_below(&trial.random, 3); steps > 0; steps--)
        visitors_step(&trial.visitors);
}

static bool victim_is_given_up(void)
{
    return !fleet_is_live(trial.fleet, trial.victim);
}

static bool victim_is_cut(void)
{
    return relay_get(trial.victim->relay) != RELAY_OPEN;
}

static bool victim_has_exited(void)
{
    siginfo_t ending = {0};

    waitid(P_PID, (id_t)process_pid(trial.victim->stage.daemon.process), &ending,
           WEXITED | WNOHANG | WNOWAIT);
    return ending.si_pid != 0;
}

static void await_takeover(void)
{
    stragglers_write(&trial.stragglers);
    trial.visitors.avoided = trial.victim;
    run_until(victim_is_given_up, "the node is given up");
    stragglers_read(&trial.stragglers);
    await_service();
}

/* ---- Faults ---- */

static void kill_node(void)
{
    fleet_kill(trial.victim);
    await_takeover();
    fleet_start(trial.fleet, trial.victim, OPTIONS);
}

/* For a while, two nodes have one address. */
static void replace_node(void)
{
    fleet_kill(trial.victim);
    fleet_start(trial.fleet, trial.victim, OPTIONS);
}

static void freeze_node(void)
{
    fleet_freeze(trial.victim);
    await_takeover();
    fleet_thaw(trial.victim);
}

static void silence_node(void)
{
    relay_set(trial.victim->relay, RELAY_SILENT);
    await_takeover();
    relay_set(trial.victim->relay, RELAY_OPEN);
}

static void cut_at_commit(enum relay_state state, bool arrives)
{
    relay_set_at_commit(trial.victim->relay, state, arrives);
    run_until(victim_is_cut, "the node commits");
}

/* The commit reaches the database long after the session has moved. */
static void delay_commit(void)
{
    cut_at_commit(RELAY_SILENT, false);
    await_takeover();
    relay_set(trial.victim->relay, RELAY_OPEN);
}

static void lose_result_and_session(void)
{
    cut_at_commit(random_chance(&trial.random, 50) ? RELAY_SILENT : RELAY_CLOSED, true);
    await_takeover();
    relay_set(trial.victim->relay, RELAY_OPEN);
}

/* The node keeps its lease, and must find out what became of the commit. */
static void break_commits_briefly(void)
{
    for (int i = 0; i < 4; i++) {
        cut_at_commit(RELAY_CLOSED, i % 2 == 0);
        relay_set(trial.victim->relay, RELAY_OPEN);
    }
}

static uint64_t outage_end;

static bool outage_is_over(void)
{
    return now_ms() >= outage_end;
}

/* Half the outages are so long that requests fail. The old primary comes back as the standby. */
static void fail_over(void)
{
    struct fleet *fleet = trial.fleet;
    struct postgres *old = fleet->primary;

    postgres_kill(old);
    outage_end = now_ms() + random_below(&trial.random, UINT64_C(2) * STORE_TIMEOUT_MS);
    run_until(outage_is_over, "the time has passed");
    postgres_promote(fleet->standby);
    fleet->primary = fleet->standby;
    fleet->standby = old;
    await_service();
    postgres_follow(old, fleet->primary);
}

static void restart_all(void)
{
    for (size_t i = 0; i < NODES; i++) {
        trial.visitors.avoided = trial.victim = &trial.fleet->nodes[i];
        process_signal(trial.victim->stage.daemon.process, SIGTERM);
        run_until(victim_has_exited, "the node has stopped");
        stage_await_exit(&trial.victim->stage);
        fleet_start(trial.fleet, trial.victim, OPTIONS);
        trial.visitors.avoided = NULL;
        await_service();
    }
}

static const struct fault {
    void (*inflict)(void);
    const char *name;
    bool awaits_takeover;
} faults[] = {
    {kill_node, "kill", true},
    {replace_node, "kill and start at once", false},
    {freeze_node, "freeze", true},
    {silence_node, "cut", true},
    {delay_commit, "late commit", true},
    {lose_result_and_session, "lost result", true},
    {break_commits_briefly, "brief cuts", false},
    {fail_over, "failover", false},
    {restart_all, "restarts", false},
};

/* ---- Rounds ---- */

static void run_round(uint64_t round)
{
    bool is_first_pass = round < COUNT(faults);
    const struct fault *fault =
        &faults[is_first_pass ? round : random_below(&trial.random, COUNT(faults))];
    struct fleet_node *other = &trial.fleet->nodes[random_below(&trial.random, NODES)];
    bool strikes_any = !is_first_pass && random_chance(&trial.random, 30);

    visitors_gather(&trial.visitors);
    trial.victim = fleet_owner(trial.fleet, LOBBY);
    if (trial.victim == NULL || strikes_any)
        trial.victim = other;
    if (fault->awaits_takeover)
        stragglers_arrive(&trial.stragglers, trial.fleet, trial.victim);
    await_service();
    print_message("%" PRIu64 ": %s, at %s\n", round + 1, fault->name, trial.victim->port.address);
    fault->inflict();
    trial.visitors.avoided = NULL;
    for (size_t i = 0; i < NODES; i++)
        fleet_await_live(trial.fleet, &trial.fleet->nodes[i], true);
    await_service();
    visitors_audit(&trial.visitors, round % 4 == 3);
    if (fault->awaits_takeover)
        stragglers_check(&trial.stragglers);
}

/* The counters get a session on each node, so that every fault hits an owner. */
static void start_counters(uint64_t seed)
{
    const char *addresses[NODES];
    const char *sessions[NODES];

    for (size_t i = 0; i < NODES; i++) {
        addresses[i] = trial.fleet->nodes[i].port.address;
        sessions[i] = fleet_name_for(trial.fleet, &trial.fleet->nodes[i], "count");
    }
    trial.counters = counters_start(addresses, sessions, NODES, seed);
}

/* The run must have met what it is meant to test. */
static void check_coverage(void)
{
    const struct visitors *visitors = &trial.visitors;
    const struct ledger *ledger = &visitors->crowd.ledger;

    print_message("session " LOBBY ": %" PRIu64 " replies, %" PRIu64 " lost or put off, %" PRIu64
                  " redirects, %zu reservations\n",
                  visitors->replies, visitors->failures, visitors->redirects,
                  ledger->reservation_count);
    assert_true(visitors->failures > 0 && visitors->redirects > 0 && trial.stragglers.present > 0);
    for (int ending = ENDING_CONFIRMED; ending < ENDING_KINDS; ending++)
        assert_true(ledger->endings[ending] > 0);
}

static void every_reply_fits_the_model_through_every_fault(void **state)
{
    uint64_t seed = check_setting("MATCHD_TEST_SEED", 1);
    uint64_t rounds = check_setting("MATCHD_TEST_FAULTS", COUNT(faults));
    struct fleet *fleet = trial.fleet = trial.visitors.fleet = *state;

    trial.random.state = seed;
    trial.visitors.crowd.random.state = random_next(&trial.random);
    trial.visitors.crowd.ledger.roster = seed % 2 == 0;
    trial.visitors.settings = MESSAGE(settings, LINGER(1), IMPROVING, .roster = seed % 2 == 0);
    fleet->standby = postgres_start_standby(fleet->primary);
    fleet->lease = LEASE;
    fleet_start_all(fleet, NODES, OPTIONS);
    start_counters(seed);
    for (uint64_t round = 0; round < rounds; round++)
        run_round(round);
    counters_finish(trial.counters);
    if (rounds >= COUNT(faults))
        check_coverage();
    trial.passed = true;
}

static int tear_down(void **state)
{
    for (size_t i = 0; !trial.passed && i < NODES; i++) {
        struct fleet_node *node = &trial.fleet->nodes[i];
        struct process *process = node->stage.daemon.process;
        const char *log = process != NULL ? process_output(process) : "";
        size_t length = strlen(log);

        fprintf(stderr, "---- %s ----\n%s", node->port.address,
                log + (length > LOG_TAIL ? length - LOG_TAIL : 0));
        process_free(process);
        node->stage.daemon.process = NULL;
        node->frozen = false;
    }
    visitors_leave(&trial.visitors);
    free(trial.visitors.crowd.ledger.reservations);
    return fleet_teardown(state);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup_teardown(every_reply_fits_the_model_through_every_fault, fleet_setup,
                                        tear_down),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
