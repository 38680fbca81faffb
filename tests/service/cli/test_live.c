/* matchctl while it runs: open pipes, signals, daemons that die, and terminals. */
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "tests/service/cli/user.h"

#define BY_SIGNAL 128
#define ON_TERMINAL(command) "exec script -qefc '" command "' /dev/null"

/* Returns once the job has answered, and so is known to be serving. */
static struct job start_streaming(struct user *user, const char *script)
{
    struct job job = user_start(user, script);

    job_type(&job, "+ ann bob\n? ann\n");
    process_await(job.process, "ann\tbob", 1);
    return job;
}

static pid_t daemon_of(struct user *user, const struct job *job)
{
    return (pid_t)strtol(user_run(user, 0, "pgrep -P %d", process_pid(job->process)), NULL, 10);
}

static void answers_come_while_the_pipe_is_open(void **state)
{
    const char *const *scripts = ARGUMENTS("matchctl run -q -", "matchctl send -q -");

    for (; *scripts != NULL; scripts++) {
        struct job job = start_streaming(*state, *scripts);

        job_type(&job, "x ann\n+ bob c");
        job_type(&job, "y\n? bob\n");
        process_await(job.process, "bob\tcy", 1);
        job_end_input(&job);
        assert_string_equal(user_finish(*state, &job, 0), "ann\tbob\nbob\tcy\n");
    }
}

static void without_linger_a_flush_brings_the_answers(void **state)
{
    struct job job = user_start(*state, "matchctl run -q - --linger off");

    job_type(&job, "+ ann bob\n? ann\n!\n");
    process_await(job.process, "ann\tbob", 1);
    job_end_input(&job);
    user_finish(*state, &job, 0);
}

static void no_ending_of_run_leaves_a_daemon(void **state)
{
    static const int signals[] = {0, SIGINT, SIGTERM, SIGKILL};

    /* An orphan then becomes this process's child, and can be waited for. */
    assert_int_equal(prctl(PR_SET_CHILD_SUBREAPER, 1), 0);
    for (size_t i = 0; i < sizeof signals / sizeof *signals; i++) {
        struct job job = start_streaming(*state, "exec matchctl run -q -");
        pid_t daemon = daemon_of(*state, &job);

        if (signals[i] == 0)
            job_end_input(&job);
        else
            process_signal(job.process, signals[i]);
        assert_string_equal(user_finish(*state, &job, signals[i] ? BY_SIGNAL + signals[i] : 0),
                            "ann\tbob\n");
        assert_int_equal(waitpid(daemon, NULL, 0), signals[i] != 0 ? daemon : -1);
        assert_int_equal(kill(daemon, 0), -1);
    }
}

static void run_says_when_its_daemon_dies(void **state)
{
    struct job job = start_streaming(*state, "exec matchctl run -");

    assert_int_equal(kill(daemon_of(*state, &job), SIGKILL), 0);
    job_end_input(&job);
    check_contains(user_finish(*state, &job, 1), "matchd: Killed");
}

static void send_rides_out_a_restart(void **state)
{
    struct user *user = *state;
    const char *const *durable = ARGUMENTS("--state-dir", scratch_path(user->scratch, "state"));

    user_start_daemon(user, durable);
    struct job job = start_streaming(user, "matchctl send -");
    daemon_kill(&user->daemon);
    job_type(&job, "+ bob cy\nx ann\n? bob\n");
    process_await(job.process, "reconnecting", 1);
    user_start_daemon(user, durable);
    job_end_input(&job);
    check_contains(user_finish(user, &job, 0), "bob\tcy\n");
    user_gets_json(user, "matchctl stats --json", "{'position':5, 'edges':1, 'ignored':0}");
}

static void send_gives_up_and_says_how_far_it_got(void **state)
{
    struct user *user = *state;
    struct job job = start_streaming(user, "matchctl send - --retry 100ms");

    daemon_kill(&user->daemon);
    job_end_input(&job);
    check_contains(user_finish(user, &job, 1), "2 operations were applied to session \"default\"");
}

