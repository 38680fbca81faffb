/* Buffered writing of data to standard output or a file.
 *
 * The functions that add data report nothing: the first failure sticks, and output_check,
 * output_flush and output_close tell of it. A closed pipe ends the process by SIGPIPE. */
#ifndef CLIENT_CLI_OUTPUT_OUTPUT_H
#define CLIENT_CLI_OUTPUT_OUTPUT_H

#include <stddef.h>
#include <stdint.h>

#include "proto/error.h"

#define OUTPUT_BUFFER_SIZE (128u << 10)

/* Its fields are visible only so that adding an answer can be inlined. */
struct output {
    const char *name;
    int descriptor;
    int failure; /* an errno, or 0 */
    bool is_terminal;
    bool holds_old_content;
    bool created;
    size_t used;
    char buffer[OUTPUT_BUFFER_SIZE];
};

struct output *output_standard(void);

/* The file keeps its old content until data is first written to it or it is closed, so
 * a command that fails early destroys nothing. `path` is borrowed. */
struct output *output_open(const char *path, struct error *error);

bool output_check(const struct output *output, struct error *error);
bool output_flush(struct output *output, struct error *error);

/* Both accept NULL and leave standard output open. Abandoning removes a file that was made
 * by output_open and never written to. */
bool output_close(struct output *output, struct error *error);
void output_abandon(struct output *output);

void output_bytes(struct output *output, const char *bytes, size_t length);
void output_text(struct output *output, const char *text);
void output_format(struct output *output, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Writes out the buffer, leaving any failure for later. */
void output_drain(struct output *output);

/* Where up to `length` bytes may be put; output_commit is then told where they end. */
static inline char *output_reserve(struct output *output, size_t length)
{
    if (length > OUTPUT_BUFFER_SIZE - output->used)
        output_drain(output);
    return output->buffer + output->used;
}

static inline void output_commit(struct output *output, const char *end)
{
    output->used = (size_t)(end - output->buffer);
}

#endif
