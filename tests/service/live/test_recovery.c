/* Reservations, joins and deadlines through restarts, clock steps and a failing disk. */
#include <signal.h>
#include <unistd.h>

#include "tests/service/live/lobby.h"
#include "tests/unit/store/faulty_disk.h"

#define SNAPSHOTS "matchd_snapshots_total"
#define TWO_HOURS "7200"

enum source {
    JOURNAL,
    SNAPSHOT,
};

/* ---- Restarts ---- */

static struct peer *restart(struct stage *stage, enum source source, int signal)
{
    struct peer *peer = lobby_enter(stage, NULL);

    for (int i = 0; source == SNAPSHOT && stage_metric(stage, SNAPSHOTS) == 0; i++) {
        assert_true(i < 1000);
        say_batch(peer, batch_churn(OPERATION_JOIN));
        say_flush(peer);
    }
    assert_int_equal(stage_metric(stage, SNAPSHOTS) > 0, source == SNAPSHOT);
    lobby_end(stage, signal);
    return lobby_start_durable(stage);
}

static void check_reservations_return(struct stage *stage, enum source source, int signal)
{
    static const enum ending endings[] = {ENDING_CONFIRMED, ENDING_DECLINED, ENDING_BROKEN,
                                          ENDING_LAPSED, ENDING_RELEASED};
    struct peer *peer = lobby_start_durable(stage);
    uint64_t ids[COUNT(endings)];

    say(peer, "+ a b; + c d; + e f; + g h");
    ids[0] = say_reserve(peer, 1, "a-b");
    ids[1] = say_reserve(peer, 1, "c-d");
    ids[2] = say_reserve(peer, 1, "e-f");
    ids[3] = expect_reserved(peer, peer_send(peer, RESERVE(.lease_ms = 1)), "g-h");
    ids[4] = expect_reserved(peer, peer_send(peer, RESERVE(.wait_ms = HOUR_MS)), "g-h");
    say_end(peer, CONFIRM(ids[0]), ENDING_CONFIRMED);
    say_end(peer, DECLINE(ids[1]), ENDING_DECLINED);
    say_end(peer, RELEASE(ids[4]), ENDING_RELEASED);
    say(peer, "+ y z; - e f; + e f");
    uint64_t standing = say_reserve(peer, 1, "g-h");

    peer = restart(stage, source, signal);
    for (size_t i = 0; i < COUNT(ids); i++)
        say_end(peer, CONFIRM(ids[i]), endings[i]);
    say_status(peer, "a c e g", "absent absent paired:f reserved:h");
    assert_true(say_reserve(peer, 9, "y-z e-f") > standing);
    say_end(peer, CONFIRM(standing), ENDING_CONFIRMED);
}

static void reservations_return_from_the_journal(void **state)
{
    check_reservations_return(*state, JOURNAL, SIGKILL);
}

static void reservations_return_from_a_snapshot(void **state)
{
    check_reservations_return(*state, SNAPSHOT, SIGKILL);
}

static void reservations_return_after_a_clean_stop(void **state)
{
    check_reservations_return(*state, JOURNAL, SIGTERM);
}

static void check_roster_returns(struct stage *stage, enum source source)
{
    stage_start(stage, ARGUMENTS("--state-dir", scratch_path(stage->scratch, "state")));
    struct peer *peer = lobby_enter(stage, MESSAGE(settings, .roster = true));

    say(peer, "j w2; j w1; j h; j m; j 5; j left; x left; + h m; !; + h w1; + h w2; + h left");
    peer = restart(stage, source, SIGKILL);
    say_free(peer, "5 w1 w2");
    say(peer, "+ 5 left; x m");
    say_status(peer, "h 5", "paired:w1 free");
    assert_int_equal(say_stats(peer)->ignored_unjoined, 2);
}

static void the_roster_and_the_order_return_from_the_journal(void **state)
{
    check_roster_returns(*state, JOURNAL);
}

static void the_roster_and_the_order_return_from_a_snapshot(void **state)
{
    check_roster_returns(*state, SNAPSHOT);
}

/* ---- The wall clock ---- */

static void step_clock(struct stage *stage, const char *seconds)
{
    static char setting[4096];
    const char *link = scratch_path(stage->scratch, "step");
    const char *next = scratch_path(stage->scratch, "next");

    assert_int_equal(symlink(seconds, next), 0);
    assert_int_equal(rename(next, link), 0);
    snprintf(setting, sizeof setting, "CLOCK_STEP=%s", link);
    stage->environment = setting;
    stage->program = STEPPED_CLOCK_PROGRAM;
}

/* Gives an hour to a lease on a-b, to the edge c-d and to the join of e. Returns the lease. */
static uint64_t set_deadlines(struct stage *stage)
{
    step_clock(stage, "0");
    struct peer *peer = lobby_start_durable(stage);
    say(peer, "+ a b; + c d" FOR_AN_HOUR "; j e" FOR_AN_HOUR "; + f g @86400000; j h @86400000");
    return say_reserve(peer, 1, "a-b");
}

static void check_deadlines_stand(struct stage *stage)
{
    outlast_brief_times(stage);
    say_status(lobby_enter(stage, NULL), "a c e f h", "reserved:b paired:d free paired:g free");
}

