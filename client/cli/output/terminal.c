#include "client/cli/output/terminal.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define ERASE_REST "\033[K"
#define USUAL_COLUMNS 80

static atomic_bool status_shown;

bool terminal_has_status(void)
{
    const char *type = getenv("TERM");

    return isatty(STDERR_FILENO) && (type == NULL || strcmp(type, "dumb") != 0);
}

unsigned terminal_columns(void)
{
    struct winsize size;

    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0 || size.ws_col == 0)
        return USUAL_COLUMNS;
    return size.ws_col;
}

void terminal_catch(int signal_number, void (*handler)(int))
{
    struct sigaction ours = {.sa_handler = handler, .sa_flags = SA_RESTART};
    struct sigaction action;

    if (sigaction(signal_number, NULL, &action) == 0 && action.sa_handler == SIG_DFL)
        sigaction(signal_number, &ours, NULL);
}

void terminal_show_status(const char *text)
{
    terminal_catch(SIGINT, terminal_die);
    terminal_catch(SIGTERM, terminal_die);
    atomic_store(&status_shown, true);
    /* The last column stays empty, because some terminals wrap as soon as it is filled. */
    fprintf(stderr, "\r%.*s" ERASE_REST, (int)terminal_columns() - 1, text);
}

void terminal_clear_status(void)
{
    static const char erase[] = "\r" ERASE_REST;

    if (atomic_exchange(&status_shown, false) && write(STDERR_FILENO, erase, sizeof erase - 1) < 0)
        return; /* there is nowhere left to say so */
}

void terminal_raise(int signal_number)
{
    sigset_t only;

    signal(signal_number, SIG_DFL);
    sigemptyset(&only);
    sigaddset(&only, signal_number);
    pthread_sigmask(SIG_UNBLOCK, &only, NULL);
    raise(signal_number);
}

_Noreturn void terminal_die(int signal_number)
{
    terminal_clear_status();
    terminal_raise(signal_number);
    _exit(EXIT_FAILURE);
}
