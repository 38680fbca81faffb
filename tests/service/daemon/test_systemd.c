/* The units, and the daemon under what systemd gives it. */
#include <arpa/inet.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "tests/service/daemon/stage.h"
#include "tests/support/certificate.h"

#define UNIT "lib/systemd/system/matchd.service"
#define TOKEN "secret-of-the-admin"
#define FIRST_PASSED 3
#define TEXT_SIZE 4200

/* Installs systemd/ under the scratch directory, beside a link to the daemon. */
static void install(struct stage *stage)
{
    expect_run(ARGUMENTS(CMAKE_PROGRAM, "--install", (TEST_BUILD_DIR "/systemd"), "--prefix",
                         scratch_directory(stage->scratch)),
               0, "matchd.service");
    mkdir(scratch_path(stage->scratch, "bin"), 0700);
    symlink(DAEMON_PROGRAM, scratch_path(stage->scratch, "bin/matchd"));
}

static void the_units_verify_and_are_well_sandboxed(void **state)
{
    struct stage *stage = *state;
    const char *unit = scratch_path(stage->scratch, UNIT);

    install(stage);
    char *output = process_run(
        ARGUMENTS("systemd-analyze", "verify", "--man=no", "--recursive-errors=no", unit,
                  scratch_path(stage->scratch, "lib/systemd/system/matchd.socket")),
        0);
    assert_null(strstr(output, "matchd"));
    free(output);
    expect_run(ARGUMENTS("systemd-analyze", "security", "--offline=true", "--threshold=20", unit),
               0, "Overall exposure level");
}

static void an_upgrade_keeps_the_configuration(void **state)
{
    struct stage *stage = *state;
    const char *path = scratch_path(stage->scratch, "etc/matchd/matchd.conf");

    install(stage);
    check_contains(scratch_read(stage->scratch, UNIT), path);
    EXPECT_RUN(0, "is valid", "--config", path, "--check-config");
    scratch_write(stage->scratch, "etc/matchd/matchd.conf", "workers = 3\n");
    install(stage);
    assert_string_equal(scratch_read(stage->scratch, "etc/matchd/matchd.conf"), "workers = 3\n");
}

/* A blocking socket on a free port, as systemd would make it. */
static int listen_on(in_addr_t host, struct daemon *daemon)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(host)};
    int listening = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);

    assert_int_equal(bind(listening, (struct sockaddr *)&address, sizeof address), 0);
    assert_int_equal(listen(listening, 16), 0);
    getsockname(listening, (struct sockaddr *)&address, &(socklen_t){sizeof address});
    snprintf(daemon->address, sizeof daemon->address, "127.0.0.1:%u", ntohs(address.sin_port));
    return listening;
}

static void pass_socket(void *socket)
{
    char pid[16];

    dup2(*(int *)socket, FIRST_PASSED);
    fcntl(FIRST_PASSED, F_SETFD, 0);
    snprintf(pid, sizeof pid, "%d", getpid());
    setenv("LISTEN_PID", pid, true);
    setenv("LISTEN_FDS", "1", true);
}

static struct process *start_with_socket(const char *const *arguments, int socket)
{
    struct process *process = process_start(
        arguments, &(struct process_options){.prepare = pass_socket, .context = &socket});

    close(socket);
    return process;
}

/* Returns the socket, and writes the variable that names it. */
static int open_notify_socket(struct stage *stage, char variable[TEXT_SIZE])
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    int notify = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

    snprintf(address.sun_path, sizeof address.sun_path, "%s",
             scratch_path(stage->scratch, "notify"));
    snprintf(variable, TEXT_SIZE, "NOTIFY_SOCKET=%s", address.sun_path);
    unlink(address.sun_path);
    assert_int_equal(bind(notify, (struct sockaddr *)&address, sizeof address), 0);
    setsockopt(notify, SOL_SOCKET, SO_RCVTIMEO, &(struct timeval){.tv_sec = 120},
               sizeof(struct timeval));
    return notify;
}

static void await_notice(int notify, const char *notice)
{
    char message[256];

    for (int others = 0; others < 2000; others++) {
        ssize_t length = read(notify, message, sizeof message - 1);

        assert_true(length > 0);
        message[length] = '\0';
        if (strstr(message, notice) != NULL)
            return;
    }
    check_fail("the daemon never said %s", notice);
}

