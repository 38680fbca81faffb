#include "client/cli/connection/private_daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "client/cli/output/message.h"

#define PROGRAM "matchd"
#define READY "listening on "
#define LOG_SIZE 65536
#define EXIT_NOT_STARTED 127
#define START_MS 10000
#define DYING_MS 200 /* a daemon's sockets close a moment before it can be waited for */

struct private_daemon {
    pid_t pid;
    int log_pipe;
    bool log_ended;
    char address[64];
    size_t log_length;
    char log[LOG_SIZE];
};

/* Variables through which the user or a service manager would steer a daemon. */
static bool steers_daemon(const char *variable)
{
    static const char *const prefixes[] = {
        "MATCHD_",   "LISTEN_",         "NOTIFY_SOCKET=",
        "WATCHDOG_", "JOURNAL_STREAM=", "CREDENTIALS_DIRECTORY=",
    };

    for (size_t i = 0; i < sizeof prefixes / sizeof *prefixes; i++)
        if (strncmp(variable, prefixes[i], strlen(prefixes[i])) == 0)
            return true;
    return false;
}

/* The caller frees the array, which borrows its strings. NULL when memory runs out. */
static char **clean_environment(void)
{
    size_t count = 0;

    while (environ[count] != NULL)
        count++;

    char **kept = calloc(count + 1, sizeof *kept);
    for (size_t i = 0, length = 0; kept != NULL && i < count; i++)
        if (!steers_daemon(environ[i]))
            kept[length++] = environ[i];
    return kept;
}

static void execute_beside_self(char *const arguments[], char *const environment[])
{
    char path[PATH_MAX + sizeof PROGRAM];
    ssize_t length = readlink("/proc/self/exe", path, PATH_MAX);
    char *slash = length > 0 ? memrchr(path, '/', (size_t)length) : NULL;

    if (slash == NULL)
        return;
    memcpy(slash + 1, PROGRAM, sizeof PROGRAM);
    execve(path, arguments, environment);
}

/* Runs in the parent's memory, so it keeps to system calls and its own stack. */
static _Noreturn void become_daemon(pid_t parent, int log_pipe, char *const environment[])
{
    char *const arguments[] = {PROGRAM, "--listen", "127.0.0.1:0", NULL};
    char complaint[ERROR_MESSAGE_SIZE];

    /* The parent may have died before the request to follow it took effect. */
    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent)
        _exit(EXIT_NOT_STARTED);
    /* Signals from the terminal are for matchctl alone. */
    setpgid(0, 0);
    /* Nobody reads the log while all is well, and a full pipe must not stall the daemon. */
    fcntl(log_pipe, F_SETFL, O_NONBLOCK);
    dup2(log_pipe, STDERR_FILENO);
    dup2(log_pipe, STDOUT_FILENO);
    dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
    closefrom(STDERR_FILENO + 1);

    execute_beside_self(arguments, environment);
    execvpe(PROGRAM, arguments, environment);
    snprintf(complaint, sizeof complaint,
             "cannot run " PROGRAM ": %s; install it beside matchctl or on PATH\n",
             strerrordesc_np(errno));
    TEMP_FAILURE_RETRY(write(STDERR_FILENO, complaint, strlen(complaint)));
    _exit(EXIT_NOT_STARTED);
}

/* Copying the address space for fork takes a tenth of a short run, and posix_spawn cannot make a
 * child follow its parent's death. */
static pid_t spawn(pid_t parent, int log_pipe, char *const environment[])
{
    /* NOLINTBEGIN(*.vfork,*.Vfork) */
    pid_t child = vfork();
    if (child == 0)
        become_daemon(parent, log_pipe, environment);
    /* NOLINTEND(*.vfork,*.Vfork) */
    return child;
}

struct private_daemon *private_daemon_start(struct error *error)
{
    struct private_daemon *daemon = malloc(sizeof *daemon);
    int ends[2];

    if (daemon == NULL || pipe2(ends, O_CLOEXEC) != 0) {
        error_set(error, ERROR_LIMIT, "cannot start " PROGRAM ": %s", strerror(errno));
        free(daemon);
        return NULL;
    }
    /* Were SIGCHLD inherited as ignored, the daemon's id could be reused before we kill it. */
    signal(SIGCHLD, SIG_DFL);
    /* Clearing the whole log would cost a fault for each of its pages. */
    memset(daemon, 0, offsetof(struct private_daemon, log) + 1);
    daemon->log_pipe = ends[0];

    char **environment = clean_environment();
    daemon->pid = environment != NULL ? spawn(getpid(), ends[1], environment) : -1;
    free(environment);
    if (daemon->pid < 0) {
        error_set(error, ERROR_LIMIT, "cannot start " PROGRAM ": %s", strerror(errno));
        close(ends[0]);
        free(daemon);
        daemon = NULL;
    }
    close(ends[1]);
    return daemon;
}

/* Adds to the log what comes within the time; false if nothing does. */
static bool read_log(struct private_daemon *daemon, int timeout_ms)
{
    struct pollfd watched = {.fd = daemon->log_pipe, .events = POLLIN};
    size_t room = LOG_SIZE - 1 - daemon->log_length;

    if (room == 0 || TEMP_FAILURE_RETRY(poll(&watched, 1, timeout_ms)) <= 0)
        return false;
    ssize_t length = read(daemon->log_pipe, daemon->log + daemon->log_length, room);
    daemon->log_ended = length <= 0;
    if (length > 0)
        daemon->log_length += (size_t)length;
    daemon->log[daemon->log_length] = '\0';
    return length > 0;
}

static bool find_address(struct private_daemon *daemon)
{
    const char *end;

    for (const char *line = daemon->log; (end = strchr(line, '\n')) != NULL; line = end + 1)
        if (sscanf(line, READY "%63s", daemon->address) == 1)
            return true;
    return false;
}

const char *private_daemon_address(struct private_daemon *daemon, int timeout_ms,
                                   struct error *error)
{
    while (!find_address(daemon)) {
        if (!read_log(daemon, timeout_ms != 0 ? timeout_ms : START_MS)) {
            error_set(error, ERROR_SHUTTING_DOWN, "the private " PROGRAM " did not start%s",
                      daemon->log_ended ? "" : " in time; allow it more with --timeout");
            return NULL;
        }
    }
    return daemon->address;
}

static void show_log(struct private_daemon *daemon)
{
    char *rest = daemon->log;

    while (read_log(daemon, DYING_MS))
        continue;
    for (const char *line; (line = strsep(&rest, "\n")) != NULL;)
        if (line[0] != '\0')
            message_line(PROGRAM ": %s", line);
}

void private_daemon_stop(struct private_daemon *daemon, bool at_fault)
{
    int status = 0;

    if (at_fault)
        show_log(daemon);
    /* It holds nothing worth the time of an orderly end. */
    kill(daemon->pid, SIGKILL);
    TEMP_FAILURE_RETRY(waitpid(daemon->pid, &status, 0));
    if (daemon->log_ended && WIFSIGNALED(status))
        message_line(PROGRAM ": %s%s", strsignal(WTERMSIG(status)),
                     WTERMSIG(status) == SIGKILL ? "; the system may be out of memory" : "");
    close(daemon->log_pipe);
    free(daemon);
}
