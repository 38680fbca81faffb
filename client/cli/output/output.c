#include "client/cli/output/output.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/cli/output/terminal.h"

#define FORMAT_SIZE 4096
#define CREATION_MODE 0666

struct output *output_standard(void)
{
    static struct output standard;

    if (standard.name == NULL) {
        standard.name = "standard output";
        standard.descriptor = STDOUT_FILENO;
        standard.is_terminal = isatty(STDOUT_FILENO);
    }
    return &standard;
}

struct output *output_open(const char *path, struct error *error)
{
    struct output *output = calloc(1, sizeof *output);
    struct stat status;

    if (output == NULL) {
        error_no_memory(error);
        return NULL;
    }
    output->name = path;
    output->created = lstat(path, &status) != 0;
    output->descriptor = open(path, O_WRONLY | O_CREAT | O_CLOEXEC | O_NOCTTY, CREATION_MODE);
    if (output->descriptor < 0 || fstat(output->descriptor, &status) != 0) {
        error_set(error, ERROR_STORAGE, "cannot write to %s: %s", path, strerror(errno));
        output_abandon(output);
        return NULL;
    }
    output->holds_old_content = S_ISREG(status.st_mode) && status.st_size > 0;
    return output;
}

static void write_all(struct output *output, const char *bytes, size_t length)
{
    while (length > 0 && output->failure == 0) {
        ssize_t written = write(output->descriptor, bytes, length);

        if (written >= 0) {
            bytes += written;
            length -= (size_t)written;
        } else if (errno == EAGAIN) {
            poll(&(struct pollfd){.fd = output->descriptor, .events = POLLOUT}, 1, -1);
        } else if (errno == EPIPE) {
            terminal_die(SIGPIPE);
        } else if (errno != EINTR) {
            output->failure = errno;
        }
    }
}

static void begin_content(struct output *output)
{
    if (output->holds_old_content && ftruncate(output->descriptor, 0) != 0)
        output->failure = errno;
    output->holds_old_content = false;
    output->created = false;
}

void output_drain(struct output *output)
{
    if (output->used == 0)
        return;
    if (output->is_terminal)
        terminal_clear_status();
    begin_content(output);
    write_all(output, output->buffer, output->used);
    output->used = 0;
}

bool output_check(const struct output *output, struct error *error)
{
    return output->failure == 0 || error_set(error, ERROR_STORAGE, "cannot write to %s: %s",
                                             output->name, strerror(output->failure));
}

bool output_flush(struct output *output, struct error *error)
{
    output_drain(output);
    return output_check(output, error);
}

bool output_close(struct output *output, struct error *error)
{
    if (output == NULL)
        return true;
    if (output == output_standard())
        return output_flush(output, error);

    begin_content(output);
    output_drain(output);
    if (close(output->descriptor) != 0 && output->failure == 0)
        output->failure = errno;
    bool written = output_check(output, error);
    free(output);
    return written;
}

void output_abandon(struct output *output)
{
    if (output == NULL || output == output_standard())
        return;
    if (output->descriptor >= 0) {
        close(output->descriptor);
        if (output->created)
            unlink(output->name);
    }
    free(output);
}

void output_bytes(struct output *output, const char *bytes, size_t length)
{
    while (length > 0) {
        size_t part = length < OUTPUT_BUFFER_SIZE ? length : OUTPUT_BUFFER_SIZE;

        output_commit(output, mempcpy(output_reserve(output, part), bytes, part));
        bytes += part;
        length -= part;
    }
}

void output_text(struct output *output, const char *text)
{
    output_bytes(output, text, strlen(text));
}

void output_format(struct output *output, const char *format, ...)
{
    char text[FORMAT_SIZE];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    output_text(output, text);
}
