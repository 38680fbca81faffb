#include "client/cli/output/keyboard.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <termios.h>
#include <unistd.h>
#include <wchar.h>

#include "client/cli/output/terminal.h"

static struct termios usual_modes;
static volatile sig_atomic_t resized;
static volatile sig_atomic_t resumed;

/* In the background, the modes are another program's. */
static void restore_modes(void)
{
    pid_t foreground = tcgetpgrp(STDIN_FILENO);

    if (foreground < 0 || foreground == getpgrp())
        tcsetattr(STDIN_FILENO, TCSANOW, &usual_modes);
}

static void end(int signal_number)
{
    restore_modes();
    terminal_die(signal_number);
}

static void suspend(int signal_number)
{
    int saved_errno = errno;
    struct termios modes = usual_modes;

    tcgetattr(STDIN_FILENO, &modes);
    restore_modes();
    terminal_raise(signal_number);
    terminal_catch(signal_number, suspend);
    tcsetattr(STDIN_FILENO, TCSANOW, &modes);
    resumed = resized = true;
    errno = saved_errno;
}

static void note_size(int signal_number)
{
    (void)signal_number;
    resized = true;
}

/* Unlike read, poll is not restarted after a signal. */
static void await_key(EditLine *editor)
{
    struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};

    do {
        if (resized)
            el_resize(editor);
        if (resumed)
            el_set(editor, EL_REFRESH);
        resized = resumed = false;
    } while (poll(&input, 1, -1) < 0 && errno == EINTR);
}

/* Returns 1, or as read does. Bytes that are no character are dropped. */
static int read_key(EditLine *editor, wchar_t *key)
{
    mbstate_t state = {0};

    for (;;) {
        char byte;

        await_key(editor);
        ssize_t count = read(STDIN_FILENO, &byte, 1);
        if (count <= 0)
            return (int)count;

        size_t length = mbrtowc(key, &byte, 1, &state);
        if (length == (size_t)-1) {
            state = (mbstate_t){0};
            length = mbrtowc(key, &byte, 1, &state);
        }
        if (length <= 1)
            return 1;
    }
}

void keyboard_attach(EditLine *editor)
{
    tcgetattr(STDIN_FILENO, &usual_modes);
    terminal_catch(SIGINT, end);
    terminal_catch(SIGTERM, end);
    terminal_catch(SIGHUP, end);
    terminal_catch(SIGQUIT, end);
    terminal_catch(SIGTSTP, suspend);
    terminal_catch(SIGWINCH, note_size);
    el_wset(editor, EL_GETCFN, read_key);
}