static void it_is_activated_and_reports_its_state(void **state)
{
    struct stage *stage = *state;
    char variable[TEXT_SIZE];
    int notify = open_notify_socket(stage, variable);

    stage->daemon.process = start_with_socket(
        ARGUMENTS("systemd-socket-activate", "-E", variable, "-E", "WATCHDOG_USEC=400000",
                  (DAEMON_PROGRAM), "--state-dir", scratch_path(stage->scratch, "state")),
        listen_on(INADDR_LOOPBACK, &stage->daemon));

    struct peer *peer = stage_join(stage, "club");
    await_notice(notify, "EXTEND_TIMEOUT_USEC=");
    await_notice(notify, "READY=1");
    say_batch(peer, batch_script("+ a b"));
    assert_string_equal(say_mate(stage_join(stage, "club"), "a", false), "b");
    await_notice(notify, "WATCHDOG=1");
    await_notice(notify, "WATCHDOG=1");
    process_signal(stage->daemon.process, SIGHUP);
    await_notice(notify, "RELOADING=1");
    await_notice(notify, "READY=1");
    check_contains(process_await(stage->daemon.process, "listening on", 1), stage->daemon.address);
    assert_null(strstr(process_output(stage->daemon.process), ":7621\n"));
    process_signal(stage->daemon.process, SIGTERM);
    await_notice(notify, "STOPPING=1\nWATCHDOG_USEC=0\n");
    stage_await_exit(stage);
    close(notify);
}

/* A ping would start the watchdog again, which systemd has stopped. */
static void it_sends_no_ping_while_it_stops(void **state)
{
    struct stage *stage = *state;
    char variable[TEXT_SIZE];
    int notify = open_notify_socket(stage, variable);

    stage->daemon = daemon_start_with(&(struct daemon_options){
        .process.environment = ARGUMENTS(variable, "WATCHDOG_USEC=20000")});
    await_notice(notify, "WATCHDOG=1");
    stage_join(stage, NULL); /* which holds the stop up for several intervals */
    process_signal(stage->daemon.process, SIGTERM);
    await_notice(notify, "STOPPING=1");
    stage_await_exit(stage);
    assert_int_equal(recv(notify, variable, sizeof variable, MSG_DONTWAIT), -1);
    close(notify);
}

static void the_unit_reloads_with_the_shell_alone(void **state)
{
    struct stage *stage = *state;
    char command[64];
    char variable[32];

    install(stage);
    stage_start(stage, NULL);
    assert_int_equal(sscanf(strstr(scratch_read(stage->scratch, UNIT), "ExecReload="),
                            "ExecReload=/bin/sh -c '%63[^']", command),
                     1);
    snprintf(variable, sizeof variable, "MAINPID=%d", process_pid(stage->daemon.process));
    expect_run(ARGUMENTS("env", "PATH=/missing", variable, "/bin/sh", "-c", command), 0, "");
    process_await(stage->daemon.process, "reloaded", 1);
}

static void the_check_knows_which_files_systemd_hands_over(void **state)
{
    struct scratch *scratch = ((struct stage *)*state)->scratch;
    const char *usual = scratch_write(
        scratch, "usual", "tls-cert = tls.crt\ntls-key = tls.key\nstore-password-file = pgpass");
    const char *other = scratch_write(scratch, "other", "tls-cert = own.crt\ntls-key = own.key");

    certificate_issue(scratch, "tls", "DNS:localhost", NULL);
    certificate_issue(scratch, "own", "DNS:localhost", NULL);

    char *output = process_run(ARGUMENTS((DAEMON_PROGRAM), "--check-config", "--config", usual), 0);
    assert_string_equal(output, "the configuration is valid\n");
    free(output);
    EXPECT_RUN(0, "only tls.crt, tls.key, tokens and pgpass", "--check-config", "--config", other);
    expect_run(ARGUMENTS("env", "CREDENTIALS_DIRECTORY=/missing", (DAEMON_PROGRAM),
                         "--check-config", "--config", other),
               0, "is valid");
}

static void expect_refusal(int socket, const char *part)
{
    struct process *process = start_with_socket(ARGUMENTS(DAEMON_PROGRAM), socket);

    process_expect(process, 1);
    check_contains(process_output(process), part);
    process_free(process);
}

static void unfit_inherited_sockets_are_refused(void **state)
{
    expect_refusal(listen_on(INADDR_ANY, &(struct daemon){0}), "not loopback");
    expect_refusal(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), "not a listening TCP socket");
}

/* Whether a set of system calls, or one that it includes, has this one. */
static bool set_has(const char *listing, const char *set, const char *call)
{
    char heading[64];
    char member[64];

    snprintf(heading, sizeof heading, "\n%s\n", set);
    const char *line = strstr(listing, heading);
    if (line == NULL)
        return strcmp(set, call) == 0;
    for (line += strlen(heading); line[0] == ' '; line = strchr(line, '\n') + 1) {
        sscanf(line, "%63s", member);
        if (member[0] == '@' ? set_has(listing, member, call) : strcmp(member, call) == 0)
            return true;
    }
    return false;
}

