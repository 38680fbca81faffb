#include "client/cli/stream/applied.h"

#include <signal.h>
#include <stdatomic.h>
#include <unistd.h>

#include "client/cli/output/decimal.h"
#include "client/cli/output/terminal.h"

/* For a daemon that is paused or gone, and a reader of the answers that is stuck. */
#define GRACE_SECONDS 2
#define REPORT_SIZE 1024

static const struct connection *_Atomic tracked;
static const char *_Atomic session;
static atomic_int caught;
static atomic_bool settled; /* there is nothing left to say */

static char *describe(char *at, const struct connection *connection)
{
    const struct matchd_progress *progress = matchd_get_progress(connection->client);
    uint64_t in_doubt = progress->submitted - progress->acknowledged;
    enum matchd_code code = connection->failure.code;
    bool lost = code == MATCHD_ERROR_BATCHES_LOST || code == MATCHD_ERROR_NO_SESSION;

    at = stpcpy(at, decimal_grouped(progress->acknowledged).text);
    at = stpcpy(at, progress->acknowledged == 1 ? " operation was" : " operations were");
    at = stpcpy(stpcpy(at, " applied to session \""), session);
    at = stpcpy(at, caught != 0 ? "\" before the interruption" : "\" before the error");
    at = stpcpy(at, lost ? ", but it no longer has all of them\n" : "\n");
    if (in_doubt > 0) {
        at = stpcpy(stpcpy(at, "matchctl: up to "), decimal_grouped(in_doubt).text);
        at = stpcpy(at, " after those may have been applied too\n");
    }
    if (connection->options->producer != NULL && !lost)
        at = stpcpy(at, "matchctl: to resume, repeat the command\n");
    else if (caught != 0)
        at = stpcpy(at, "matchctl: with --producer NAME, a send can be resumed\n");
    return at;
}

/* Signal handlers call it too, so it does without stdio. */
void applied_report(void)
{
    const struct connection *connection = tracked;
    char report[REPORT_SIZE];
    char *at = stpcpy(report, "matchctl: ");

    if (atomic_exchange(&settled, true))
        return;
    at = connection != NULL ? describe(at, connection) : stpcpy(at, "nothing was applied\n");
    terminal_clear_status();
    if (write(STDERR_FILENO, report, (size_t)(at - report)) < 0)
        return; /* there is nowhere left to say so */
}

static _Noreturn void give_up(void)
{
    applied_report();
    terminal_die(caught);
}

/* Waits on for as long as acknowledgements keep coming. */
static void extend_grace(int signal_number)
{
    static _Atomic uint64_t seen = UINT64_MAX;
    const struct connection *connection = tracked;

    (void)signal_number;
    if (connection == NULL)
        give_up();

    uint64_t acknowledged = matchd_get_progress(connection->client)->acknowledged;
    if (atomic_exchange(&seen, acknowledged) == acknowledged)
        give_up();
    alarm(GRACE_SECONDS);
}

static void interrupt(int signal_number)
{
    if (atomic_exchange(&caught, signal_number) != 0)
        give_up();
    sigaction(SIGALRM, &(struct sigaction){.sa_handler = extend_grace, .sa_flags = SA_RESTART},
              NULL);
    extend_grace(signal_number);
}

void applied_catch_signals(void)
{
    terminal_catch(SIGINT, interrupt);
    terminal_catch(SIGTERM, interrupt);
    terminal_catch(SIGHUP, interrupt);
}

void applied_track(const struct connection *connection)
{
    if (connection != NULL)
        session = connection_session(connection);
    else
        settled = true;
    tracked = connection;
}

int applied_signal(void)
{
    return caught;
}
