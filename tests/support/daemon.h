/* A real matchd for a test to talk to. */
#ifndef TESTS_SUPPORT_DAEMON_H
#define TESTS_SUPPORT_DAEMON_H

#include "tests/support/process.h"

#define DAEMON_PROGRAM TEST_BUILD_DIR "/matchd"

struct daemon_options {
    const char *program;          /* NULL for DAEMON_PROGRAM */
    const char *listen;           /* NULL for 127.0.0.1:0 */
    const char *const *arguments; /* further ones */
    struct process_options process;
};

struct daemon {
    struct process *process; /* for its log, its id and signals; NULL once stopped */
    char address[64];        /* HOST:PORT, kept after a stop to restart on */
    unsigned port;
};

/* Returns once the daemon serves. `arguments` may be NULL. */
struct daemon daemon_start(const char *const *arguments);
struct daemon daemon_start_with(const struct daemon_options *options);

/* Sends SIGTERM and expects exit status 0. Does nothing to a daemon that is already stopped. */
void daemon_stop(struct daemon *daemon);

/* Sends SIGKILL and expects that this is what ended the daemon. */
void daemon_kill(struct daemon *daemon);

#endif