/* The unit has one set on each line, and later lines win. */
static bool filter_allows(const char *unit, const char *listing, const char *call)
{
    bool allowed = false;
    char set[64];

    for (const char *at = unit; (at = strstr(at, "\nSystemCallFilter=")) != NULL; at++) {
        sscanf(at, "\nSystemCallFilter=%63[^\n]", set);
        assert_null(strchr(set, ' '));
        if (set_has(listing, set + (set[0] == '~'), call))
            allowed = set[0] != '~';
    }
    return allowed;
}

/* Storage, TLS, tokens, workers, metrics, a reload and a stop, with systemd's credentials. */
static void run_traced(struct stage *stage)
{
    struct scratch *scratch = stage->scratch;
    char credentials[TEXT_SIZE];
    char variable[TEXT_SIZE];
    int notify = open_notify_socket(stage, variable);
    const char *config =
        scratch_write(scratch, "etc/matchd/matchd.conf",
                      "tls-cert = tls.crt\ntls-key = tls.key\ntoken-file = tokens\n"
                      "state-dir = state\nmetrics = localhost:0\nlisten = 127.0.0.1:0\n");

    snprintf(credentials, sizeof credentials, "CREDENTIALS_DIRECTORY=%s",
             scratch_directory(scratch));
    /* With -D the daemon is the process that was started, and the tracer its grandchild. */
    struct process *process = stage->daemon.process =
        process_start(ARGUMENTS("strace", "-D", "-f", "-A", "-o", scratch_path(scratch, "trace"),
                                (DAEMON_PROGRAM), "--config", config),
                      &(struct process_options){.environment = ARGUMENTS(variable, credentials)});
    sscanf(process_await(process, "listening on ", 1), "listening on %63s", stage->daemon.address);
    sscanf(process_await(process, "metrics on ", 1), "metrics on %63s", stage->metrics);

    struct peer *peer = stage_join(stage, "club");
    say_batch(peer, batch_pairs(OPERATION_INSERT, 0, 150000));
    peer_call(peer, REQUEST(MAXIMIZE, maximize, ), WIRE_RESPONSE(MAXIMIZED));
    say_open(peer, "other");
    peer_call(peer, REQUEST(DROP, drop, .session = BYTES("other")), WIRE_RESPONSE(DROPPED));
    stage_await_metric(stage, "matchd_sessions", 1, 1);
    process_signal(process, SIGHUP);
    process_await(process, "copies credentials only at start", 1);
    daemon_stop(&stage->daemon);
    close(notify);
}

static void the_filter_allows_every_call_that_the_daemon_makes(void **state)
{
    struct stage *stage = *state;
    char call[64];

#ifdef MATCHD_SANITIZED
    skip(); /* a sanitizer makes calls of its own, and cannot be traced */
#endif
    install(stage);
    stage->token = TOKEN;
    stage->authority = certificate_issue(stage->scratch, "tls", "DNS:localhost", NULL).path;
    scratch_write(stage->scratch, "tokens", TOKEN " read-write\n");
    run_traced(stage);
    run_traced(stage); /* this time with sessions to load */

    char *listing = process_run(ARGUMENTS("sh", "-c", "echo; systemd-analyze syscall-filter"), 0);
    const char *unit = scratch_read(stage->scratch, UNIT);
    const char *trace = scratch_read(stage->scratch, "trace");
    assert_false(filter_allows(unit, listing, "mount") || filter_allows(unit, listing, "setuid"));
    check_contains(trace, "sync(");
    for (const char *line = trace; *line != '\0'; line = strchr(line, '\n') + 1) {
        /* SQLite gives files away only when it runs as root, which the service never does. */
        if (sscanf(line, "%*d %63[a-z0-9_]", call) == 1 && !filter_allows(unit, listing, call) &&
            (geteuid() != 0 || strcmp(call, "fchown") != 0))
            check_fail("the unit forbids %s", call);
    }
    free(listing);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        STAGE_TEST(the_units_verify_and_are_well_sandboxed),
        STAGE_TEST(an_upgrade_keeps_the_configuration),
        STAGE_TEST(it_is_activated_and_reports_its_state),
        STAGE_TEST(it_sends_no_ping_while_it_stops),
        STAGE_TEST(the_unit_reloads_with_the_shell_alone),
        STAGE_TEST(the_check_knows_which_files_systemd_hands_over),
        cmocka_unit_test(unfit_inherited_sockets_are_refused),
        STAGE_TEST(the_filter_allows_every_call_that_the_daemon_makes),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
