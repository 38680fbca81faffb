#include "tests/support/process.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/support/check.h"

/* Only a hang takes this long, even under a sanitizer on a loaded machine. */
#define PATIENCE_SECONDS 120
#define STATUS_SIGNALLED 128
#define STATUS_NOT_STARTED 127

struct process {
    char name[128];
    pid_t pid;
    bool reaped;
    int status;
    char *snapshot;

    pthread_t collector;
    int pipe;
    pthread_mutex_t lock; /* guards the fields below */
    pthread_cond_t changed;
    FILE *stream;
    char *output;
    size_t length;
    bool ended;
};

static void *collect(void *context)
{
    struct process *process = context;
    char buffer[16384];
    siginfo_t ending;
    ssize_t length;

    while ((length = TEMP_FAILURE_RETRY(read(process->pipe, buffer, sizeof buffer))) > 0) {
        pthread_mutex_lock(&process->lock);
        fwrite(buffer, 1, (size_t)length, process->stream);
        fflush(process->stream);
        pthread_cond_broadcast(&process->changed);
        pthread_mutex_unlock(&process->lock);
    }
    /* The child is left unreaped, so that its id stays safe to signal. */
    TEMP_FAILURE_RETRY(waitid(P_PID, (id_t)process->pid, &ending, WEXITED | WNOWAIT));
    pthread_mutex_lock(&process->lock);
    process->ended = true;
    pthread_cond_broadcast(&process->changed);
    pthread_mutex_unlock(&process->lock);
    return NULL;
}

static _Noreturn void become(const char *const *arguments, const struct process_options *options,
                             int output, pid_t parent)
{
    int input = open("/dev/null", O_RDONLY);

    if (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent ||
        dup2(input, STDIN_FILENO) < 0 || dup2(output, STDOUT_FILENO) < 0 ||
        dup2(output, STDERR_FILENO) < 0)
        _exit(STATUS_NOT_STARTED);
    if (input > STDERR_FILENO)
        close(input);
    signal(SIGPIPE, SIG_DFL);
    for (const char *const *entry = options->environment; entry != NULL && *entry != NULL; entry++)
        putenv((char *)*entry);
    if (options->prepare != NULL)
        options->prepare(options->context);
    execvp(arguments[0], (char *const *)arguments);
    dprintf(STDERR_FILENO, "cannot run %s: %s\n", arguments[0], strerror(errno));
    _exit(STATUS_NOT_STARTED);
}

struct process *process_start(const char *const *arguments, const struct process_options *options)
{
    struct process *process = check_allocated(calloc(1, sizeof *process));
    pid_t parent = getpid();
    int ends[2];

    snprintf(process->name, sizeof process->name, "%s", arguments[0]);
    assert_int_equal(pipe2(ends, O_CLOEXEC), 0);
    process->pid = fork();
    assert_true(process->pid >= 0);
    if (process->pid == 0)
        become(arguments, options != NULL ? options : &(struct process_options){0}, ends[1],
               parent);
    close(ends[1]);
    process->pipe = ends[0];
    process->stream = check_allocated(open_memstream(&process->output, &process->length));
    fflush(process->stream);
    pthread_mutex_init(&process->lock, NULL);
    pthread_cond_init(&process->changed, NULL);
    assert_int_equal(pthread_create(&process->collector, NULL, collect, process), 0);
    return process;
}

pid_t process_pid(const struct process *process)
{
    return process->pid;
}

void process_signal(struct process *process, int signal)
{
    assert_false(process->reaped);
    assert_int_equal(kill(process->pid, signal), 0);
}

const char *process_output(struct process *process)
{
    free(process->snapshot);
    pthread_mutex_lock(&process->lock);
    process->snapshot = strndup(process->output, process->length);
    pthread_mutex_unlock(&process->lock);
    return check_allocated(process->snapshot);
}

static const char *find_line(const char *output, const char *text, unsigned count)
{
    for (;;) {
        const char *found = strstr(output, text);

        output = found != NULL ? strchr(found, '\n') : NULL;
        if (output == NULL)
            return NULL;
        if (--count == 0)
            return found;
        output++;
    }
}

/* Waits for the lines, if `text` is given, or for the end. False if neither comes in time. */
static bool await(struct process *process, const char *text, unsigned count)
{
    struct timespec deadline;
    bool in_time = true;

    clock_gettime(CLOCK_REALTIME, &deadline);
    deadline.tv_sec += PATIENCE_SECONDS;
    pthread_mutex_lock(&process->lock);
    while (in_time && !process->ended && (text == NULL || !find_line(process->output, text, count)))
        in_time = pthread_cond_timedwait(&process->changed, &process->lock, &deadline) == 0;
    pthread_mutex_unlock(&process->lock);
    return in_time;
}

const char *process_await(struct process *process, const char *text, unsigned count)
{
    bool in_time = await(process, text, count);
    const char *found = find_line(process_output(process), text, count);

    if (found == NULL)
        check_fail("%s %s without writing \"%s\":\n%s", process->name,
                   in_time ? "ended" : "ran out of time", text, process->snapshot);
    return found;
}

static void reap(struct process *process)
{
    int status = 0;

    pthread_join(process->collector, NULL);
    TEMP_FAILURE_RETRY(waitpid(process->pid, &status, 0));
    process->status = WIFEXITED(status) ? WEXITSTATUS(status) : STATUS_SIGNALLED + WTERMSIG(status);
    process->reaped = true;
}

int process_wait(struct process *process)
{
    if (!await(process, NULL, 0))
        check_fail("%s did not end:\n%s", process->name, process_output(process));
    if (!process->reaped)
        reap(process);

    const char *output = process_output(process);
    if (strstr(output, "Sanitizer:") != NULL || strstr(output, ": runtime error: ") != NULL)
        check_fail("a sanitizer stopped %s:\n%s", process->name, output);
    return process->status;
}

void process_expect(struct process *process, int status)
{
    if (process_wait(process) != status)
        check_fail("%s ended with status %d, not %d:\n%s", process->name, process->status, status,
                   process_output(process));
}

void process_free(struct process *process)
{
    if (process == NULL)
        return;
    if (!process->reaped) {
        kill(process->pid, SIGKILL);
        reap(process);
    }
    close(process->pipe);
    fclose(process->stream);
    pthread_cond_destroy(&process->changed);
    pthread_mutex_destroy(&process->lock);
    free(process->output);
    free(process->snapshot);
    free(process);
}

char *process_run(const char *const *arguments, int status)
{
    struct process *process = process_start(arguments, NULL);

    process_expect(process, status);
    char *output = check_allocated(strdup(process_output(process)));
    process_free(process);
    return output;
}
