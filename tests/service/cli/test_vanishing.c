/* Hosts that vanish without a word. Each test has two network namespaces of its own, joined by a
 * cable: the test's, and a far one that can lose its address. */
#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/service/cli/user.h"

#define NEAR "192.0.2.1"
#define FAR "192.0.2.2"
#define ON_FAR "nsenter -n -t $FAR_PROCESS "
#define HASTY TEST_BUILD_DIR "/tests/service/cli/hasty_"
#define SILENT "its host has been silent"

static struct process *far_host;

static void skip_because(const char *cause)
{
    print_message("cannot make network namespaces here: %s\n", cause);
    skip();
}

static void lay_cable(struct user *user)
{
    char id[16];

    if (unshare(CLONE_NEWNET) != 0)
        skip_because(strerror(errno));
    far_host =
        process_start(ARGUMENTS("unshare", "-n", "sh", "-c", "echo up; exec sleep 600"), NULL);
    process_await(far_host, "up", 1);
    snprintf(id, sizeof id, "%d", process_pid(far_host));
    setenv("FAR_PROCESS", id, 1);
    setenv("PATH", TEST_BUILD_DIR ":/usr/bin:/bin:/usr/sbin:/sbin", 1);

    const char *refusal =
        user_run(user, 0, "ip link add near type veth peer name far netns $FAR_PROCESS || true");
    if (refusal[0] != '\0')
        skip_because(refusal);
    user_sees(user,
              "ip link set lo up && ip link set near up && ip address add " NEAR
              "/24 dev near && " ON_FAR "ip link set far up && " ON_FAR "ip address add " FAR
              "/24 dev far",
              "");
}

static int leave(void **state)
{
    process_free(far_host);
    far_host = NULL;
    return user_leave(state);
}

static void vanish(struct user *user)
{
    user_sees(user, ON_FAR "ip address flush dev far", "");
}

static struct job start_far_daemon(struct user *user)
{
    lay_cable(user);
    struct job daemon = user_start(user, "exec " ON_FAR "matchd --listen " FAR ":7621 --insecure");

    process_await(daemon.process, "listening on", 1);
    setenv("MATCHD_SERVER", FAR ":7621", 1);
    return daemon;
}

static void end_job(struct user *user, struct job *job)
{
    process_signal(job->process, SIGKILL);
    user_finish(user, job, 128 + SIGKILL);
}

/* After the first line of input, it sends more than the sockets hold. */
static struct job start_sender(struct user *user)
{
    struct job job =
        user_start(user, "{ printf '+ a b\\n? a\\n'; read -r; "
                         "yes '+ some-long-name another-long-name' | head -300000; } |" HASTY
                         "matchctl send - --retry off; exit ${PIPESTATUS[1]}");

    process_await(job.process, "a\tb", 1);
    return job;
}

/* A stopped daemon shuts its window just as one does that pauses a writer. */
static void pause_sender(struct user *user, struct job *daemon, struct job *sender)
{
    process_signal(daemon->process, SIGSTOP);
    job_type(sender, "\n");
    user_sees(user, "until ss -tno | grep -c persist >/dev/null; do sleep 0.01; done", "");
}

static void send_gives_up_with_data_in_flight(void **state)
{
    struct job daemon = start_far_daemon(*state);
    struct job sender = start_sender(*state);

    vanish(*state);
    job_type(&sender, "\n");
    const char *output = user_finish(*state, &sender, 1);
    check_contains(output, SILENT);
    check_contains(output, "2 operations were applied");
    end_job(*state, &daemon);
}

static void a_paused_writer_outlasts_the_limit(void **state)
{
    struct job daemon = start_far_daemon(*state);
    struct job sender = start_sender(*state);

    pause_sender(*state, &daemon, &sender);
    /* What is tested is that nothing happens in thrice the limit. */
    user_sees(*state, "sleep 6", "");
    process_signal(daemon.process, SIGCONT);
    check_contains(user_finish(*state, &sender, 0), "300,002 operations");
    end_job(*state, &daemon);
}

static void a_paused_writer_gives_up_if_the_host_vanishes(void **state)
{
    struct job daemon = start_far_daemon(*state);
    struct job sender = start_sender(*state);

    pause_sender(*state, &daemon, &sender);
    vanish(*state);
    check_contains(user_finish(*state, &sender, 1), SILENT);
    end_job(*state, &daemon);
}

static void the_daemon_drops_a_watcher_with_changes_in_flight(void **state)
{
    struct user *user = *state;

    lay_cable(user);
    user->daemon = daemon_start_with(&(struct daemon_options){
        .program = HASTY "matchd", .listen = NEAR ":7621", .arguments = ARGUMENTS("--insecure")});
    setenv("MATCHD_SERVER", NEAR ":7621", 1);
    user_sees(user, "matchctl insert a b", "");
    struct job near = user_start(user, "exec matchctl watch");
    struct job far = user_start(user, "exec " ON_FAR "matchctl watch");
    process_await(near.process, "+\ta\tb", 1);
    process_await(far.process, "+\ta\tb", 1);

    vanish(user);
    user_sees(user, "matchctl insert c d", "");
    process_await(user->daemon.process, "its host has gone silent", 1);
    user_sees(user, "ss -tnH dst " FAR "; matchctl insert e f", "");
    process_await(near.process, "+\te\tf", 1);
    assert_null(strstr(process_output(near.process), "reconnecting"));
    end_job(user, &near);
    end_job(user, &far);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, user_arrive, leave)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(send_gives_up_with_data_in_flight),
        TEST(a_paused_writer_outlasts_the_limit),
        TEST(a_paused_writer_gives_up_if_the_host_vanishes),
        TEST(the_daemon_drops_a_watcher_with_changes_in_flight),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
