/* A send that is stopped, and resumed. */
#include <signal.h>
#include <stdio.h>

#include "tests/service/cli/user.h"

#define BY_SIGNAL 128
#define EDGES(count) "seq " #count " | sed 's/.*/+ & x&/'"

static struct job start_send(struct user *user, const char *script)
{
    struct job job = user_start(user, script);

    job_type(&job, "+ ann bob\n? ann\n");
    process_await(job.process, "ann\tbob", 1);
    return job;
}

static void a_signal_says_how_much_was_applied(void **state)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP};

    signal(SIGHUP, SIG_DFL);
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        struct job job = start_send(*state, "exec matchctl send -q -");

        process_signal(job.process, signals[i]);
        assert_string_equal(user_finish(*state, &job, BY_SIGNAL + signals[i]),
                            "ann\tbob\nmatchctl: 2 operations were applied to session \"default\" "
                            "before the interruption\n"
                            "matchctl: with --producer NAME, a send can be resumed\n");
    }
}

static void the_figures_hold_in_mid_stream(void **state)
{
    struct job job = user_start(
        *state, "exec matchctl send - 2>report < <(printf '+ a b\\n? a\\n!\\n'; yes '+ c d')");

    user_sees(*state, "until matchctl mate c 2>&1 | grep -c 'c.d' >/dev/null; do :; done", "");
    process_signal(job.process, SIGINT);
    user_finish(*state, &job, BY_SIGNAL + SIGINT);
    /* The flush takes no position. Nothing is in doubt unless the machine is very slow. */
    user_sees(*state,
              "said=$(head -1 report | tr -dc 0-9); doubt=$(grep 'may have' report | tr -dc 0-9);"
              "taken=$(($(matchctl stats | sed -n 's/^position.//p') + 1));"
              "((said > 3 && said <= taken && taken <= said + doubt)) || cat report",
              "");
}

static void a_stuck_daemon_does_not_hold_the_report_back(void **state)
{
    struct user *user = *state;
    struct job job = start_send(user, "exec matchctl send -");
    char script[128];

    process_signal(user->daemon.process, SIGSTOP);
    job_type(&job, "+ cy dan\n");
    snprintf(script, sizeof script,
             "until ss -tnH sport :%u | awk '$2 > 0' | grep -c . >/dev/null; do :; done",
             user->daemon.port);
    user_sees(user, script, "");
    process_signal(job.process, SIGINT);
    const char *output = user_finish(user, &job, BY_SIGNAL + SIGINT);
    process_signal(user->daemon.process, SIGCONT);
    check_contains(output, "2 operations were applied");
    check_contains(output, "up to 1 after those");
}

static void a_producer_resumes_after_a_crash_of_both_sides(void **state)
{
    struct user *user = *state;
    const char *const *durable = ARGUMENTS("--state-dir", scratch_path(user->scratch, "state"));

    user_start_daemon(user, durable);
    struct job job = start_send(user, "exec matchctl send - --producer me");
    process_signal(job.process, SIGKILL);
    user_finish(user, &job, BY_SIGNAL + SIGKILL);
    daemon_kill(&user->daemon);
    user_start_daemon(user, durable);

    user_is_told(user,
                 "printf '+ ann bob\\n? ann\\n+ cy dan for=1h\\n+ eve fay\\n' >g;"
                 "matchctl send g --producer me",
                 0, ARGUMENTS("resuming after the 2 operations", "for 2 operations"));
    user_gets_json(user, "matchctl send g --producer me --json",
                   "{'skipped':4, 'operations':0, 'position':4, 'edges':3, 'ignored':0}");
}

static void a_producer_goes_on_with_a_file_that_was_fixed(void **state)
{
    user_is_told(*state, "{ " EDGES(70000) "; echo + oops; } >g; matchctl send g --producer me", 1,
                 ARGUMENTS("70,000 operations were applied", "repeat the command"));
    user_gets_json(*state, EDGES(90000) " | matchctl send - --producer me --json",
                   "{'skipped':70000, 'position':90000, 'edges':90000}");
}

static void a_producer_refuses_another_file(void **state)
{
    user_sees(*state, EDGES(3000) " >g; matchctl send -q g --producer me", "");
    user_is_told(*state, "head -2999 g >h; matchctl send h --producer me", 1,
                 ARGUMENTS("has sent 3,000 operations", "has fewer", "nothing was applied"));
    user_is_told(*state, EDGES(4000) " | sed 200s/x/y/ >h; matchctl send h --producer me", 1,
                 ARGUMENTS("begins differently", "nothing was applied"));
    user_gets_json(*state, "matchctl send h --producer other --json", "{'position':7000}");
    user_is_told(*state, "matchctl send h --producer me", 1, ARGUMENTS("begins differently"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(a_signal_says_how_much_was_applied),
        DAEMON_TEST(the_figures_hold_in_mid_stream),
        DAEMON_TEST(a_stuck_daemon_does_not_hold_the_report_back),
        USER_TEST(a_producer_resumes_after_a_crash_of_both_sides),
        DAEMON_TEST(a_producer_goes_on_with_a_file_that_was_fixed),
        DAEMON_TEST(a_producer_refuses_another_file),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