static void watch_prints_each_update_at_once(void **state)
{
    user_sees(*state, "matchctl insert 1 2 && matchctl flush", "");
    struct job lines = user_start(*state, "exec matchctl watch");
    struct job objects = user_start(*state, "exec matchctl watch --json");

    process_await(lines.process, "+\t1\t2", 1);
    process_await(objects.process, "joined", 1);
    user_sees(*state, "printf '+ 2 3\\nx 1\\n' >g; matchctl send -q g && matchctl remove 2", "");
    process_await(lines.process, "-\t", 2);
    process_await(objects.process, "\"position\":4", 1);

    process_signal(lines.process, SIGINT);
    assert_string_equal(user_finish(*state, &lines, BY_SIGNAL + SIGINT),
                        "+\t1\t2\n-\t1\t2\n+\t2\t3\n-\t2\t3\n");
    user_sees(*state, "matchctl drop", "");
    check_contains(user_finish(*state, &objects, 1),
                   "{\"position\":1,\"parted\":[],\"joined\":[[\"1\",\"2\"]]}\n"
                   "{\"position\":3,\"parted\":[[\"1\",\"2\"]],\"joined\":[[\"2\",\"3\"]]}\n"
                   "{\"position\":4,\"parted\":[[\"2\",\"3\"]],\"joined\":[]}\nmatchctl: ");
}

static void watch_prints_the_net_changes_after_a_restart(void **state)
{
    struct user *user = *state;
    const char *const *durable = ARGUMENTS("--state-dir", scratch_path(user->scratch, "state"));

    user_start_daemon(user, durable);
    user_sees(user, "matchctl insert 1 2 && matchctl insert 3 4", "");
    struct job job = user_start(user, "exec matchctl watch -q");
    process_await(job.process, "+\t", 2);

    process_signal(job.process, SIGSTOP);
    daemon_kill(&user->daemon);
    user_start_daemon(user, durable);
    user_sees(user, "printf 'x 1\\n+ 5 6\\n+ 7 8\\n!\\nx 7\\n' | matchctl send -q -", "");
    process_signal(job.process, SIGCONT);
    process_await(job.process, "+\t5\t6", 1);

    daemon_stop(&user->daemon);
    user_start_daemon(user, durable);
    user_sees(user, "matchctl remove 3", "");
    process_await(job.process, "-\t3\t4", 1);
    process_signal(job.process, SIGINT);
    assert_string_equal(user_finish(user, &job, BY_SIGNAL + SIGINT),
                        "+\t1\t2\n+\t3\t4\n-\t1\t2\n+\t5\t6\n-\t3\t4\n");
}

static void watch_ends_with_its_reader(void **state)
{
    user_sees(*state, "matchctl insert 1 2 && matchctl flush", "");
    assert_string_equal(user_run(*state, BY_SIGNAL + SIGPIPE, "matchctl watch | head -1"),
                        "+\t1\t2\n");
}

/* For text that has no line end for process_await to find. */
static void await_text(struct job *job, const char *text)
{
    for (int tries = 0; strstr(process_output(job->process), text) == NULL; tries++) {
        assert_true(tries < 60000);
        poll(NULL, 0, 1);
    }
}

/* Keys typed sooner would be edited by the terminal itself. */
static void await_prompt(struct job *job)
{
    process_await(job->process, "Connected", 1);
    await_text(job, "default> ");
}

static void the_shell_edits_lines_and_remembers_them(void **state)
{
    struct job job = user_start(*state, ON_TERMINAL("matchctl shell"));

    await_prompt(&job);
    job_type(&job, "+ zoë bob\n+ oops\n? bob\n");
    process_await(job.process, "bob\tzoë", 1);
    job_type(&job, "quit\n");
    user_finish(*state, &job, 0);
    user_sees(*state, "stat -c %a .matchctl_history; grep -c bob .matchctl_history", "600\n2\n");

    /* Two steps back in the history, then one character rubbed out. */
    job = user_start(*state, ON_TERMINAL("matchctl shell"));
    await_prompt(&job);
    job_type(&job, "\033[A\033[A\177\n");
    process_await(job.process, "bo\t(free)", 1);
    job_type(&job, "\003");
    user_finish(*state, &job, BY_SIGNAL + SIGINT);
}

