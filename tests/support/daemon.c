#include "tests/support/daemon.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/check.h"

#define MAX_ARGUMENTS 64
#define ANNOUNCEMENT "listening on "

struct daemon daemon_start(const char *const *arguments)
{
    return daemon_start_with(&(struct daemon_options){.arguments = arguments});
}

struct daemon daemon_start_with(const struct daemon_options *options)
{
    const char *arguments[MAX_ARGUMENTS] = {
        options->program != NULL ? options->program : DAEMON_PROGRAM,
        "--listen",
        options->listen != NULL ? options->listen : "127.0.0.1:0",
    };
    size_t count = 3;

    for (const char *const *extra = options->arguments; extra != NULL && *extra != NULL; extra++) {
        if (count + 1 == MAX_ARGUMENTS)
            check_fail("too many arguments for the daemon");
        arguments[count++] = *extra;
    }

    struct daemon daemon = {.process = process_start(arguments, &options->process)};
    const char *address = process_await(daemon.process, ANNOUNCEMENT, 1) + strlen(ANNOUNCEMENT);
    snprintf(daemon.address, sizeof daemon.address, "%.*s", (int)strcspn(address, "\n"), address);

    const char *colon = strrchr(daemon.address, ':');
    if (colon == NULL)
        check_fail("the daemon announced no port: %s", daemon.address);
    daemon.port = (unsigned)strtoul(colon + 1, NULL, 10);
    return daemon;
}

static void end(struct daemon *daemon, int signal, int status)
{
    struct process *process = daemon->process;

    if (process == NULL)
        return;
    daemon->process = NULL;
    process_signal(process, signal);
    process_expect(process, status);
    process_free(process);
}

void daemon_stop(struct daemon *daemon)
{
    end(daemon, SIGTERM, 0);
}

void daemon_kill(struct daemon *daemon)
{
    end(daemon, SIGKILL, 128 + SIGKILL);
}
