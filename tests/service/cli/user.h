/* A user at a shell, in a scratch directory, with the built programs on PATH. A script is run by
 * bash with pipefail, and its output is standard output and standard error together. */
#ifndef TESTS_SERVICE_CLI_USER_H
#define TESTS_SERVICE_CLI_USER_H

#include <jansson.h>

#include "tests/support/check.h"
#include "tests/support/daemon.h"
#include "tests/support/scratch.h"

struct user {
    struct scratch *scratch;
    struct daemon daemon;
    /* Until there is a daemon, MATCHD_SERVER names this socket, which refuses connections. */
    int dead_end;
    struct process *last;
};

int user_arrive(void **state);
int user_arrive_with_daemon(void **state);
int user_leave(void **state);

#define USER_TEST(test) cmocka_unit_test_setup_teardown(test, user_arrive, user_leave)
#define DAEMON_TEST(test) cmocka_unit_test_setup_teardown(test, user_arrive_with_daemon, user_leave)

/* Starts a daemon, at the last one's address if there was one, and sets MATCHD_SERVER. */
void user_start_daemon(struct user *user, const char *const *arguments);

/* The script must end with `status`. Its output lasts until the next script. */
const char *user_run(struct user *user, int status, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* The script must succeed with exactly this output. */
void user_sees(struct user *user, const char *script, const char *output);

/* The script must end with `status`, and its output must hold each of the parts. */
void user_is_told(struct user *user, const char *script, int status, const char *const *parts);

/* The script must print one JSON value, which holds each member of `expected` if that is an
 * object, and otherwise equals it. In `expected`, ' stands for ". */
void user_gets_json(struct user *user, const char *script, const char *expected);

/* A script that is still running, with a pipe to its standard input. */
struct job {
    struct process *process;
    int input;
};

struct job user_start(struct user *user, const char *script);
void job_type(struct job *job, const char *text);
void job_end_input(struct job *job);

/* Waits for the job to end with `status`, and frees it. Its output lasts as user_run's does. */
const char *user_finish(struct user *user, struct job *job, int status);

#endif