/* The script that runs the shell is in its process group. */
static void a_signal_ends_the_shell_alone_and_restores_the_terminal(void **state)
{
    struct user *user = *state;

    signal(SIGHUP, SIG_DFL);
    scratch_write(user->scratch, "around",
                  "before=$(stty -g)\n"
                  "sh -c 'echo $$ >pid; exec matchctl shell'\n"
                  "[[ $? -gt 128 && $(stty -g) == \"$before\" ]] && echo survived\n");
    for (const char *const *name = ARGUMENTS("TERM", "HUP", "INT"); *name != NULL; name++) {
        struct job job = user_start(user, ON_TERMINAL("bash around"));

        await_prompt(&job);
        user_run(user, 0, "kill -WINCH $(<pid) && kill -%s $(<pid)", *name);
        check_contains(user_finish(user, &job, 0), "survived");
    }
}

static void the_shell_can_be_suspended_in_mid_line(void **state)
{
    struct user *user = *state;

    scratch_write(user->scratch, "around",
                  "set -m; before=$(stty -g)\n"
                  "matchctl shell\n"
                  "[[ $(stty -g) == \"$before\" ]] && echo restored && fg\n");
    struct job job = user_start(user, ON_TERMINAL("bash around"));
    await_prompt(&job);
    job_type(&job, "+ ann b");
    await_text(&job, "+ ann b");
    job_type(&job, "\032");
    process_await(job.process, "restored", 1);
    job_type(&job, "ob\n? ann\nquit\n");
    check_contains(user_finish(user, &job, 0), "ann\tbob");
}

static void a_terminal_gets_friendlier_forms(void **state)
{
    static const char *const cases[][2] = {
        {ON_TERMINAL("matchctl verify"), "valid and maximal: 1 pair among 1 edge"},
        {ON_TERMINAL("matchctl maximize"), "1 pair, 0 more than before: proven maximum"},
        {ON_TERMINAL("matchctl sessions"), "1          0  lookahead     default"},
        {ON_TERMINAL("matchctl stats"), "block            1,024"},
    };

    user_sees(*state, "matchctl insert 1 2", "");
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct job job = user_start(*state, cases[i][0]);

        check_contains(user_finish(*state, &job, 0), cases[i][1]);
    }
}

/* The answers go to a reader that is slow until the terminal has shown progress, which makes the
 * jobs last on any machine. The one without a terminal starts first, and so lasts as long. */
static void a_long_job_shows_progress_on_a_terminal_only(void **state)
{
    scratch_write(((struct user *)*state)->scratch, "slow",
                  "matchctl run asks | {\n"
                  "    read -r && echo answering\n"
                  "    while read -rN 4096 && ! grep -qs ' left' screen; do :; done\n"
                  "    cat >/dev/null\n"
                  "}\n");
    /* More than the library keeps unacknowledged, so it cannot all be read before any answer. */
    user_sees(*state, "seq -f '? x%01000g' 48000 >asks", "");
    struct job plain = user_start(*state, "bash slow");
    process_await(plain.process, "answering", 1);
    struct job job = user_start(*state, "exec script -qefc 'bash slow' screen");
    const char *output = user_finish(*state, &job, 0);

    check_contains(output, "% [");
    check_contains(output, "/s, 0:");
    check_contains(output, " left\033[K");
    check_contains(output, "\r\033[Kformat: ");
    assert_null(strchr(user_finish(*state, &plain, 0), '\r'));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        DAEMON_TEST(answers_come_while_the_pipe_is_open),
        USER_TEST(without_linger_a_flush_brings_the_answers),
        USER_TEST(no_ending_of_run_leaves_a_daemon),
        USER_TEST(run_says_when_its_daemon_dies),
        USER_TEST(send_rides_out_a_restart),
        DAEMON_TEST(send_gives_up_and_says_how_far_it_got),
        DAEMON_TEST(watch_prints_each_update_at_once),
        USER_TEST(watch_prints_the_net_changes_after_a_restart),
        DAEMON_TEST(watch_ends_with_its_reader),
        DAEMON_TEST(the_shell_edits_lines_and_remembers_them),
        DAEMON_TEST(a_signal_ends_the_shell_alone_and_restores_the_terminal),
        DAEMON_TEST(the_shell_can_be_suspended_in_mid_line),
        DAEMON_TEST(a_terminal_gets_friendlier_forms),
        USER_TEST(a_long_job_shows_progress_on_a_terminal_only),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
