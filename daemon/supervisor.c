#include "daemon/supervisor.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "daemon/base/clock.h"

/* How long recovery may go without a sign of progress. */
#define RECOVERY_EXTENSION (90 * CLOCK_SECOND)

/* The variable is inherited by programs whose standard error has since been redirected. */
bool supervisor_has_journal(void)
{
    const char *stream = getenv("JOURNAL_STREAM");
    struct stat status;
    char own[48];

    if (stream == NULL || fstat(STDERR_FILENO, &status) != 0)
        return false;
    snprintf(own, sizeof own, "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
    return strcmp(stream, own) == 0;
}

bool supervisor_provides(const char *path)
{
    const char *directory = getenv("CREDENTIALS_DIRECTORY");

    return directory != NULL && strncmp(path, directory, strlen(directory)) == 0 &&
           path[strlen(directory)] == '/';
}

bool supervisor_hands_over(const char *name)
{
    return strcmp(name, "tls.crt") == 0 || strcmp(name, "tls.key") == 0 ||
           strcmp(name, "tokens") == 0 || strcmp(name, "pgpass") == 0;
}

/* libsystemd is loaded by the first call, which a daemon without a supervisor is spared. */
static bool is_supervised(void)
{
    return getenv("NOTIFY_SOCKET") != NULL;
}

static void notify(const char *state)
{
    if (is_supervised())
        sd_notify(false, state);
}

void supervisor_recovering(uint64_t *last)
{
    uint64_t now = clock_now();

    if (!is_supervised() || (*last != 0 && now - *last < CLOCK_SECOND))
        return;
    *last = now;
    sd_notifyf(false, "EXTEND_TIMEOUT_USEC=%" PRIu64 "\nSTATUS=Loading sessions",
               RECOVERY_EXTENSION / CLOCK_MICROSECOND);
}

void supervisor_ready(void)
{
    notify("READY=1\nSTATUS=Serving");
}

void supervisor_reloading(void)
{
    if (is_supervised())
        sd_notifyf(false, "RELOADING=1\nMONOTONIC_USEC=%" PRIu64, clock_now() / CLOCK_MICROSECOND);
}

void supervisor_stopping(void)
{
    notify("STOPPING=1\nWATCHDOG_USEC=0\nSTATUS=Answering what is pending");
}

uint64_t supervisor_watchdog_interval(void)
{
    uint64_t microseconds;

    if (!is_supervised() || sd_watchdog_enabled(false, &microseconds) <= 0)
        return 0;
    return microseconds * CLOCK_MICROSECOND / 2;
}

void supervisor_alive(void)
{
    notify("WATCHDOG=1");
}