static void check_deadlines_return(struct stage *stage, enum source source)
{
    uint64_t id = set_deadlines(stage);

    restart(stage, source, SIGKILL);
    check_deadlines_stand(stage);
    lobby_end(stage, SIGKILL);

    /* What fell due while no daemon ran ends without any client's help. */
    step_clock(stage, TWO_HOURS);
    stage_start(stage, ARGUMENTS("--state-dir", scratch_path(stage->scratch, "state")));
    stage_await_metric(stage, "matchd_expiries_total{kind=\"vertex\"}", 1, 1);
    struct peer *peer = lobby_enter(stage, NULL);
    say_status(peer, "a c e f h", "paired:b absent absent paired:g free");

    /* An expiry is in the journal, so replay does not ask the clock. */
    lobby_end(stage, SIGKILL);
    step_clock(stage, "0");
    peer = lobby_start_durable(stage);
    say_status(peer, "a c e f h", "paired:b absent absent paired:g free");
    say_end(peer, CONFIRM(id), ENDING_LAPSED);
    assert_int_equal(say_stats(peer)->expired_vertices, 1);
}

static void deadlines_return_from_the_journal(void **state)
{
    check_deadlines_return(*state, JOURNAL);
}

static void deadlines_return_from_a_snapshot(void **state)
{
    check_deadlines_return(*state, SNAPSHOT);
}

static void a_step_forward_expires_nothing(void **state)
{
    set_deadlines(*state);
    step_clock(*state, TWO_HOURS);
    check_deadlines_stand(*state);
    restart(*state, JOURNAL, SIGKILL);
    check_deadlines_stand(*state);
}

static void a_step_back_holds_up_nothing(void **state)
{
    set_deadlines(*state);
    say(lobby_enter(*state, NULL), "j brief @20");
    step_clock(*state, "-" TWO_HOURS);
    check_deadlines_stand(*state);
    say_status(lobby_enter(*state, NULL), "brief", "absent");
}

/* ---- A failing disk ---- */

static struct peer *start_on_faulty_disk(struct stage *stage)
{
    faulty_disk_detach();
    faulty_disk_attach(scratch_path(stage->scratch, "state"), false);
    stage->program = FAULTY_DAEMON_PROGRAM;
    return lobby_start_durable(stage);
}

static void mend_disk(struct stage *stage)
{
    assert_true(faulty_disk_mend());
    process_await(stage->daemon.process, "storage works again", 1);
}

static void a_refused_confirm_or_release_changes_nothing(void **state)
{
    struct peer *peer = start_on_faulty_disk(*state);

    say(peer, "+ a b");
    uint64_t id = say_reserve(peer, 1, "a-b");
    faulty_disk_fail(DISK_SYNC, 1, FAULT_LASTING);
    peer_call_in_vain(peer, CONFIRM(id), ERROR_STORAGE, "");
    peer_call_in_vain(peer, DECLINE(id), ERROR_STORAGE, "");
    say_status(peer, "a", "reserved:b");
    mend_disk(*state);

    peer = restart(*state, JOURNAL, SIGKILL);
    assert_int_equal(say_flush(peer), 1);
    say_end(peer, RELEASE(id), ENDING_RELEASED);
    say_status(peer, "a", "paired:b");
}

static void a_pair_that_could_not_be_reserved_is_offered_later(void **state)
{
    struct peer *peer = start_on_faulty_disk(*state);

    say(peer, "+ a b");
    say_flush(peer);
    faulty_disk_fail(DISK_SYNC, 1, FAULT_LASTING);
    peer_call_in_vain(peer, RESERVE(.lease_ms = 50), ERROR_STORAGE, "");
    mend_disk(*state);
    expect_reserved(peer, peer_send(peer, RESERVE(.wait_ms = HOUR_MS)), "a-b");
}

static void an_expiry_that_the_disk_refused_is_tried_again(void **state)
{
    struct peer *peer = start_on_faulty_disk(*state);

    say(peer, "j a @200");
    faulty_disk_fail(DISK_SYNC, 1, FAULT_LASTING);
    peer_call_in_vain(peer, batch_script("j b"), ERROR_STORAGE, "");
    assert_false(peer_hears(peer, 300));
    mend_disk(*state);
    stage_await_metric(*state, "matchd_expiries_total{kind=\"vertex\"}", 1, 1);
    say_free(peer, "");
}

static void replies_outlive_a_loss_of_power(void **state)
{
    struct peer *peer = start_on_faulty_disk(*state);

    say(peer, "+ a b; + c d");
    uint64_t confirmed = say_reserve(peer, 1, "a-b");
    say_end(peer, CONFIRM(confirmed), ENDING_CONFIRMED);
    uint64_t standing = say_reserve(peer, 1, "c-d");
    lobby_end(*state, SIGKILL);
    faulty_disk_lose_power(0, 0);
    peer = lobby_start_durable(*state);
    say_end(peer, RELEASE(confirmed), ENDING_CONFIRMED);
    say_end(peer, CONFIRM(standing), ENDING_CONFIRMED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(reservations_return_from_the_journal),
        STAGE_TEST(reservations_return_from_a_snapshot),
        STAGE_TEST(reservations_return_after_a_clean_stop),
        STAGE_TEST(the_roster_and_the_order_return_from_the_journal),
        STAGE_TEST(the_roster_and_the_order_return_from_a_snapshot),
        STAGE_TEST(deadlines_return_from_the_journal),
        STAGE_TEST(deadlines_return_from_a_snapshot),
        STAGE_TEST(a_step_forward_expires_nothing),
        STAGE_TEST(a_step_back_holds_up_nothing),
        STAGE_TEST(a_refused_confirm_or_release_changes_nothing),
        STAGE_TEST(a_pair_that_could_not_be_reserved_is_offered_later),
        STAGE_TEST(an_expiry_that_the_disk_refused_is_tried_again),
        STAGE_TEST(replies_outlive_a_loss_of_power),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
