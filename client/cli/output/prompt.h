/* Lines from standard input: with editing and a history on a terminal, and plainly otherwise. */
#ifndef CLIENT_CLI_OUTPUT_PROMPT_H
#define CLIENT_CLI_OUTPUT_PROMPT_H

#include <stddef.h>

#include "proto/error.h"

struct prompt;

/* `name` is shown before each line. */
struct prompt *prompt_open(const char *name, struct error *error);
void prompt_close(struct prompt *prompt);

bool prompt_is_interactive(const struct prompt *prompt);

enum prompt_status {
    PROMPT_LINE,
    PROMPT_OVERLONG, /* the line was passed over */
    PROMPT_END,
};

#define PROMPT_LINE_LIMIT 8192

/* The line has no line end and is followed by a NUL. The caller may change it, and it lasts
 * until the next call. */
enum prompt_status prompt_read(struct prompt *prompt, char **line, size_t *length);

#endif
