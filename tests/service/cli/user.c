#include "tests/service/cli/user.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#define TEXT_SIZE 4096

static int reserve_dead_end(void)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t length = sizeof address;
    int descriptor = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    char server[32];

    assert_int_equal(bind(descriptor, (struct sockaddr *)&address, length), 0);
    assert_int_equal(getsockname(descriptor, (struct sockaddr *)&address, &length), 0);
    snprintf(server, sizeof server, "127.0.0.1:%u", ntohs(address.sin_port));
    setenv("MATCHD_SERVER", server, 1);
    return descriptor;
}

int user_arrive(void **state)
{
    struct user *user = check_allocated(calloc(1, sizeof *user));

    user->scratch = scratch_create();
    user->dead_end = reserve_dead_end();
    unsetenv("MATCHD_SESSION");
    unsetenv("MATCHD_TOKEN");
    unsetenv("MATCHCTL_HISTORY");
    setenv("HOME", scratch_directory(user->scratch), 1);
    setenv("BUILD", TEST_BUILD_DIR, 1);
    setenv("SOURCE", TEST_SOURCE_DIR, 1);
    setenv("PATH", TEST_BUILD_DIR ":/usr/local/bin:/usr/bin:/bin", 1);
    setenv("LC_ALL", "C.UTF-8", 1);
    setenv("TERM", "xterm", 1);
    setenv("SHELL", "/bin/bash", 1);
    signal(SIGPIPE, SIG_IGN);
    *state = user;
    return 0;
}

int user_arrive_with_daemon(void **state)
{
    user_arrive(state);
    user_start_daemon(*state, NULL);
    return 0;
}

int user_leave(void **state)
{
    struct user *user = *state;

    process_free(user->last);
    daemon_stop(&user->daemon);
    close(user->dead_end);
    scratch_destroy(user->scratch);
    free(user);
    return 0;
}

void user_start_daemon(struct user *user, const char *const *arguments)
{
    struct daemon earlier = user->daemon;

    user->daemon = daemon_start_with(&(struct daemon_options){
        .listen = earlier.port != 0 ? earlier.address : NULL,
        .arguments = arguments,
    });
    setenv("MATCHD_SERVER", user->daemon.address, 1);
}

struct place {
    const char *directory;
    int input;
};

static void take_place(void *context)
{
    const struct place *place = context;

    /* A test that was started in the background inherits SIGINT as ignored. */
    signal(SIGINT, SIG_DFL);
    if (chdir(place->directory) != 0 || dup2(place->input, STDIN_FILENO) < 0)
        _exit(EXIT_FAILURE);
}

struct job user_start(struct user *user, const char *script)
{
    int ends[2];

    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    struct place place = {.directory = scratch_directory(user->scratch), .input = ends[0]};
    struct process_options options = {.prepare = take_place, .context = &place};
    struct process *process =
        process_start(ARGUMENTS("bash", "-o", "pipefail", "-c", script), &options);

    close(ends[0]);
    return (struct job){.process = process, .input = ends[1]};
}

void job_type(struct job *job, const char *text)
{
    assert_int_equal(write(job->input, text, strlen(text)), strlen(text));
}

void job_end_input(struct job *job)
{
    if (job->input >= 0)
        close(job->input);
    job->input = -1;
}

const char *user_finish(struct user *user, struct job *job, int status)
{
    process_free(user->last);
    user->last = job->process;
    process_expect(job->process, status);
    job_end_input(job);
    return process_output(job->process);
}

const char *user_run(struct user *user, int status, const char *format, ...)
{
    char script[TEXT_SIZE];
    va_list arguments;

    va_start(arguments, format);
    assert_in_range(vsnprintf(script, sizeof script, format, arguments), 0, sizeof script - 1);
    va_end(arguments);

    struct job job = user_start(user, script);
    job_end_input(&job);
    if (process_wait(job.process) != status)
        print_error("$ %s\n", script);
    return user_finish(user, &job, status);
}

void user_sees(struct user *user, const char *script, const char *output)
{
    const char *seen = user_run(user, 0, "%s", script);

    if (strcmp(seen, output) != 0)
        check_fail("$ %s\n%s\nbut expected:\n%s", script, seen, output);
}

void user_is_told(struct user *user, const char *script, int status, const char *const *parts)
{
    const char *seen = user_run(user, status, "%s", script);

    for (; *parts != NULL; parts++)
        check_contains(seen, *parts);
}

static json_t *parse(const char *text)
{
    json_error_t error;
    json_t *value = json_loads(text, JSON_REJECT_DUPLICATES, &error);

    if (value == NULL)
        check_fail("%s in:\n%s", error.text, text);
    return value;
}

void user_gets_json(struct user *user, const char *script, const char *expected)
{
    const char *output = user_run(user, 0, "%s", script);
    char quoted[TEXT_SIZE];

    snprintf(quoted, sizeof quoted, "%s", expected);
    for (char *quote = quoted; (quote = strchr(quote, '\'')) != NULL;)
        *quote = '"';

    json_t *seen = parse(output);
    json_t *wanted = parse(quoted);
    if (json_is_object(wanted))
        json_object_update_missing(wanted, seen);
    if (!json_equal(seen, wanted))
        check_fail("$ %s\n%s\nbut expected:\n%s", script, output, quoted);
    json_decref(seen);
    json_decref(wanted);
}
