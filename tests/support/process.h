/* Child processes. Like all test support, these functions fail the test when anything goes
 * wrong, and wait only for a bounded time. */
#ifndef TESTS_SUPPORT_PROCESS_H
#define TESTS_SUPPORT_PROCESS_H

#include <sys/types.h>

/* A list of strings that ends in NULL: ARGUMENTS("--workers", "2"). */
#define ARGUMENTS(...) ((const char *const[]){__VA_ARGS__, NULL})

struct process_options {
    const char *const *environment; /* NAME=VALUE, added to the test's own */
    /* Runs in the child just before exec, to set limits or pass descriptors. */
    void (*prepare)(void *context);
    void *context;
};

struct process;

/* Looks the program up in PATH. Its input is empty; its output and error are collected together
 * as they come, so it never blocks on them. It is killed when the calling thread ends.
 * `options` may be NULL. */
struct process *process_start(const char *const *arguments, const struct process_options *options);

pid_t process_pid(const struct process *process);
void process_signal(struct process *process, int signal);

/* The output so far. It lasts until the next call on the process. */
const char *process_output(struct process *process);

/* Waits until `count` whole lines of output contain `text`. Returns the output from the last
 * of those on, starting at `text`; it lasts as process_output does. */
const char *process_await(struct process *process, const char *text, unsigned count);

/* Waits for the end and returns the exit status, or 128 plus the signal. A sanitizer's report
 * in the output fails the test. */
int process_wait(struct process *process);

/* process_wait, failing the test with the output on any other status. */
void process_expect(struct process *process, int status);

/* Kills the process if it still runs. Takes NULL. */
void process_free(struct process *process);

/* Runs a program that must exit with `status`, and returns its output for the caller to free. */
char *process_run(const char *const *arguments, int status);

#endif
